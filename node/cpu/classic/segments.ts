// The segment registers, and which of the engine's translations depend on each.
import type { Cpu } from '../cpu.js';
import type { Mode } from '../soft-tlb.js';
import { Slot } from '../state.js';
import { SR } from './registers.js';

const SEGMENTS = 16;
const SEGMENT_SHIFT = 28;
const SEGMENT_OFFSET = 0x0fffffff;
const PAGE_IN_SEGMENT = 0x0ffff000;
/** Beyond this, a search for the segment's translations is quicker than forgetting each page. */
const MOST_PAGES = 64;
const OTHER_MODES_KEY = { supervisor: SR.Kp, user: SR.Ks };

export function segmentOf(cpu: Cpu, address: number): number {
  return cpu.registers[Slot.sr + (address >>> SEGMENT_SHIFT)];
}

/** The protection key of an address, in the present mode. */
export function keyOf(cpu: Cpu, address: number): boolean {
  return (segmentOf(cpu, address) & (cpu.inUserMode ? SR.Kp : SR.Ks)) !== 0;
}

/** The pages of one segment that have been translated for one mode, since its register last changed. */
interface Use {
  readonly pages: Set<number>;
  register: number;
}

/**
 * Linux turns the user's segments to no-execute whenever it enters the kernel, and back when it leaves. So what was
 * translated for user mode is looked at only on the way back there, when it has usually become right again.
 */
export class Segments {
  private readonly supervisor = newUses();
  private readonly user = newUses();

  constructor(private readonly cpu: Cpu) {
    cpu.modeListeners.push(() => {
      if (cpu.inUserMode) for (let index = 0; index < SEGMENTS; index++) this.review(this.user[index], index, 'user');
    });
  }

  set(index: number, value: number): void {
    const { registers } = this.cpu;
    registers[Slot.sr + index] = value;
    this.review(this.supervisor[index], index, 'supervisor');
    if (this.supervisor[index].pages.size === 0) registers[Slot.segmentsInUse] &= ~(1 << index);
  }

  /** The engine is about to be given a translation through this segment. */
  noteUse(address: number): void {
    const { inUserMode, registers } = this.cpu;
    const index = address >>> SEGMENT_SHIFT;
    const use = (inUserMode ? this.user : this.supervisor)[index];
    use.register = segmentOf(this.cpu, address);
    if (use.pages.size <= MOST_PAGES) use.pages.add(address & PAGE_IN_SEGMENT);
    if (!inUserMode) registers[Slot.segmentsInUse] |= 1 << index;
  }

  private review({ pages, register }: Use, index: number, mode: Mode): void {
    const { memory, registers } = this.cpu;
    if (((register ^ registers[Slot.sr + index]) & ~OTHER_MODES_KEY[mode]) === 0 || pages.size === 0) return;
    if (pages.size > MOST_PAGES) memory.forgetBlock(index << SEGMENT_SHIFT, SEGMENT_OFFSET, mode);
    else for (const page of pages) memory.forgetPage(page, mode);
    pages.clear();
  }
}

function newUses(): Use[] {
  return Array.from({ length: SEGMENTS }, () => ({ pages: new Set<number>(), register: 0 }));
}
