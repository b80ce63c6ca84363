// The comparators of the 8xx and the MPC505, and the logic that makes watchpoints of their matches.
// Sections 44.2.3 and 44.5.1 of the MPC850 manual.
import { field } from '../../../sim/registers.js';
import type { Cpu } from '../cpu.js';
import { alignDown } from '../mmu.js';
import type { Transferred } from '../watches.js';

export const DEBUG_SPR = {
  CMPA: 144,
  ICR: 148,
  DER: 149,
  COUNTA: 150,
  CMPE: 152,
  CMPG: 154,
  LCTRL1: 156,
  LCTRL2: 157,
  ICTRL: 158,
  BAR: 159,
};
const { CMPA, CMPE, CMPG, LCTRL1, LCTRL2, ICTRL } = DEBUG_SPR;

/** The CTx fields. Lower codes turn a comparator off. */
const COMPARISONS: Record<number, ((value: number, reference: number) => boolean) | undefined> = {
  0b100: (value, reference) => value === reference,
  0b101: (value, reference) => value < reference,
  0b110: (value, reference) => value > reference,
  0b111: (value, reference) => value !== reference,
};
/** The CSx fields. The first is reserved. */
const COMPARE_BYTES = [0, 4, 2, 1];
const CRW = { read: 0b10, write: 0b11 };

/** The `index`th of the fields of `width` bits that start at bit `first`. */
function nthField(word: number, first: number, width: number, index: number): number {
  return field(word, first + index * width, first + (index + 1) * width - 1);
}

function compare(control: number, index: number, value: number, reference: number): boolean {
  return COMPARISONS[nthField(control, 0, 3, index)]?.(value, reference) ?? false;
}

/** The LWxLA and LWxLD fields: the first comparator, the second, both or either. */
function combine(selection: number, first: number, second: number): number {
  return [first, second, first & second, first | second][selection];
}

/** Whether instruction watchpoint 0, 1, 2 or 3 is asserted for an address (table 44-6). */
export function instructionWatchpoint(cpu: Cpu, index: number, address: number): boolean {
  const control = cpu.spr(ICTRL);
  const matches = (comparator: number): boolean =>
    compare(control, comparator, address >>> 2, cpu.spr(CMPA + comparator) >>> 2);
  const programming = nthField(control, 12, 2, index);
  if (programming !== 0b11) return programming === 0b10 && matches(index);
  return index % 2 === 0 ? matches(index) && matches(index + 1) : matches(index - 1) || matches(index);
}

/** Whether load/store watchpoint 0 or 1 is on, and accepts the address of a cycle. */
export function addressEvent(cpu: Cpu, index: number, cycle: Omit<Transferred, 'value'>): boolean {
  const { enabled, address } = programmingOf(cpu, index);
  if (!enabled || address === undefined) return enabled;
  const control = cpu.spr(LCTRL1);
  const [e, f] = [0, 1].map((comparator) => {
    if (nthField(control, 12, 2, comparator) === (cycle.isStore ? CRW.read : CRW.write)) return 0;
    return Number(compare(control, comparator, cycle.address, alignDown(cpu.spr(CMPE + comparator), cycle.bytes)));
  });
  return combine(address, e, f) !== 0;
}

/** Whether load/store watchpoint 0 or 1 is asserted for a cycle of the instruction at `pc` (table 44-8). */
export function loadStoreWatchpoint(cpu: Cpu, index: number, pc: number, cycle: Transferred): boolean {
  const { instruction, data } = programmingOf(cpu, index);
  return (
    addressEvent(cpu, index, cycle) &&
    (instruction === undefined || instructionWatchpoint(cpu, instruction, pc)) &&
    (data === undefined || combine(data, matchingLanes(cpu, 0, cycle), matchingLanes(cpu, 1, cycle)) !== 0)
  );
}

interface Programming {
  readonly enabled: boolean;
  /** Each is a selection, unless the watchpoint does not care. */
  readonly instruction?: number;
  readonly address?: number;
  readonly data?: number;
}

function programmingOf(cpu: Cpu, index: number): Programming {
  const bits = nthField(cpu.spr(LCTRL2), 0, 10, index);
  const selection = (first: number): number | undefined =>
    field(bits, first + 2, first + 2, 10) ? field(bits, first, first + 1, 10) : undefined;
  return { enabled: field(bits, 0, 0, 10) === 1, instruction: selection(1), address: selection(4), data: selection(7) };
}

/** Gmatch or Hmatch: a bit for each byte of the data bus, the first highest. */
function matchingLanes(cpu: Cpu, comparator: number, { address, bytes, value }: Transferred): number {
  const control = cpu.spr(LCTRL1);
  const size = COMPARE_BYTES[nthField(control, 16, 2, comparator)];
  const isSigned = nthField(control, 20, 1, comparator) === 1;
  const unmasked = ~nthField(control, 22, 4, comparator);
  const kept = [0, 1, 2, 3].reduce((bits, lane) => (bits << 8) | (unmasked & (0b1000 >> lane) ? 0xff : 0), 0);
  const first = address % 4;
  const bus = value << (8 * (4 - first - bytes));
  let matches = 0;
  for (let lane = first; size > 0 && lane + size <= first + bytes; lane += size) {
    const operand = (word: number): number => {
      const leftAligned = (word & kept) << (8 * lane);
      return isSigned ? leftAligned >> (32 - 8 * size) : leftAligned >>> (32 - 8 * size);
    };
    const lanes = ((1 << size) - 1) << (4 - lane - size);
    if (compare(control, 2 + comparator, operand(bus), operand(cpu.spr(CMPG + comparator)))) {
      matches |= lanes & unmasked;
    }
  }
  return matches;
}
