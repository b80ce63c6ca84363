// Random accesses by two cores and DMA to a few crowded sets, beside a flat memory.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { State } from '../../node/cpu/caches/cache.js';
import { LINE_OPERATIONS } from '../../node/cpu/caches/instructions.js';
import { Access, WIM } from '../../node/cpu/mmu.js';
import { system } from '../node/cpu/caches/system.js';

const [LINES, STRIDE] = [10, 0x2000];
const { coherent, inhibited, writeThrough } = WIM;
const KINDS = ['load', 'load', 'store', 'store', 'DMA read', 'DMA write', 'dcbf', 'dcbst', 'dcbt', 'dcbtst', 'dcbz'];

const steps = fc.array(
  fc.record({
    kind: fc.constantFrom(...KINDS),
    core: fc.nat(1),
    line: fc.nat(LINES - 1),
    offset: fc.nat(28),
    value: fc.integer({ min: 1, max: 255 }),
  }),
  { minLength: 150, maxLength: 150 },
);

/** Returns for each read whether it differed from the flat memory, and whether it was warned of. */
function play(s, flat, sequence, wimOf) {
  return sequence.flatMap(({ kind, core, line, offset, value }) => {
    const { caches } = s.cpus[core % s.cpus.length].memory.cached;
    const start = line * STRIDE;
    const address = kind === 'dcbz' ? start : start + (offset % (caches.instructions.lineBytes - 3));
    const request = { address, physical: address, wim: wimOf(line), word: 0 };
    const bytes = kind === 'dcbz' ? new Uint8Array(caches.instructions.lineBytes) : new Uint8Array(4).fill(value);
    s.warnings.length = 0;
    LINE_OPERATIONS[kind]?.(caches, request);
    if (kind === 'store' || kind === 'dcbz') caches.write(request, bytes);
    else if (kind === 'DMA write') s.dma.writeBytes(address, bytes);
    else if (kind === 'load') caches.read(Access.load, request, bytes);
    else if (kind === 'DMA read') s.dma.readBytes(address, bytes);
    else return [];
    if (kind !== 'load' && kind !== 'DMA read') return (flat.set(bytes, address), []);
    return { isStale: bytes.some((byte, at) => byte !== flat[address + at]), isWarned: s.warnings.length > 0 };
  });
}

test.each(['603', '603e', '604e', 'e600'])('two %s cores and DMA with M = 1 see one flat memory', (name) => {
  const [s, flat] = [system(name, 2), new Uint8Array(LINES * STRIDE)];
  const wimOf = (line) => coherent | ([inhibited, writeThrough][line] ?? 0);
  const property = fc.property(steps, (sequence) => {
    expect(play(s, flat, sequence, wimOf).filter(({ isStale, isWarned }) => isStale || isWarned)).toEqual([]);
    for (let address = 0; address < flat.length; address += STRIDE) {
      const states = s.cpus.flatMap(({ memory }) => memory.cached.caches.data.find(address)?.state ?? []);
      if (states.length > 1) expect([name.startsWith('603'), states]).toEqual([false, [State.shared, State.shared]]);
    }
  });
  fc.assert(property, { seed: 8, numRuns: 12, endOnFailure: true });
});

test.each([
  { name: 'mpc850', cores: 1 },
  { name: '603e', cores: 2 },
])('without coherency, $name is warned of exactly the reads that are stale', ({ name, cores }) => {
  const [s, flat] = [system(name, cores), new Uint8Array(LINES * STRIDE)];
  // A core that has stopped is about to flush nothing.
  for (const cpu of s.cpus) cpu.switchOff();
  const reads = fc.sample(steps, { seed: 8, numRuns: 12 }).flatMap((sequence) => play(s, flat, sequence, () => 0));
  expect(reads.filter(({ isStale, isWarned }) => isStale !== isWarned)).toEqual([]);
  expect(reads.filter(({ isStale }) => isStale).length).toBeGreaterThan(20);
});
