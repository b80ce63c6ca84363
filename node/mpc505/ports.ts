// The SIU's parallel ports: section 5.8 of the MPC505 summary. The board pulls every pin up, and drives none.
import { copyValues, type Register, type RegisterBank } from '../../sim/registers.js';
import type { ResetConfiguration } from './reset.js';

const PINS = { AB: 0xffff0000, IJKL: 0xff7fff3f, M: 0x1f000000 };
/** The registers of all ports but M. */
const REPLACEABLE = [0xfc84, 0xfc88, 0xfc98, 0xfc9c, 0xfca0];

export class Ports {
  private readonly latches: Record<'PORTAB' | 'PORTIJKL' | 'PORTM', Register>;
  private readonly replacesPorts: boolean;

  constructor(bank: RegisterBank, configuration: ResetConfiguration) {
    this.replacesPorts = configuration.replacesPorts;
    const { DDRM, PMPAR, DDRIJKL, PIJKLPAR } = bank.add({
      DDRM: { offset: 0xfc60, writable: PINS.M },
      PMPAR: { offset: 0xfc64, reset: configuration.PMPAR, writable: 0x3f000000 },
      PABPAR: { offset: 0xfc84, reset: configuration.PABPAR, writable: PINS.AB },
      DDRIJKL: { offset: 0xfc98, writable: PINS.IJKL },
      PIJKLPAR: { offset: 0xfc9c, reset: configuration.PIJKLPAR, writable: PINS.IJKL },
    });
    const withInputs = (pins: number, direction: Register, assignment: Register) => (latched: number) =>
      latched | (pins & ~direction.value & ~assignment.value);
    this.latches = bank.add({
      PORTM: { offset: 0xfc68, writable: PINS.M, read: withInputs(PINS.M, DDRM, PMPAR) },
      PORTAB: { offset: 0xfc88, writable: PINS.AB },
      PORTIJKL: { offset: 0xfca0, writable: PINS.IJKL, read: withInputs(PINS.IJKL, DDRIJKL, PIJKLPAR) },
    });
  }

  /** Whether an access to this offset goes to the external bus instead (5.8.4). */
  isReplaced(offset: number): boolean {
    return this.replacesPorts && REPLACEABLE.includes(offset & ~3);
  }

  /** A reset spares the data. */
  continueFrom(old: Ports): void {
    copyValues(old.latches, this.latches);
  }
}
