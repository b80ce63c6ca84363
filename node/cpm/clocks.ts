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

/** The generator that can measure each SCC's RXD (20.4.2). */
const AUTOBAUD_GENERATORS: Record<string, number> = { SCC2: 1, SCC3: 2 };
const AUTOBAUD_CLOCKS_PER_BIT = 16;
const MOST_DIVIDER = 4096;
const CD_AND_DIV16 = 0x1fff;

export class SerialClocks {
  /** The generators whose ATB has been set, and that have not locked since. */
  private readonly searching = new Set<number>();
  private readonly generators: Register[];
  private readonly routes: Record<ClockRoute['register'], Register>;

  constructor(
    bank: RegisterBank,
    /** BRGCLK */
    public baudRateHertz: number,
    warn: Warn,
    private readonly onChange: () => void,
  ) {
    this.routes = bank.add({ SIMODE: { offset: 0xae0, write: onChange }, SICR: { offset: 0xaec, write: onChange } });
    this.generators = GENERATORS.map((name, index) => {
      const write = (_written: number, previous: number, stored: number): void => {
        if (!(stored & ATB)) this.searching.delete(index);
        else if (!(previous & ATB)) this.searching.add(index);
        if (stored & ATB && !Object.values(AUTOBAUD_GENERATORS).includes(index)) {
          warn(`${name}[ATB] does nothing: only BRG2 and BRG3 have an SCC to measure`);
        }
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
    return this.inputHertz(BRGC, pinHertz) / (BRGC.has(DIV16) ? 16 : 1) / (field(BRGC.value, 19, 30) + 1);
  }

  awaitsBaudRate(scc: string): boolean {
    return this.searching.has(AUTOBAUD_GENERATORS[scc]);
  }

  /** Rewrites CD and DIV16 for a start bit of this length. */
  lockBaudRate(scc: string, bitTicks: number, pinHertz: number): void {
    const BRGC = this.generators[AUTOBAUD_GENERATORS[scc]];
    const divider = (bitTicks * this.inputHertz(BRGC, pinHertz)) / (SECOND * AUTOBAUD_CLOCKS_PER_BIT);
    const prescales = Math.round(divider) > MOST_DIVIDER;
    const CD = Math.min(MOST_DIVIDER, Math.max(1, Math.round(prescales ? divider / 16 : divider))) - 1;
    BRGC.value = (BRGC.value & ~CD_AND_DIV16) | (CD << 1) | (prescales ? DIV16 : 0);
    this.searching.delete(AUTOBAUD_GENERATORS[scc]);
    this.onChange();
  }

  private inputHertz(BRGC: Register, pinHertz: number): number {
    const EXTC = field(BRGC.value, 16, 17);
    return EXTC === 0 ? this.baudRateHertz : pinHertz;
  }
}
