// The registers that inject, count and capture ECC errors. The DDR controller and the e600's L2 have one set each.
import { readUint32, writeUint32 } from '../../sim/bytes.js';
import { bit, field, type Register, type RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import { invert } from './flips.js';
import { checkByteOf, type Codeword, DOUBLE_WORD, isCorrectable, syndromeOf } from './secded.js';

/** In the detect, disable and interrupt enable registers. */
export const ERROR = { singleBit: 0x4, multiBit: 0x8, either: 0xc, repeated: bit(0) };
const INJECT = { EMB: 0x200, EIEN: 0x100, EEIM: 0xff };
const SBE = { SBET: 0xff_0000, SBEC: 0xff };
const VALID = 1;

/** The source and type of an access, as the captured attributes give them. */
export enum Transaction {
  fetch = 0x10_2000,
  load = 0x11_2000,
  store = 0x11_3000,
  busRead = 0x2000,
  busWrite = 0x3000,
}

/** By the DDR controller's names and offsets. */
export const ECC_REGISTERS = {
  DATA_ERR_INJECT_HI: { offset: 0xe00 },
  DATA_ERR_INJECT_LO: { offset: 0xe04 },
  ECC_ERR_INJECT: { offset: 0xe08, writable: INJECT.EMB | INJECT.EIEN | INJECT.EEIM },
  CAPTURE_DATA_HI: { offset: 0xe20 },
  CAPTURE_DATA_LO: { offset: 0xe24 },
  CAPTURE_ECC: { offset: 0xe28 },
  ERR_DETECT: { offset: 0xe40, writable: 0, w1c: ERROR.repeated | ERROR.either },
  ERR_DISABLE: { offset: 0xe44, writable: 0x1d },
  ERR_INT_EN: { offset: 0xe48, writable: 0x1d },
  CAPTURE_ATTRIBUTES: { offset: 0xe4c },
  CAPTURE_ADDRESS: { offset: 0xe50 },
  CAPTURE_EXT_ADDRESS: { offset: 0xe54, writable: 0xf },
  ERR_SBE: { offset: 0xe58, writable: SBE.SBET | SBE.SBEC },
} satisfies Record<string, RegisterSpec>;

type Name = keyof typeof ECC_REGISTERS;

export interface EccOptions {
  /** The L2 captures the syndrome too, and holds a capture until software clears its valid bit. */
  readonly of: 'DDR' | 'L2';
  /** `interrupts` may have changed. */
  readonly onErrorChange?: () => void;
  /** `injects` may have changed. */
  readonly onInjectionChange: () => void;
}

export class EccRegisters {
  private readonly registers: Record<Name, Register>;

  constructor(
    bank: RegisterBank,
    private readonly options: EccOptions,
  ) {
    const { ECC_ERR_INJECT, ERR_DETECT, ERR_INT_EN } = ECC_REGISTERS;
    this.registers = bank.add<Name>({
      ...ECC_REGISTERS,
      ECC_ERR_INJECT: { ...ECC_ERR_INJECT, write: options.onInjectionChange },
      ERR_DETECT: { ...ERR_DETECT, write: options.onErrorChange },
      ERR_INT_EN: { ...ERR_INT_EN, write: options.onErrorChange },
    });
  }

  get injects(): boolean {
    return this.registers.ECC_ERR_INJECT.has(INJECT.EIEN);
  }

  get interrupts(): boolean {
    return this.interruptsFor(this.registers.ERR_DETECT.value);
  }

  interruptsFor(errors: number): boolean {
    return this.registers.ERR_INT_EN.has(errors);
  }

  detects(errors: number): boolean {
    return (errors & ~this.registers.ERR_DISABLE.value) !== 0;
  }

  /** What a write stores, with the errors that are being injected (AN3532, 5.2). */
  encode(written: Uint8Array): Codeword {
    if (!this.injects) return { data: written, check: checkByteOf(written) };
    const { DATA_ERR_INJECT_HI, DATA_ERR_INJECT_LO, ECC_ERR_INJECT } = this.registers;
    const data = new Uint8Array(DOUBLE_WORD);
    writeUint32(data, 0, DATA_ERR_INJECT_HI.value);
    writeUint32(data, 4, DATA_ERR_INJECT_LO.value);
    invert(data, written);
    const check = ECC_ERR_INJECT.has(INJECT.EMB) ? written[0] : checkByteOf(written);
    return { data, check: check ^ (ECC_ERR_INJECT.value & INJECT.EEIM) };
  }

  /** Checks a double word that is being read. Returns the `ERROR` that it reported, or 0. */
  check(address: number, word: Codeword, transaction: Transaction): number {
    const { ERR_DETECT, CAPTURE_ATTRIBUTES } = this.registers;
    const syndrome = syndromeOf(word);
    const error = isCorrectable(syndrome) ? ERROR.singleBit : ERROR.multiBit;
    if (syndrome === 0 || !this.detects(error) || (error === ERROR.singleBit && !this.countToThreshold())) return 0;
    const isHeld = this.options.of === 'L2' ? CAPTURE_ATTRIBUTES.has(VALID) : ERR_DETECT.has(ERROR.either);
    if (!isHeld) this.capture(address, word, transaction);
    ERR_DETECT.set(ERR_DETECT.has(error) ? ERROR.repeated : error);
    this.options.onErrorChange?.();
    return error;
  }

  /** With a threshold of 0 every error is reported, and the counter runs on. */
  private countToThreshold(): boolean {
    const { ERR_SBE } = this.registers;
    const [threshold, count] = [field(ERR_SBE.value, 8, 15), (ERR_SBE.value & SBE.SBEC) + 1];
    const isReached = count >= threshold;
    ERR_SBE.value = (ERR_SBE.value & SBE.SBET) | (isReached && threshold > 0 ? 0 : count & SBE.SBEC);
    return isReached;
  }

  private capture(address: number, word: Codeword, transaction: Transaction): void {
    const { registers } = this;
    const placeInBurst = (address / DOUBLE_WORD) % 4;
    registers.CAPTURE_DATA_HI.value = readUint32(word.data, 0);
    registers.CAPTURE_DATA_LO.value = readUint32(word.data, 4);
    registers.CAPTURE_ECC.value = (this.options.of === 'L2' ? syndromeOf(word) * bit(7) : 0) + word.check;
    registers.CAPTURE_ATTRIBUTES.value = placeInBurst * bit(3) + transaction + VALID;
    registers.CAPTURE_ADDRESS.value = address;
    registers.CAPTURE_EXT_ADDRESS.value = 0;
  }
}
