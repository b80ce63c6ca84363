// One TLB entry of the 8xx, made from the registers that describe it. Tables are those of the MPC850 manual.
import { field } from '../../../sim/registers.js';
import { alignDown } from '../mmu.js';
import { CTR, EPN, RPN, TWC } from './mmu-registers.js';

export enum Right {
  none,
  /** Or execute, in the instruction TLB. */
  read,
  write,
}

export interface Protection {
  readonly supervisor: Right;
  readonly user: Right;
}

export interface Entry {
  readonly start: number;
  readonly bytes: number;
  readonly physical: number;
  readonly asid: number;
  readonly shared: boolean;
  /** The four subpage validity flags, the first highest. With none set nothing hits the entry. */
  flags: number;
  /** Whether both descriptors were valid. If not, a hit is a TLB error. */
  readonly valid: boolean;
  readonly group: number;
  readonly guarded: boolean;
  readonly writeThrough: boolean;
  readonly cacheInhibited: boolean;
  readonly changed: boolean;
  /** Of each subpage. */
  readonly protections: readonly Protection[];
  /** Whether the four are one and the same. */
  readonly isUniform: boolean;
}

export const SUBPAGE_BYTES = 1024;
export const ALL_SUBPAGES = 0b1111;

const { none, read, write } = Right;
const protection = (supervisor: Right, user: Right): Protection => ({ supervisor, user });

/** Table 8-13, by the two PP bits. */
const SUBPAGE = [protection(none, none), protection(write, none), protection(write, read), protection(write, write)];
const POWERPC = [protection(write, none), protection(write, read), protection(write, write), protection(read, read)];
/** The manual reserves the last two. Linux leaves bit 20 set in its large pages, and expects it to be ignored. */
const EXTENDED = [protection(none, none), protection(read, none), protection(none, none), protection(read, none)];

/** Table 8-5, by PS and SPS. A reserved code has the size of the next one that is defined. */
const KIBIBYTES = [4, 16, 512, 512, 8192, 8192, 8192, 8192];

export function entryFrom(ctr: number, epn: number, twc: number, rpn: number): Entry {
  const bytes = 1024 * KIBIBYTES[2 * field(twc, 28, 29) + field(rpn, 28, 28)];
  const bySubpage = (ctr & CTR.PPM) !== 0;
  const whole = (rpn & RPN.EXTENDED ? EXTENDED : POWERPC)[field(rpn, 20, 21)];
  const protections = [20, 22, 24, 26].map((first) => (bySubpage ? SUBPAGE[field(rpn, first, first + 1)] : whole));
  const flags = bySubpage ? ALL_SUBPAGES : field(rpn, 24, 27);
  return {
    start: alignDown(epn, bytes),
    bytes,
    physical: alignDown(rpn, bytes),
    asid: epn & EPN.ASID,
    shared: (rpn & RPN.SH) !== 0,
    flags: epn & EPN.EV ? flags : 0,
    valid: (twc & TWC.V) !== 0 && (rpn & RPN.V) !== 0,
    group: field(twc, 23, 26),
    guarded: (twc & TWC.G) !== 0,
    writeThrough: (twc & TWC.WT) !== 0,
    cacheInhibited: (rpn & RPN.CI) !== 0,
    changed: bySubpage || (rpn & RPN.C) !== 0,
    protections,
    isUniform: protections.every((each) => each === protections[0]),
  };
}

export function subpageOf(address: number): number {
  return field(address, 20, 21);
}

/** The entry's two bits of Mx_AP. */
export function groupBits(accessProtection: number, { group }: Entry): number {
  return field(accessProtection, 2 * group, 2 * group + 1);
}

export function covers({ start, bytes }: Entry, address: number): boolean {
  return address >= start && address < start + bytes;
}

/** Whether one access could hit both (8.3.2). */
export function overlap(a: Entry, b: Entry): boolean {
  const sameSpace = a.shared || b.shared || a.asid === b.asid;
  return (a.flags & b.flags) !== 0 && sameSpace && (covers(a, b.start) || covers(b, a.start));
}
