// The PCMCIA interface, with an empty socket: chapter 16 of the MPC850 manual.
import { allOnes, bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { BusDevice } from '../memory/device.js';
import type { LevelRequest } from './interrupt-controller.js';

const WINDOWS = 8;
const POR = { WP: bit(30), PV: bit(31) };
/** Every pin of the socket is pulled up, so both card detects say that there is no card. */
const PINS = 0xff00;
const RDY_HIGH = bit(25);

export const EMPTY_SOCKET: BusDevice = { read: (_offset, size) => allOnes(size), write: () => true };

/** BSIZE is the logarithm in Gray code. */
function bytesOf(options: number): number {
  let logarithm = 0;
  for (let gray = field(options, 0, 4); gray > 0; gray >>= 1) logarithm ^= gray;
  return 2 ** logarithm;
}

export class Pcmcia {
  private readonly windows: Record<'PBR' | 'POR', Register>[];

  constructor(bank: RegisterBank, interrupt: LevelRequest, onRemapped: () => void) {
    const window = {
      PBR: { offset: 0, write: onRemapped },
      POR: { offset: 4, writable: 0xf80fffff, write: onRemapped },
    };
    this.windows = Array.from({ length: WINDOWS }, (_, index) => bank.add(window, 0x80 + 8 * index));
    const write = (): void => interrupt(PER.has(RDY_HIGH) ? PGCRB.value >>> 24 : 0);
    const { PGCRB, PER } = bank.add({
      PGCRB: { offset: 0xe4, writable: 0xffffc0c0, write },
      // No pin ever changes, and this one bit follows a level.
      PSCR: { offset: 0xe8, reset: RDY_HIGH, writable: 0 },
      PIPR: { offset: 0xf0, reset: PINS, writable: 0 },
      PER: { offset: 0xf8, writable: 0xfef0, write },
    });
  }

  windowAt(address: number): { isProtected: boolean } | undefined {
    const window = this.windows.find(
      ({ PBR: base, POR: options }) => options.has(POR.PV) && !((address ^ base.value) & -bytesOf(options.value)),
    );
    return window && { isProtected: window.POR.has(POR.WP) };
  }
}
