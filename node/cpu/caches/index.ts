// `caches: modelled`
import { obtain } from '../../../sim/maps.js';
import type { Ticks } from '../../../sim/time.js';
import type { Counter } from '../../board.js';
import type { DmaBus } from '../../memory/device.js';
import type { Cpu } from '../cpu.js';
import type { CoreDescription } from '../description.js';
import { CachedMemory } from './cached-memory.js';
import { CoreCaches, type Counts } from './core-caches.js';
import { CACHE_COUNTS, cacheCounter } from './counts.js';
import { SnoopingBus } from './snooping-bus.js';

const variants = new WeakMap<CoreDescription, CoreDescription>();

/** The same object each time, so that boards share an interpreter. */
export function withModelledCaches(core: CoreDescription): CoreDescription {
  return obtain(variants, core, () => ({ ...core, modelsCaches: true }));
}

/** Gives empty caches to the cores of one bus, which are `withModelledCaches` and have not run yet. */
export function addCaches(cpus: readonly Cpu[], counter: (name: string) => Counter, now: () => Ticks): void {
  const bus = new SnoopingBus(cpus[0].options.bus, cpus[0].core.cacheLineBytes, now);
  for (const cpu of cpus) {
    const counts = Object.fromEntries(CACHE_COUNTS.map((name) => [name, counter(cacheCounter(cpu.number, name))]));
    const caches = new CoreCaches(cpu, bus, counts as Counts);
    bus.cores.push(caches);
    cpu.memory.cached = new CachedMemory(caches);
  }
}

/** Memory as one device reaches it, so that a warning can name that device. */
export function dmaBy(master: string, memory: DmaBus, cpu: Cpu): DmaBus {
  const bus = cpu.memory.cached?.caches.bus;
  if (!bus) return memory;
  return {
    readBytes: (address, into) => {
      bus.dmaMaster = master;
      return memory.readBytes(address, into);
    },
    writeBytes: (address, from) => {
      bus.dmaMaster = master;
      return memory.writeBytes(address, from);
    },
  };
}
