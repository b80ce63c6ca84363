// SIUMCR and PCUMCR, and who may touch the chip's registers: sections 5.1, 5.2, 6.1 and 6.2 of the MPC505 summary.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import { CHIP_SELECT_REGISTERS } from './chip-selects.js';

const SIUMCR_OFFSET = 0xfc00;
const SIUMCR = { SIUFRZ: bit(0), CSR: bit(3), DLK: bit(8), LOK: bit(9), LSHOW: 0x00030000 };
/** The words that the address maps mark "S/U". All others are the supervisor's. */
const SHARED = { SIU: [0xfc40, 0xfc44, 0xfc68, 0xfc88, 0xfca0], PCU: [0xefc8, 0xefd0] };
/** Values of SIUMCR[SUP] and PCUMCR[SUPV]. */
const USER_MAY = { all: 0b00, read: 0b10 };

export class Configuration {
  /** The core's freeze signal, which lifts the locks. */
  isFrozen = false;
  private readonly registers: Record<'SIUMCR' | 'PCUMCR' | 'SPECADDR' | 'SPECMASK', Register>;

  constructor(bank: RegisterBank, siumcr: number) {
    this.registers = bank.add({
      SIUMCR: {
        offset: SIUMCR_OFFSET,
        reset: siumcr,
        writable: 0x9bc30000,
        write: (_, old) => this.guardDebugBits(old),
      },
      PCUMCR: { offset: 0xef80, reset: 0x60800000, writable: 0xe0c00000 },
      // The core makes no speculative loads, so these have nothing to prevent.
      SPECADDR: { offset: 0xfc24, writable: 0xfffffc00 },
      SPECMASK: { offset: 0xfc28, writable: 0x0000fc00 },
    });
  }

  get resetsOnCheckstop(): boolean {
    return this.registers.SIUMCR.has(SIUMCR.CSR);
  }

  get freezesTimers(): boolean {
    return this.isFrozen && this.registers.SIUMCR.has(SIUMCR.SIUFRZ);
  }

  /** Why an access to the registers ends in a bus error, if it does. */
  whyRefused(offset: number, isWrite: boolean, isUser: boolean): string | undefined {
    const { SIUMCR: siu, PCUMCR: pcu } = this.registers;
    const word = offset & ~3;
    if (isUser) {
      const allows = (setting: number): boolean => setting === USER_MAY.all || (setting === USER_MAY.read && !isWrite);
      if (SHARED.SIU.includes(word)) return allows(field(siu.value, 6, 7)) ? undefined : 'SIUMCR[SUP] forbids it';
      if (SHARED.PCU.includes(word)) return allows(field(pcu.value, 8, 9)) ? undefined : 'PCUMCR[SUPV] forbids it';
      return 'only the supervisor may';
    }
    const isLockable =
      word === SIUMCR_OFFSET || (word >= CHIP_SELECT_REGISTERS.from && word < CHIP_SELECT_REGISTERS.to);
    return isWrite && isLockable && siu.has(SIUMCR.LOK) && !this.isFrozen ? 'SIUMCR[LOK] forbids it' : undefined;
  }

  private guardDebugBits(previous: number): void {
    if (this.isFrozen) return;
    this.registers.SIUMCR.copyBits(SIUMCR.DLK | (previous & SIUMCR.DLK ? SIUMCR.LSHOW : 0), previous);
  }
}
