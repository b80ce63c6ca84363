// Translates one region to a WebAssembly function. Registers are written to memory before anything that could leave
// the block, so whatever is out of the ordinary is simply handed back to the interpreter.
import { type CoreDescription, cyclesOf } from '../description.js';
import { extract, type Field } from '../instructions/fields.js';
import { type Emitter, type Instruction, type Unit, UNIT_ENABLES } from '../instructions/instruction.js';
import { Access, PAGE_BYTES } from '../mmu.js';
import { lookUp } from '../soft-tlb.js';
import { ONE_CYCLE, Slot } from '../state.js';
import type { FunctionSpec, Type } from '../wasm/encoding.js';
import { type Format, FORMATS, FunctionBuilder, Local } from '../wasm/function.js';
import { type Operand, Value, valueOf } from '../wasm/value.js';
import { ControlFlow } from './control-flow.js';
import { entryWord, HANDED_BACK } from './dispatcher.js';
import { type Block, endOf } from './regions.js';

/** What a region is translated for. */
export interface Setting {
  /** The effective address of its page, and that page's entry table. */
  readonly start: number;
  readonly entryTable: number;
  /** Names the soft TLBs that its accesses use. */
  readonly dataContext: number;
  /** Its place in the table of regions. */
  readonly slot: number;
  /** `Cpu.home` */
  readonly home: number;
}

export function translateRegion(core: CoreDescription, blocks: Block[], setting: Setting): FunctionSpec {
  return new RegionEmitter(core, blocks, setting).emit();
}

const wordsOf = ({ type }: Value): number => FORMATS[type].bytes / 4;

class RegionEmitter implements Emitter {
  private readonly code: FunctionBuilder;
  /** The progress at the start of the block. */
  private readonly atStart: Local;
  private readonly flow: ControlFlow;
  /** By slot, the values that this block has read or written. */
  private known = new Map<number, Value>();
  /** The slots among them that memory does not hold yet. */
  private readonly unsaved = new Set<number>();
  private readonly unitsChecked = new Set<Unit>();
  /** Of the block, before the present instruction. */
  private cycles = 0;
  private instructions = 0;
  private address = 0;
  private word = 0;
  private cost = 0;
  /** Set once nothing more of the instruction can run, within the present condition. */
  private ending?: 'finished' | 'left';

  constructor(
    readonly core: CoreDescription,
    blocks: Block[],
    private readonly setting: Setting,
  ) {
    this.code = new FunctionBuilder(2, setting.home);
    this.atStart = this.code.parameters[1];
    this.flow = new ControlFlow(this.code, blocks, this.code.parameters[0], (block) => this.emitBlock(block));
  }

  emit(): FunctionSpec {
    this.flow.emit();
    return this.code.finish('region', 2);
  }

  get pc(): Value {
    return valueOf(this.address);
  }

  get progress(): Value {
    return this.progressAfter(0, 0);
  }

  field(field: Field): Value {
    return valueOf(extract(this.word, field));
  }

  capture(value: Value): Value {
    return value.constant !== undefined || value instanceof Local ? value : this.code.capture(value);
  }

  get(slot: Operand, type: Type = 'i32'): Value {
    const { constant } = valueOf(slot);
    const known = constant === undefined ? undefined : this.known.get(constant);
    if (known?.type === type) return known;
    if (constant === undefined || constant >= Number(Slot.fpr)) this.save();
    const value = this.code.loadOwn(valueOf(slot).shiftLeft(2), 0, type);
    if (constant !== undefined) this.known.set(constant, value);
    return value;
  }

  set(slot: Operand, operand: Operand): void {
    if (this.ending) return;
    const { constant } = valueOf(slot);
    const value = this.capture(valueOf(operand));
    if (constant === undefined) {
      this.save();
      this.known.clear();
      return this.code.storeOwn(valueOf(slot).shiftLeft(2), 0, value, value.type);
    }
    for (let other = constant - 3; other < constant + wordsOf(value); other++) {
      const old = this.known.get(other);
      if (!old || other + wordsOf(old) <= constant || (other === constant && old.type === value.type)) continue;
      this.save();
      this.known.delete(other);
    }
    this.known.set(constant, value);
    this.unsaved.add(constant);
  }

  load(address: Value, format: Format): Value {
    if (this.ending) return this.code.local(FORMATS[format].type);
    return this.code.load(this.placeOf(address, Access.load, FORMATS[format].bytes), 0, format);
  }

  store(address: Value, format: Format, value: Operand): void {
    if (!this.ending) this.code.store(this.placeOf(address, Access.store, FORMATS[format].bytes), 0, value, format);
  }

  check(address: Value, access: Access): void {
    if (!this.ending) this.placeOf(address, access, 1);
  }

  notify(): void {
    this.leave();
  }

  when(condition: Value, then: () => void): void {
    if (this.ending || condition.constant === 0) return;
    if (condition.constant !== undefined) return then();
    this.save();
    const [before, { cost }] = [this.known, this];
    this.known = new Map(before);
    this.code.when(condition, () => {
      then();
      if (this.ending === 'finished') this.goOn(valueOf(this.address + 4), 0);
      this.save();
    });
    if (!this.ending) for (const [slot, value] of before) if (this.known.get(slot) !== value) before.delete(slot);
    [this.known, this.cost, this.ending] = [before, cost, undefined];
  }

  repeat(count: Operand, body: (index: Value) => void): void {
    const { constant } = valueOf(count);
    if (constant === undefined) return this.leave();
    for (let index = 0; index < constant; index++) body(valueOf(index));
  }

  interpretWhen(condition: Value): void {
    if (this.ending || condition.constant !== undefined) return this.when(condition, () => this.leave());
    this.save();
    this.code.when(condition, () => this.handBack());
  }

  finish(extraCycles: Operand = 0): void {
    if (this.ending) return;
    const { constant } = valueOf(extraCycles);
    if (constant === undefined) throw new Error('an instruction whose cost varies must be left to the interpreter');
    this.cost += constant;
    this.ending = 'finished';
  }

  jump(target: Value): void {
    if (!this.ending) this.goOn(target, this.core.takenBranchCycles);
  }

  spin(): void {
    this.leave();
  }

  leave(): void {
    if (!this.ending) this.handBack();
    this.ending ??= 'left';
  }

  private emitBlock(block: Block): void {
    this.known.clear();
    this.unitsChecked.clear();
    [this.address, this.cycles, this.instructions, this.ending] = [block.start, 0, 0, undefined];
    // The block's cycles are known only once it has been emitted.
    const needed: number[] = [];
    this.interpretWhen(this.atStart.lessThan(new Value('i32', needed)));
    const runsOn = block.steps.every(({ word, row }) => this.emitInstruction(word, row));
    needed.push(...valueOf((this.cycles + (runsOn ? 0 : 1)) * ONE_CYCLE).opcode);
    if (runsOn) this.depart(valueOf(endOf(block)), this.progress);
    this.code.freeLocalsBut(new Set());
  }

  /** False if control never reaches the next one. */
  private emitInstruction(word: number, row: Instruction | undefined): boolean {
    [this.word, this.cost, this.ending] = [word, row ? cyclesOf(this.core, row) : 0, undefined];
    if (row?.unit && !this.unitsChecked.has(row.unit)) {
      this.unitsChecked.add(row.unit);
      this.interpretWhen(this.get(Slot.msr).and(UNIT_ENABLES[row.unit]).isZero());
    }
    row?.emit?.(this);
    if (!row || row.perform) this.leave();
    if (this.ending === 'left') return false;
    this.code.freeLocalsBut(new Set(this.known.values()));
    this.address += 4;
    this.cycles += this.cost;
    this.instructions++;
    return true;
  }

  private placeOf(address: Value, access: Access, bytes: number): Value {
    const { missed, place } = lookUp(this.code, access, this.setting.dataContext, this.capture(address), bytes);
    this.interpretWhen(missed);
    return place;
  }

  private save(): void {
    for (const slot of this.unsaved) {
      const value = this.known.get(slot)!;
      this.code.storeOwn(0, 4 * slot, value, value.type);
    }
    this.unsaved.clear();
  }

  private handBack(): void {
    this.save();
    this.code.return(this.address | HANDED_BACK, this.progress);
  }

  /** Completes the instruction, and leaves the block. */
  private goOn(target: Value, extraCycles: number): void {
    this.depart(target, this.progressAfter(this.cost + extraCycles, 1));
    this.ending = 'left';
  }

  private depart(target: Value, progress: Value): void {
    const { code, flow } = this;
    this.save();
    code.assign(this.atStart, progress);
    if (target.constant !== undefined && flow.goTo(target.constant >>> 0)) return;
    if (target.constant === undefined) {
      // A return or a switch often stays in the region, and can then do without the dispatcher.
      const { start, entryTable, slot } = this.setting;
      const distance = code.capture(valueOf(start + PAGE_BYTES - 4).sub(target));
      code.when(distance.below(PAGE_BYTES), () =>
        flow.tryBlock(code.own(distance, entryTable).sub(entryWord(slot, 0))),
      );
    }
    code.return(target, this.atStart);
  }

  private progressAfter(cycles: number, instructions: number): Value {
    return this.atStart.sub((this.cycles + cycles) * ONE_CYCLE - (this.instructions + instructions));
  }
}
