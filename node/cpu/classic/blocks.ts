// Block address translation.
import type { Cpu } from '../cpu.js';
import { HID0 } from './registers.js';

/** The special registers of four pairs for instructions, which those of four for data follow. */
export const BAT_BANKS = { low: 528, high: 560 };
const PAIRS_IN_BANK = 4;
const SMALLEST_BLOCK = 0x20000;
/** In the upper register. XBL lies above BL. */
const BATU = { BL: 0x1ffc, XBL: 0x1e000, lengthShift: 15 };
export const BAT_VALID = { supervisor: 2, user: 1, either: 3 };

export interface Block {
  /** The lower register. */
  readonly lower: number;
  /** The bits of an address that it passes through. */
  readonly offsetMask: number;
}

/** The bit that makes a pair valid in the present mode. */
export function validBitOf(cpu: Cpu): number {
  return cpu.inUserMode ? BAT_VALID.user : BAT_VALID.supervisor;
}

/** The first pair that covers an address and has one of the bits in `valid`. */
export function findBlock(cpu: Cpu, hid0: number, isFetch: boolean, address: number, valid: number): Block | undefined {
  const lengthBits = hid0 & HID0.XBSEN ? BATU.XBL | BATU.BL : BATU.BL;
  const pairs = hid0 & HID0.HIGH_BAT_EN ? 2 * PAIRS_IN_BANK : PAIRS_IN_BANK;
  for (let pair = 0; pair < pairs; pair++) {
    const bank = pair < PAIRS_IN_BANK ? BAT_BANKS.low : BAT_BANKS.high;
    const number = bank + 2 * ((pair % PAIRS_IN_BANK) + (isFetch ? 0 : PAIRS_IN_BANK));
    const upper = cpu.spr(number);
    const offsetMask = offsetMaskOf(upper & lengthBits);
    if (upper & valid && ((upper ^ address) & ~offsetMask) === 0) return { lower: cpu.spr(number + 1), offsetMask };
  }
  return undefined;
}

/** The engine forgets only the block that the pair covered, and the one that it covers now. */
export function writeBat(cpu: Cpu, number: number, value: number): void {
  if (cpu.spr(number) === value) return;
  const before = cpu.spr(number & ~1);
  cpu.setSpr(number, value);
  for (const upper of new Set([before, cpu.spr(number & ~1)])) {
    if (upper & BAT_VALID.either) cpu.memory.forgetBlock(upper, offsetMaskOf(upper & (BATU.XBL | BATU.BL)));
  }
}

function offsetMaskOf(length: number): number {
  return (length << BATU.lengthShift) | (SMALLEST_BLOCK - 1);
}
