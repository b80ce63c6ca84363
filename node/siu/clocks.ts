// The rates of the MPC850's clocks: sections 14.2 and 14.3 of its manual.
import { bit, field } from '../../sim/registers.js';

export const SCCR = { TBS: bit(6), RTDIV: bit(7), RTSEL: bit(8), PRQEN: bit(10) };
const CRYSTAL_HERTZ = 32_768;
/** Beyond this a run would never end. */
const MOST_HERTZ = 2e9;

/** In hertz. */
export interface ClockRates {
  /** GCLK, of the core, the SIU and the CP. */
  readonly system: number;
  /** BRGCLK, of the baud-rate generators and the refresh timers. */
  readonly baudRate: number;
  /** TMBCLK */
  readonly timeBase: number;
  /** PITRTCLK */
  readonly timers: number;
}

/** The board has MODCK at 10: the PLL multiplies `oscillator`, which is on EXTCLK. */
export function clockRates(oscillator: number, sccr: number, plprcr: number, isLow: boolean): ClockRates {
  const factor = field(plprcr, 0, 11) + 1;
  const pll = Math.min(oscillator * factor, MOST_HERTZ);
  const [DFBRG, DFNL, DFNH] = [field(sccr, 19, 20), field(sccr, 21, 23), field(sccr, 24, 26)];
  const system = pll / 2 ** (isLow ? DFNL + 1 : DFNH);
  return {
    system,
    baudRate: pll / 4 ** DFBRG,
    // Table 14-5.
    timeBase: sccr & SCCR.TBS ? system / 16 : oscillator / (factor > 2 ? 4 : 16),
    timers: (sccr & SCCR.RTSEL ? oscillator : CRYSTAL_HERTZ) / (sccr & SCCR.RTDIV ? 512 : 4),
  };
}
