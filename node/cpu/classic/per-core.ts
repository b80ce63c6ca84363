import { obtain } from '../../../sim/maps.js';
import type { Cpu } from '../cpu.js';

/** Gives each core one of a unit, made when it is first asked for. Descriptions are shared, so they can hold none. */
export function perCore<Unit>(create: (cpu: Cpu) => Unit): (cpu: Cpu) => Unit {
  const units = new WeakMap<Cpu, Unit>();
  return (cpu) => obtain(units, cpu, () => create(cpu));
}
