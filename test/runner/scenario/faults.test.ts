import { expect, test } from 'vitest';
import { checkFault, parseFault, writeFault } from '../../../runner/scenario/faults.js';
import { parseScenario } from '../../../runner/scenario/scenario.js';
import { MICROSECOND, MILLISECOND, NEVER } from '../../../sim/time.js';
import { refusal, scenarioText } from './support.js';

const { plan } = parseScenario(scenarioText());
const faultsIn = (faults) => parseScenario(scenarioText({ faults })).plan.faults;
const AT = 2 * MILLISECOND;

test.each([
  ['link: up, kind: bit-errors, rate: 1e-6, for: 5ms', { link: 'up', rate: 1e-6, for: 5 * MILLISECOND }],
  ['link: up, kind: down, from: rio.0', { link: 'up', from: 1 }],
  ['link: up, kind: down, from: gen', { link: 'up', from: 0 }],
  ['link: up, kind: down, lane: 0', { link: 'up', lane: 0 }],
  ['link: up, kind: bit-errors, rate: 1e-6, burst: 2.5, lane: 3', { link: 'up', rate: 1e-6, burst: 2.5, lane: 3 }],
  ['link: cable, kind: delay, jitter: 1us', { link: 'cable', by: 0, jitter: MICROSECOND }],
  ['link: up, kind: drop', { link: 'up', match: 'packet', count: 1, probability: 1 }],
  ['link: up, kind: drop, for: 0.1ns', { link: 'up', match: 'packet', count: Infinity, probability: 1, for: 1 }],
  ['link: up, kind: drop, probability: 1', { link: 'up', match: 'packet', count: Infinity, probability: 1 }],
  [
    'link: up, kind: corrupt, match: packet-accepted, count: 3, every: 10us',
    { link: 'up', match: 'packet-accepted', count: 3, probability: 1, every: 10 * MICROSECOND },
  ],
  [
    'link: cable, kind: corrupt, probability: 0.5, count: 2',
    { link: 'cable', match: 'frame', count: 2, probability: 0.5 },
  ],
  ['node: sink, kind: stall, for: 1us, every: 2us', { node: 'sink', for: MICROSECOND, every: 2 * MICROSECOND }],
  ['node: gen, kind: reset, every: 1ms', { node: 'gen', every: MILLISECOND }],
  [
    'node: gen, kind: memory, address: 0x1003, every: 1ms',
    { node: 'gen', address: 0x1003, bits: 1, in: 'ram', every: MILLISECOND },
  ],
  ['switch: rio, kind: power-off', { switch: 'rio' }],
])('%s means the same in a file, live, and written back', (text, fields) => {
  const fault = { at: AT, for: NEVER, every: NEVER, kind: /kind: ([\w-]+)/.exec(text)[1], ...fields };
  expect(faultsIn(`[{ at: 2ms, ${text} }]`)).toEqual([fault]);
  expect(parseFault(`{ ${text} }`, plan, AT)).toEqual(fault);
  const written = writeFault(fault, plan);
  expect(faultsIn(JSON.stringify([written]))).toEqual([fault]);
  const { at, ...live } = written;
  expect([at, checkFault(live, plan, AT)]).toEqual(['2ms', fault]);
});

test('a live fault is checked as one in a file is, and has no time of its own', () => {
  expect(refusal(() => checkFault({ link: 'cabel', kind: 'down' }, plan, 0))).toBe(
    'link: unknown link "cabel"; did you mean "cable"?',
  );
  expect(refusal(() => checkFault(null, plan, 0))).toMatch(/^expected a mapping/);
  expect(refusal(() => parseFault('{ at: 1ms, link: up, kind: down }', plan, 0))).toMatch(/^fault:1:3: at: .*leave/);
});
