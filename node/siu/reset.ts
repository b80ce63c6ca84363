// The reset status register and the hard reset configuration word: chapter 11 of the MPC850 manual.
import { InputError } from '../../sim/errors.js';
import { bit, field, hex } from '../../sim/registers.js';
import type { ResetCause } from '../board.js';

const RSR = { EHRS: bit(0), ESRS: bit(1), SWRS: bit(3), CSRS: bit(4) };
/** A hard reset brings a soft one with it. */
const HARD = RSR.EHRS + RSR.ESRS;
const STATUS: Record<ResetCause, number> = {
  'power-on': HARD,
  hard: HARD,
  soft: RSR.ESRS,
  watchdog: HARD + RSR.SWRS,
  checkstop: HARD + RSR.CSRS,
};

/** Causes add up until software clears them or the power fails. */
export function resetStatus(cause: ResetCause, before = 0): number {
  return (STATUS[cause] | (cause === 'power-on' ? 0 : before)) >>> 0;
}

const INTERNAL_BASES = [0x00000000, 0x00f00000, 0xff000000, 0xfff00000];
const RESET_OFFSET = 0x100;

/** What the word puts into each register (table 11-3). */
export interface ResetConfiguration {
  readonly vector: number;
  readonly IMMR: number;
  readonly SIUMCR: number;
  readonly SCCR: number;
  readonly BR0: number;
}

export function resetConfiguration(word: number): ResetConfiguration {
  return {
    vector: (word & bit(1) ? 0 : 0xfff00000) + RESET_OFFSET,
    IMMR: INTERNAL_BASES[field(word, 7, 8)],
    // EARB, DBGC, DBPC and EBDF keep their places.
    SIUMCR: (word & 0x80780000) >>> 0,
    SCCR: word & 0x00060000,
    BR0: (field(word, 4, 5) << 10) | (word & bit(3) ? 0 : 1),
  };
}

/** Refuses a word with which the core would never see the ROM. */
export function resetVector(word: number): number {
  const { vector, IMMR, BR0 } = resetConfiguration(word);
  if (!(BR0 & 1)) throw new InputError('BDIS (0x10000000) turns off chip select 0, which the ROM is on');
  if (vector - RESET_OFFSET !== IMMR) return vector;
  throw new InputError(`ISB puts the internal registers at ${hex(IMMR)}, over the reset vector that IIP chooses`);
}
