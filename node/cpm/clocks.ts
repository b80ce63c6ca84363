// The baud-rate generators, and the serial interface's routing of clocks to channels (manual, 20.3 and 20.4).
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import { SECOND } from '../../sim/time.js';
import type { Warn } from '../memory/device.js';

/** Where a channel's routing lies: a bit that joins it to the time-slot assigner, then three that choose a clock. */
export interface ClockRoute {
  readonly register: 'SIMODE' | 'SICR';
  readonly firstBit: number;
}

export type Side = 'rx' | 'tx';

const GENERATORS = ['BRGC1', 'BRGC2', 'BRGC3', 'BRGC4'] as const;
const BRGC1_OFFSET = 0x9f0;
const RST = bit(14);
const EN = bit(15);
const ATB = bit(18);
const DIV16 = bit(31);

export class SerialClocks {
  private readonly generators: Register[];
  private readonly routes: Record<ClockRoute['register'], Register>;

  constructor(
    bank: RegisterBank,
    /** BRGCLK */
    public baudRateHertz: number,
    warn: Warn,
    onChange: () => void,
  ) {
    this.routes = bank.add({ SIMODE: { offset: 0xae0, write: onChange }, SICR: { offset: 0xaec, write: onChange } });
    this.generators = GENERATORS.map((name, index) => {
      const write = (written: number): void => {
        if (written & ATB) warn(`autobaud (${name}[ATB]) is not modelled`);
        onChange();
      };
      return bank.add({ [name]: { offset: BRGC1_OFFSET + 4 * index, writable: 0x0003ffff, write } })[name];
    });
  }

  usesTimeSlots(route: ClockRoute): boolean {
    return this.routes[route.register].has(bit(route.firstBit));
  }

  /** One cycle of a channel's own clock, not always whole. NEVER while it stands still. `pinHertz` is on every CLK pin. */
  cycleTicks({ register, firstBit }: ClockRoute, side: Side, pinHertz: number): number {
    // An SMC has one clock for both sides.
    const first = firstBit + (register === 'SICR' && side === 'tx' ? 4 : 1);
    const choice = field(this.routes[register].value, first, first + 2);
    return SECOND / (choice < GENERATORS.length ? this.generatorHertz(choice, pinHertz) : pinHertz);
  }

  generatorHertz(index: number, pinHertz: number): number {
    const BRGC = this.generators[index];
    if (BRGC.has(RST) || !BRGC.has(EN)) return 0;
    const EXTC = field(BRGC.value, 16, 17);
    const input = EXTC === 0 ? this.baudRateHertz : pinHertz;
    return input / (BRGC.has(DIV16) ? 16 : 1) / (field(BRGC.value, 19, 30) + 1);
  }
}
