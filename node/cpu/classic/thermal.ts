// The MPC7450's thermal assist unit. A comparison is over at once.
import { bit, field } from '../../../sim/registers.js';
import { series, type SprTable } from '../cores/spr-tables.js';
import type { Cpu } from '../cpu.js';
import { perCore } from './per-core.js';

const [THRM1, THRM2, THRM3] = [1020, 1021, 1022];
/** TIN is the result and TIV says that it is valid. With TID the trip is below the threshold, and not above it. */
const THRESHOLD = { TIN: bit(0), TIV: bit(1), TID: bit(29), TIE: bit(30), V: bit(31) };
const THRM3_E = bit(31);

/** In degrees Celsius: the die's temperature, and what the sensor adds to it. */
export const thermalUnitOf = perCore(() => ({ temperature: 60, error: 0 }));

function compare(cpu: Cpu): void {
  const { temperature, error } = thermalUnitOf(cpu);
  const sensed = temperature + error;
  let interrupts = false;
  for (const number of [THRM1, THRM2]) {
    const control = cpu.spr(number) & ~(THRESHOLD.TIN | THRESHOLD.TIV);
    const threshold = field(control, 2, 8);
    const isValid = (control & THRESHOLD.V) !== 0 && (cpu.spr(THRM3) & THRM3_E) !== 0;
    const trips = isValid && (control & THRESHOLD.TID ? sensed < threshold : sensed > threshold);
    cpu.setSpr(number, control | (isValid ? THRESHOLD.TIV : 0) | (trips ? THRESHOLD.TIN : 0));
    interrupts ||= trips && (control & THRESHOLD.TIE) !== 0;
  }
  cpu.interrupts.signal('thermal interrupt', interrupts);
}

export const THERMAL_SPRS: SprTable = series(THRM1, 'THRM1 THRM2 THRM3', (number) => ({
  write(cpu, value) {
    cpu.setSpr(number, value);
    compare(cpu);
  },
}));
