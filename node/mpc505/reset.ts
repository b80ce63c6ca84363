// The reset status register and the reset configuration word: section 5.7 of the MPC505 summary.
import { InputError } from '../../sim/errors.js';
import { bit, field } from '../../sim/registers.js';
import { HIGH_VECTORS } from '../cpu/exceptions.js';

/** The bits of RSR, which shows only the latest cause. */
export const RESET_STATUS = {
  pin: bit(0),
  'loss of oscillator': bit(1),
  'loss of lock': bit(2),
  watchdog: bit(3),
  checkstop: bit(4),
};
export type ResetSource = keyof typeof RESET_STATUS;

export const DEFAULT_RESET_WORD = 0xd3bbf0a3;
const RESET_OFFSET = 0x100;
/** The last bit of each group of pins says whether the later ones are latched (5.7.4.1). */
const GROUP_ENDS = [5, 13, 21];
const TEST_MODES_OFF = bit(30) | bit(31);

/** What the word puts into each register (table 61). */
export interface ResetConfiguration {
  /** Where the exception vectors and the boot chip select start. */
  readonly CSBTBAR: number;
  readonly CSBTOR: number;
  /** PCON of the other option registers. */
  readonly CSOR: number;
  readonly SIUMCR: number;
  readonly MEMMAP: number;
  readonly PABPAR: number;
  readonly PIJKLPAR: number;
  readonly PMPAR: number;
  readonly vector: number;
  readonly replacesPorts: boolean;
  readonly warnings: string[];
}

export function resetConfiguration(pins: number): ResetConfiguration {
  const lastLatched = GROUP_ENDS.find((end) => !(pins & bit(end))) ?? 31;
  const ignored = bit(lastLatched) - 1;
  const word = (pins & ~ignored) | (DEFAULT_RESET_WORD & ignored);
  const by = (index: number, ifSet: number, ifClear = 0): number => (word & bit(index) ? ifSet : ifClear);
  const warnings = [];
  if (pins & ignored && pins !== word >>> 0)
    warnings.push(`resetWord has bit ${lastLatched} clear, so the chip takes its defaults for all the bits after it`);
  if (~word & TEST_MODES_OFF) warnings.push('the test modes that resetWord bits 30 and 31 ask for are not modelled');
  return {
    CSBTBAR: by(1, HIGH_VECTORS),
    CSBTOR: 0x95040000 + (field(word, 6, 8) << 15) + by(4, 0x4000, 0x2000) + by(3, 0b0001, 0b1000),
    CSOR: by(0, 0x1000, 0x1800),
    SIUMCR: by(2, bit(4)),
    MEMMAP: by(24, bit(0)) + (field(word, 11, 12) << 22) + bit(17) + (field(word, 9, 10) << 6),
    PABPAR: 0xfff00000 + by(26, 0x000f0000),
    PIJKLPAR: by(17, 0xff000000) + by(14, 0x007f0000) + by(15, 0xc000) + by(16, 0x3f3f),
    PMPAR: by(18, 0x3f000000),
    vector: by(1, HIGH_VECTORS) + RESET_OFFSET,
    replacesPorts: (word & bit(25)) !== 0,
    warnings,
  };
}

/** Refuses a word with which the core would never see the ROM. */
export function resetVector(word: number): number {
  const { vector, MEMMAP } = resetConfiguration(word);
  if (vector !== RESET_OFFSET || !(MEMMAP & bit(0)) || field(MEMMAP, 8, 9) !== 0) return vector;
  throw new InputError('LMEMBASE puts the SRAM at 0, over the reset vector that IP chooses');
}
