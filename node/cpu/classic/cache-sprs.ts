// The 7450 family's special registers that act on damaged cache lines.
import { bit } from '../../../sim/registers.js';
import { ECC_REGISTERS } from '../../memory/ecc-registers.js';
import { series, type SprTable } from '../cores/spr-tables.js';
import type { Cpu } from '../cpu.js';
import { cacheErrorsOf } from './cache-errors.js';
import { HID0, L2CR, L3CR } from './registers.js';

const [L2ERRINJHI, L2ERRINJCTL] = [985, 987];
const TERRIEN = bit(15);
/** In the order of the DDR controller's. */
const L2_ERROR_NAMES =
  'L2ERRINJHI L2ERRINJLO L2ERRINJCTL L2CAPTDATAHI L2CAPTDATALO L2CAPTECC L2ERRDET ' +
  'L2ERRDIS L2ERRINTEN L2ERRATTR L2ERRADDR L2ERREADDR L2ERRCTL';

export const L2_ERROR_SPRS: SprTable = series(L2ERRINJHI, L2_ERROR_NAMES, (number) => {
  const { offset } = Object.values(ECC_REGISTERS)[number - L2ERRINJHI];
  return {
    read: (cpu) => cacheErrorsOf(cpu).l2Registers.read(offset, 4)!,
    write: (cpu, value) => {
      if (number === L2ERRINJCTL && value & TERRIEN) cpu.warn('injecting L2 tag errors (TERRIEN) is not modelled');
      cacheErrorsOf(cpu).l2Registers.write(offset, 4, value);
    },
  };
});

// A core that has never had a cache error has no `CacheErrors`, and these do not make one.

export function invalidateL1(cpu: Cpu, hid0: number): void {
  if (!cpu.memory.checked.caches) return;
  if (hid0 & HID0.ICFI) cacheErrorsOf(cpu).removeAll('l1-instruction', 'invalidate');
  if (hid0 & HID0.DCFI) cacheErrorsOf(cpu).removeAll('l1-data', 'invalidate');
}

export function emptyL2(cpu: Cpu, l2cr: number): void {
  if (!cpu.memory.checked.caches) return;
  if (l2cr & L2CR.L2HWF) cacheErrorsOf(cpu).removeAll('l2', 'flush', !cpu.core.flushesL2Unchecked);
  if (l2cr & L2CR.L2I) cacheErrorsOf(cpu).removeAll('l2', 'invalidate');
}

export function emptyL3(cpu: Cpu, l3cr: number): void {
  if (!cpu.memory.checked.caches) return;
  if (l3cr & L3CR.L3HWF) cacheErrorsOf(cpu).removeAll('l3', 'flush');
  if (l3cr & L3CR.L3I) cacheErrorsOf(cpu).removeAll('l3', 'invalidate');
}
