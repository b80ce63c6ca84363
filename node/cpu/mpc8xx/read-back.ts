// A TLB entry as Mx_CAM, Mx_RAM0 and Mx_RAM1 show it: tables 8-17 to 8-22 of the MPC850 manual.
import { type Entry, type Protection, Right } from './entry.js';

export type ReadBack = Record<'CAM' | 'RAM0' | 'RAM1', number>;

const SIZE_CODES: Record<number, number> = { 0x1000: 0b000, 0x4000: 0b001, 0x80000: 0b011, 0x800000: 0b111 };

/** Packs fields, each given with the number of its last bit. */
function pack(...fields: [last: number, value: number | boolean][]): number {
  return fields.reduce((word, [last, value]) => word | (Number(value) << (31 - last)), 0);
}

/** `width` bits for each subpage, the first highest. */
function bySubpage({ protections }: Entry, bits: (protection: Protection) => number | boolean, width = 1): number {
  return protections.reduce((all, protection) => (all << width) | Number(bits(protection)), 0);
}

const supervisorMayRead = (entry: Entry): number => bySubpage(entry, ({ supervisor }) => supervisor >= Right.read);
const isLive = ({ valid, flags }: Entry): boolean => valid && flags !== 0;

export function readInstructionEntry(entry: Entry): ReadBack {
  const size = SIZE_CODES[entry.bytes];
  const userMayFetch = bySubpage(entry, ({ user }) => user >= Right.read);
  return {
    CAM: pack([31, entry.start], [22, size], [26, entry.asid], [27, entry.shared], [31, entry.flags]),
    RAM0: pack(
      [31, entry.physical],
      [22, size],
      [23, entry.cacheInhibited],
      [27, entry.group ^ 0xf],
      [31, supervisorMayRead(entry)],
    ),
    RAM1: pack([29, userMayFetch], [30, isLive(entry)], [31, entry.guarded]),
  };
}

export function readDataEntry(entry: Entry): ReadBack {
  const size = SIZE_CODES[entry.bytes];
  const userRights = bySubpage(entry, ({ user }) => pack([30, user >= Right.read], [31, user === Right.write]), 2);
  return {
    CAM: pack([31, entry.start], [23, entry.flags], [26, size], [27, entry.shared], [31, entry.asid]),
    RAM0: pack(
      [31, entry.physical],
      [22, size],
      [26, entry.group ^ 0xf],
      [27, entry.guarded],
      [28, entry.writeThrough],
      [29, entry.cacheInhibited],
    ),
    RAM1: pack(
      [17, entry.changed],
      [18, isLive(entry)],
      [22, supervisorMayRead(entry)],
      [23, entry.protections.some(({ supervisor }) => supervisor === Right.write)],
      [31, userRights],
    ),
  };
}
