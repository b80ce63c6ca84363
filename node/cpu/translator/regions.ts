// Finds what to translate in a page. The interpreter has counted each arrival by a branch, and so has marked the start
// of every block that matters. Blocks joined by anything but a call are taken for a function, and the warm functions
// of a page make one region.
import type { CoreDescription } from '../description.js';
import { decode } from '../instructions/decode.js';
import type { Instruction } from '../instructions/instruction.js';
import { PAGE_BYTES } from '../mmu.js';

/** A block runs only if all its cycles fit in the slice, so it must not be long. */
const LONGEST_BLOCK_BYTES = 256;

export interface PageView {
  /** The effective address. */
  readonly start: number;
  wordAt(address: number): number;
  /** How often control has arrived there. Negative where a translation already starts. */
  heatAt(address: number): number;
}

/** Instructions that are entered only at the first. Conditional branches may leave early. */
export interface Block {
  readonly start: number;
  readonly steps: { readonly word: number; readonly row?: Instruction }[];
  /** Of its branches other than calls, as far as they are known. */
  readonly targets: number[];
}

export function endOf({ start, steps }: Block): number {
  return start + 4 * steps.length;
}

/** The functions that have a block of at least that heat, as blocks in order of address. */
export function findRegion(core: CoreDescription, page: PageView, leastHeat: number): Block[] {
  const blocks = new Map<number, Block>();
  const links: [number, number][] = [];
  for (let address = page.start, runsOn = false; address < page.start + PAGE_BYTES;) {
    const heat = page.heatAt(address);
    if (heat > 0 || (heat === 0 && runsOn)) {
      const read = readBlock(core, page, address);
      blocks.set(address, read.block);
      for (const next of read.successors) links.push([address, next]);
      [address, runsOn] = [endOf(read.block), read.runsOn];
    } else [address, runsOn] = [address + 4, false];
  }
  const warm = connect(blocks, links).filter((joined) => joined.some(({ start }) => page.heatAt(start) >= leastHeat));
  return warm.flat().sort((a, b) => a.start - b.start);
}

function readBlock(
  core: CoreDescription,
  page: PageView,
  start: number,
): { block: Block; successors: number[]; runsOn: boolean } {
  const block: Block = { start, steps: [], targets: [] };
  for (let address = start; ;) {
    const word = page.wordAt(address);
    const row = decode(core.instructions, word);
    const flow = row?.flow?.(word, address) ?? { runsOn: row?.emit !== undefined, comesBack: true };
    block.steps.push({ word, row });
    if (flow.target !== undefined && !flow.comesBack) block.targets.push(flow.target);
    address += 4;
    if (flow.runsOn && address % LONGEST_BLOCK_BYTES !== 0 && page.heatAt(address) === 0) continue;
    const successors = flow.runsOn || flow.comesBack ? [...block.targets, address] : block.targets;
    return { block, successors, runsOn: flow.runsOn };
  }
}

/** The connected components. */
function connect(blocks: Map<number, Block>, links: [number, number][]): Block[][] {
  const parents = new Map<number, number>();
  const rootOf = (start: number): number => (parents.has(start) ? rootOf(parents.get(start)!) : start);
  for (const [from, to] of links) {
    if (blocks.has(to) && rootOf(from) !== rootOf(to)) parents.set(rootOf(to), rootOf(from));
  }
  const components = new Map<number, Block[]>();
  for (const block of blocks.values()) {
    const root = rootOf(block.start);
    if (!components.get(root)?.push(block)) components.set(root, [block]);
  }
  return [...components.values()];
}
