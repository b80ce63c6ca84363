// Breakpoints, their counters and ICR, with debug mode disabled: sections 44.2, 44.4 and 44.5 of the MPC850 manual.
import { bit } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { series, type SprTable } from '../cores/spr-tables.js';
import type { Exception, Monitor } from '../description.js';
import { Access, alignDown, type Fault } from '../mmu.js';
import { MSR } from '../state.js';
import type { Transferred, Watch } from '../watches.js';
import { addressEvent, DEBUG_SPR, instructionWatchpoint, loadStoreWatchpoint } from './comparators.js';

const { CMPA, ICR, DER, COUNTA, CMPE, LCTRL1, LCTRL2, ICTRL, BAR } = DEBUG_SPR;

const IFM = bit(28);
const BRKNOMSK = bit(20);
/** The bits of SIW0EN in ICTRL and of SLW0EN in LCTRL2. Those of the other watchpoints follow. */
const FIRST_TRAP_ENABLE = { instruction: 20, loadStore: 30 };
const COUNT = { ONE: 0x10000, CNTC: 0b11, instruction: 0b01, loadStore: 0b10 };
const INSTRUCTION_WATCHPOINTS = [0, 1, 2, 3];
/** Counter A counts the first watchpoint of either kind, and counter B the second. */
const PAIR = [0, 1];
const END_OF_MEMORY = 2 ** 32;

/** Table 44-24. The MPC850 has no floating-point assist; that bit is the MPC505's. */
const ICR_BITS: Partial<Record<Exception, number>> = {
  'machine check': 3,
  'external interrupt': 6,
  'misaligned access': 7,
  'privileged instruction': 8,
  trap: 8,
  'floating-point unavailable': 9,
  'decrementer interrupt': 10,
  'system call': 13,
  trace: 14,
  'floating-point assist': 15,
  'floating-point exception': 15,
  'illegal instruction': 17,
  'instruction TLB miss': 18,
  'data TLB miss': 19,
  'instruction TLB error': 20,
  'data TLB error': 21,
  'data breakpoint': 28,
  'instruction breakpoint': 29,
};

type Kind = 'instruction' | 'loadStore';

/** An instruction that may assert a watchpoint. It runs alone, and counts only if it completes. */
interface Suspect {
  readonly pc: number;
  /** For each load/store watchpoint, the address of the first cycle that asserted it. */
  readonly hits: (number | undefined)[];
  /** The counters of the instruction watchpoints that it asserted. */
  readonly counters: number[];
  readonly usesUpIfm: boolean;
}

export class DevelopmentSupport implements Monitor {
  private watches: Watch[] = [];
  private suspect?: Suspect;
  private isFrozen = false;

  constructor(private readonly cpu: Cpu) {}

  get wantsStep(): boolean {
    return this.suspect !== undefined;
  }

  stepCompleted(): void {
    // Each turn of a branch to itself counts.
    if (this.cpu.activity === 'spinning') this.cpu.activity = 'running';
    this.retire(this.suspect!);
  }

  exceptionTaken(exception: Exception): void {
    const { cpu, suspect } = this;
    const cause = ICR_BITS[exception];
    if (cause !== undefined) cpu.setSpr(ICR, cpu.spr(ICR) | bit(cause));
    if (cause !== undefined && cpu.spr(DER) & bit(cause)) this.freeze(true);
    this.suspect = undefined;
    if (suspect && exception === 'system call') this.retire(suspect);
  }

  /** A monitor program ends the freeze by reading ICR before its `rfi` (44.4.1). */
  handlerLeft(): void {
    if (this.isFrozen && !(this.cpu.spr(ICR) & this.cpu.spr(DER))) this.freeze(false);
  }

  /** Watches the addresses at which something could count or break. Must follow every change of the programming. */
  reprogram(): void {
    const { cpu } = this;
    const words = (first: number, count: number): number[] =>
      Array.from({ length: count }, (_, index) => alignDown(cpu.spr(first + index), 4));
    const fetches = rangesWhere(words(CMPA, 4), (address) =>
      INSTRUCTION_WATCHPOINTS.some(
        (index) => this.hasEffect('instruction', index) && instructionWatchpoint(cpu, index, address),
      ),
    );
    const cycles = rangesWhere(words(CMPE, 2), (word) =>
      PAIR.some(
        (index) =>
          this.hasEffect('loadStore', index) && cyclesIn(word).some((cycle) => addressEvent(cpu, index, cycle)),
      ),
    );
    const onHit = (): Fault | undefined => (this.suspect || this.isMasked ? undefined : () => this.examine());
    const onTransfer = (cycle: Transferred): void => this.compare(cycle);
    for (const watch of this.watches) cpu.memory.removeWatch(watch);
    this.watches = [
      ...fetches.map((range): Watch => ({ ...range, accesses: [Access.fetch], onHit })),
      ...cycles.map((range): Watch => ({ ...range, accesses: [Access.load, Access.store], onHit, onTransfer })),
    ];
    for (const watch of this.watches) cpu.memory.addWatch(watch);
  }

  private freeze(frozen: boolean): void {
    this.isFrozen = frozen;
    this.cpu.chip.freeze?.(frozen);
  }

  private get isMasked(): boolean {
    return !(this.cpu.msr & MSR.RI) && !(this.cpu.spr(LCTRL2) & BRKNOMSK);
  }

  private traps(kind: Kind, index: number): boolean {
    return (this.cpu.spr(kind === 'instruction' ? ICTRL : LCTRL2) & bit(FIRST_TRAP_ENABLE[kind] + index)) !== 0;
  }

  private counts(kind: Kind, index: number): boolean {
    return PAIR.includes(index) && (this.cpu.spr(COUNTA + index) & COUNT.CNTC) === COUNT[kind];
  }

  private hasEffect(kind: Kind, index: number): boolean {
    return this.traps(kind, index) || this.counts(kind, index);
  }

  private isLastCount(counter: number): boolean {
    return Math.floor(this.cpu.spr(COUNTA + counter) / COUNT.ONE) === 1;
  }

  private countDown(counter: number): void {
    this.cpu.setSpr(COUNTA + counter, this.cpu.spr(COUNTA + counter) - COUNT.ONE);
  }

  /** The instruction at the PC has not run yet. An instruction breakpoint keeps it so, and leaves its counter at 1. */
  private examine(): void {
    const { cpu } = this;
    const asserted = INSTRUCTION_WATCHPOINTS.filter((index) => instructionWatchpoint(cpu, index, cpu.pc));
    const counters = asserted.filter((index) => this.counts('instruction', index));
    const traps = asserted.some((index) => this.traps('instruction', index));
    if ((traps && !(cpu.spr(ICTRL) & IFM)) || counters.some((counter) => this.isLastCount(counter))) {
      return cpu.raise('instruction breakpoint');
    }
    this.suspect = { pc: cpu.pc, hits: [], counters, usesUpIfm: traps };
  }

  private compare(cycle: Transferred): void {
    const { cpu, suspect } = this;
    if (!suspect || cycle.address % cycle.bytes !== 0) return;
    for (const index of PAIR) {
      if (loadStoreWatchpoint(cpu, index, suspect.pc, cycle)) suspect.hits[index] ??= cycle.address;
    }
  }

  /** The instruction has completed, and the PC is at the next. */
  private retire({ hits, counters, usesUpIfm }: Suspect): void {
    const { cpu } = this;
    this.suspect = undefined;
    if (usesUpIfm) cpu.setSpr(ICTRL, cpu.spr(ICTRL) & ~IFM);
    const asserted = PAIR.filter((index) => hits[index] !== undefined);
    const counted = asserted.filter((index) => this.counts('loadStore', index));
    const breaking = asserted.find(
      (index) => this.traps('loadStore', index) || (counted.includes(index) && this.isLastCount(index)),
    );
    for (const counter of [...counters, ...counted]) this.countDown(counter);
    if (breaking === undefined) return;
    cpu.setSpr(BAR, hits[breaking]!);
    cpu.raise('data breakpoint', 0, hits[breaking]);
  }
}

/** Every aligned load and store within a word. */
function cyclesIn(word: number): Omit<Transferred, 'value'>[] {
  return [1, 2, 4].flatMap((bytes) =>
    Array.from({ length: 4 / bytes }, (_, index) => word + index * bytes).flatMap((address) =>
      [false, true].map((isStore) => ({ address, bytes, isStore })),
    ),
  );
}

/** A comparator's result changes only at the word that it holds, so one word speaks for each stretch between those. */
function rangesWhere(words: number[], holds: (word: number) => boolean): Pick<Watch, 'start' | 'end'>[] {
  const edges = [...new Set([0, ...words, ...words.map((word) => word + 4), END_OF_MEMORY])].sort((a, b) => a - b);
  return edges
    .slice(1)
    .map((end, index) => ({ start: edges[index], end }))
    .filter(({ start }) => holds(start));
}

function programming(first: number, names: string, writable = ~0): SprTable {
  return series(first, names, (number) => ({
    write(cpu, value) {
      cpu.setSpr(number, value & writable);
      (cpu.monitor as DevelopmentSupport).reprogram();
    },
  }));
}

function readAndClearIcr(cpu: Cpu): number {
  const causes = cpu.spr(ICR);
  cpu.setSpr(ICR, 0);
  return causes;
}

/** The trap enable bits of the development port are read-only, and nothing is connected to it. */
export const DEVELOPMENT_SPRS: SprTable = {
  ...programming(CMPA, 'CMPA CMPB CMPC CMPD', ~3),
  [ICR]: { name: 'ICR', read: readAndClearIcr, write() {} },
  [DER]: { name: 'DER', reset: 0x2002000f },
  ...programming(COUNTA, 'COUNTA COUNTB', 0xffff0003),
  ...programming(CMPE, 'CMPE CMPF CMPG CMPH'),
  ...programming(LCTRL1, 'LCTRL1', ~3),
  ...programming(LCTRL2, 'LCTRL2', 0xfffff803),
  ...programming(ICTRL, 'ICTRL', ~0xf0),
  [BAR]: { name: 'BAR' },
  630: { name: 'DPDR', write() {} },
};
