// The bus monitor and the software watchdog: sections 5.5.3 and 6.3 of the MPC505 summary.
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import { timeOut } from '../siu/bus-errors.js';
import { Watchdog } from '../siu/watchdog.js';

const BMCR = { BMLK: bit(4), BME: bit(5) };
/** By BMCR[BMT]. */
const BUS_TIMEOUTS = [256, 64, 32, 16];
const SWCR = { SWE: bit(6), SWLK: bit(7), SWTC: 0x00ffffff };

export class SystemProtection {
  private readonly registers: Record<'BMCR' | 'SWCR', Register>;
  private readonly watchdog: Watchdog;

  constructor(
    bank: RegisterBank,
    private readonly cpu: Cpu,
    start: 'reset' | 'booted',
    expired: () => void,
  ) {
    const lockedBy = (name: 'BMCR' | 'SWCR', lock: number) => (_written: number, previous: number) => {
      if (previous & lock) this.registers[name].value = previous;
      this.follow();
    };
    this.registers = bank.add({
      BMCR: { offset: 0xfc48, reset: BMCR.BME, writable: 0x0f000000, write: lockedBy('BMCR', BMCR.BMLK) },
      SWSR: { offset: 0xefc0, size: 2, writable: 0, write: (written) => this.watchdog.service(written) },
      SWCR: {
        offset: 0xefc4,
        reset: SWCR.SWTC | (start === 'reset' ? SWCR.SWE : 0),
        writable: 0x03ffffff,
        write: lockedBy('SWCR', SWCR.SWLK),
      },
      SWR: {
        offset: 0xefc8,
        writable: 0,
        read: () => this.watchdog.left & SWCR.SWTC,
        write: (written) =>
          [0x556c, 0x556c0000].includes(written) &&
          cpu.warn('SWR is read-only: the watchdog is serviced in SWSR, at 0x8007efc0'),
      },
    });
    this.watchdog = new Watchdog(cpu.clock, {
      countAtReset: SWCR.SWTC,
      count: () => this.registers.SWCR.value & SWCR.SWTC || SWCR.SWTC + 1,
      cyclesPerCount: () => (this.hasWatchdog && cpu.activity !== 'dozing' ? 1 : 0),
      expired,
    });
  }

  get hasWatchdog(): boolean {
    return this.registers.SWCR.has(SWCR.SWE);
  }

  /** Must be called when the system clock changes its rate, stops or starts. */
  follow(): void {
    this.watchdog.follow();
  }

  /** Nothing has answered a bus cycle. False if the core hangs. */
  timeOut(): boolean {
    const { BMCR: control } = this.registers;
    return timeOut(this.cpu, control.has(BMCR.BME) ? BUS_TIMEOUTS[field(control.value, 6, 7)] : undefined, 'BMCR[BME]');
  }
}
