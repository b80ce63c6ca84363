import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { parseScenario, runScenario } from '../../runner/index.js';
import { ROOT } from './needs.js';

export const run = (scenario, options = {}) => runScenario(parseScenario(JSON.stringify(scenario)), options);

/** All of a report that placement must not change. */
export function resultOf({ wallSeconds, rounds, ...result }) {
  return result;
}

/** Every flow type at full speed, through both kinds of switch and every kind of fault. */
export const SATURATED = {
  name: 'saturated',
  duration: '1200us',
  nodes: { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 }, c: { board: 'traffic', id: 3 } },
  switches: { rio: { type: 'rapidio' }, lan: { type: 'ethernet' } },
  links: {
    'a-srio': { ends: ['a.srio', 'rio.0'], latency: '1us' },
    'b-srio': { ends: ['b.srio', 'rio.1'], latency: '730ns', lanes: 2, gbaud: 5 },
    'c-srio': { ends: ['rio.2', 'c.srio'], latency: '2us', lanes: 1 },
    'a-eth': { ends: ['a.eth', 'lan.0'], mbps: 1000, latency: '1us' },
    'c-eth': { ends: ['c.eth', 'lan.1'], mbps: 100, latency: '3us' },
  },
  flows: {
    writes: { from: 'a', to: 'b', type: 'nwrite' },
    streams: { from: 'c', to: 'b', type: 'swrite', size: 64 },
    answered: { from: 'b', to: 'a', type: 'nwrite-r', size: 32 },
    reads: { from: 'b', to: 'c', type: 'nread', size: 128 },
    messages: { from: 'b', to: 'a', type: 'message', size: 1024 },
    doorbells: { from: 'a', to: 'c', type: 'doorbell' },
    frames: { from: 'a', to: 'c', type: 'ethernet', size: 100 },
  },
  faults: [
    { at: '50us', for: '600us', link: 'a-srio', kind: 'bit-errors', rate: 1e-5 },
    { at: '0s', link: 'a-eth', kind: 'bit-errors', rate: 1e-5 },
    { at: '100us', link: 'b-srio', kind: 'drop', match: 'packet-accepted', every: '150us' },
    { at: '120us', link: 'c-srio', kind: 'corrupt', probability: 0.01 },
    { at: '200us', for: '30us', node: 'b', kind: 'stall', every: '400us' },
    { at: '500us', for: '20us', link: 'c-srio', kind: 'down' },
    { at: '1010us', node: 'c', kind: 'reset' },
  ],
};

const shipped = readdirSync(join(ROOT, 'scenarios'), { recursive: true }).filter((name) => name.endsWith('.yaml'));

/** From scenarios/. Those in linux/ are slow, and need their images. Those in external/ need a partner. */
export const SHIPPED = {
  quick: shipped.filter((name) => !/^(linux|external)\//.test(name)),
  linux: shipped.filter((name) => name.startsWith('linux/')),
};

export async function expectHorizonsToChangeNothing(scenario) {
  const plain = await runScenario(scenario);
  for (const randomHorizons of [1, 2]) {
    const shortened = await runScenario(scenario, { randomHorizons });
    expect(shortened.rounds).toBeGreaterThan(plain.rounds);
    expect(resultOf(shortened)).toEqual(resultOf(plain));
  }
}
