// A random fault's hits, written as faults of their own, put the same bytes on the line at the same times.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { writeFault } from '../../runner/scenario/faults.js';
import { resolveScenario } from '../../runner/scenario/scenario.js';
import { withOwnStreams } from '../../runner/sweep/milder.js';
import { Pool } from '../../runner/sweep/pool.js';
import { ROOT } from '../support/needs.js';

const file = join(ROOT, 'scenarios/hdlc.yaml');
const SERIAL = { ...parse(readFileSync(file, 'utf8')), duration: '4ms' };
const pool = new Pool({ jobs: 1, engine: 'interpreter' });
afterAll(() => pool.close());

const between = (port, type, settings = {}) => ({
  duration: '100us',
  nodes: { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 } },
  switches: { hub: { type: port === 'eth' ? 'ethernet' : 'rapidio' } },
  links: { line: { ends: [`a.${port}`, 'hub.0'], ...settings }, onward: { ends: [`b.${port}`, 'hub.1'], ...settings } },
  flows: { flow: { from: 'a', to: 'b', type, size: 64, count: 100 } },
});
const rapidIo = (settings) => between('srio', 'nwrite', settings);
const noise = (rate, more = {}) => ({ kind: 'bit-errors', rate, ...more });

const written = (source, faults) => ({
  ...source,
  faults: faults.map((fault) => writeFault(fault, resolveScenario(source, { file }).plan)),
});

test.for([
  ['4x RapidIO', rapidIo(), noise(3e-5)],
  ['1x RapidIO in bursts', rapidIo({ lanes: 1, gbaud: 1.25 }), noise(5e-4, { burst: 4 })],
  ['scrambled RapidIO in spells', rapidIo({ lanes: 2, gbaud: 6.25 }), noise(1e-4, { for: '7us', every: '20us' })],
  ['Ethernet', between('eth', 'ethernet', { mbps: 1000 }), noise(5e-4)],
  ['10 Gbit/s Ethernet', between('eth', 'ethernet', { mbps: 10000 }), noise(5e-4, { burst: 3 })],
  ['a serial line', SERIAL, noise(3e-3)],
  ['corrupted packets', rapidIo(), { kind: 'corrupt', probability: 0.1 }],
  ['corrupted symbols', rapidIo(), { kind: 'corrupt', match: 'packet-accepted', probability: 0.1 }],
  ['dropped symbols', rapidIo(), { kind: 'drop', match: 'start-of-packet', probability: 0.1 }],
  ['dropped statuses', rapidIo(), { kind: 'drop', match: 'status', probability: 0.3 }],
  ['corrupted bursts', SERIAL, { kind: 'corrupt', probability: 0.3 }],
])('pins repeat %s', async ([, scenario, fault]) => {
  for (const seed of [1, 2, 3]) {
    const source = { ...scenario, seed, faults: [{ at: '1us', link: 'line', ...fault }] };
    const [random] = await pool.all([{ source, file, pin: { fault: 0, most: 1000 } }]);
    expect(random.pins.length).toBeGreaterThan(1);
    const [pinned] = await pool.all([{ source: written(source, random.pins), file }]);
    expect(pinned.report.links).toEqual(random.report.links);
    // A fault that waits for a status also makes real those that it spares, and the digest counts them.
    if (fault.match !== 'status') expect(pinned.report.digest).toBe(random.report.digest);
  }
});

test('a fault keeps its hits when its twin is dropped', async () => {
  const twin = { at: 0, link: 'line', ...noise(5e-4) };
  const source = { ...between('eth', 'ethernet', { mbps: 1000 }), faults: [{ ...twin, for: '1ns' }, twin] };
  const [, second] = withOwnStreams(resolveScenario(source, { file }).plan.faults);
  const [both, alone, unnumbered] = await pool.all(
    [source, written(source, [second]), { ...source, faults: [twin] }].map((source) => ({ source, file })),
  );
  expect(alone.report.digest).toBe(both.report.digest);
  expect(unnumbered.report.digest).not.toBe(both.report.digest);
});
