// Goes from region to region for as long as the next address has a translation. Only this function needs the table
// of regions, whose size every instance that imports it would pay for.
import { Access } from '../mmu.js';
import { ENTRY, lookUp } from '../soft-tlb.js';
import { Slot } from '../state.js';
import type { FunctionSpec } from '../wasm/encoding.js';
import { FunctionBuilder } from '../wasm/function.js';

/** A region sets this bit in the address of an instruction that it leaves to the interpreter. */
export const HANDED_BACK = 1;

const TRANSLATED = 1 << 31;
const BLOCK_BITS = 12;

/** The word of an entry table for a block of the region in a slot. It is negative, unlike a count of arrivals. */
export function entryWord(slot: number, block: number): number {
  return TRANSLATED | (slot << BLOCK_BITS) | block;
}

/** Takes and returns the PC and the progress. Regions have the same type: they take a block's number for the PC. */
export function dispatcher(ownType: number, home: number): FunctionSpec {
  const code = new FunctionBuilder(2, home);
  const [pc, progress] = code.parameters;
  const context = code.loadOwn(0, 4 * Slot.fetchContext);
  code.block((done) =>
    code.loop((again) => {
      const { distance, missed, field } = lookUp(code, Access.fetch, context, pc, 4);
      code.branch(done, missed);
      const entry = code.loadOwn(field(ENTRY.entryTable).add(distance), 0);
      code.branch(done, entry.greaterThan(-1));
      const [slot, block] = [entry.and(~TRANSLATED).shiftRight(BLOCK_BITS), entry.and((1 << BLOCK_BITS) - 1)];
      code.callIndirect(ownType, slot, [block, progress], [pc, progress]);
      code.branch(again, pc.and(HANDED_BACK).isZero());
    }),
  );
  code.return(pc, progress);
  return code.finish('dispatch', 2);
}
