import { expect, test } from 'vitest';
import { run } from '../support/scenarios.js';
import { checkCut, checkEnumeration, HOST, lines } from '../firmware/random-fabric.js';

const AGENT = { board: 'traffic' };
const unconfigured = (shape) => ({ shape, routes: 'none' });
const verdicts = (node) => lines(node).filter((line) => line === 'PASS' || line === 'FAIL');

// test/interop/enumerate.test.ts tries many more seeds.
test('two hosts settle on a random fabric', () => checkEnumeration(3, 2));
test('a random fabric works during and after a cut', () => checkCut(6));

test('a host without an ID leaves 0 to the agent that has it, and another board gets the next', async () => {
  const board = { board: 'mpc850', firmware: 'builtin:hello' };
  const nodes = { host: HOST, zero: { ...AGENT, id: 0 }, board };
  const report = await run({ duration: '3ms', topology: unconfigured('star'), nodes });
  expect(lines(report.nodes.host).map((line) => line.replace(/ identity \w+,?/, ''))).toEqual([
    'host 1:',
    'switch 1: 8 ports, on host 1 port 0',
    'endpoint 0: on switch 1 port 1',
    'endpoint 2: on switch 1 port 2',
    'found 3 endpoints and 1 switch',
    'PASS',
  ]);
});

test.each([
  { when: 'both have IDs', a: { id: 0 }, b: { id: 1 } },
  { when: 'neither has an ID', a: {}, b: {} },
])('of two hosts on one switch the higher wins when $when', async ({ a, b }) => {
  const hosts = { a: { ...HOST, ...a }, b: { ...HOST, ...b } };
  const { nodes } = await run({ duration: '3ms', topology: unconfigured('star'), nodes: { ...hosts, c: AGENT } });
  expect(lines(nodes.a)).toEqual(['backing off for another host', expect.stringMatching(/^discovered as/), 'PASS']);
  expect(lines(nodes.b).slice(-2)).toEqual(['found 3 endpoints and 1 switch', 'PASS']);
});

test.each([
  { when: 'it is alone', wiring: { nodes: { host: HOST } } },
  {
    when: 'an agent is stalled',
    wiring: {
      nodes: { host: HOST, a: AGENT, b: AGENT },
      topology: unconfigured('star'),
      faults: [{ at: 0, node: 'a', kind: 'stall' }],
    },
  },
])('the host fails when $when', async ({ wiring }) => {
  expect(verdicts((await run({ duration: '15ms', ...wiring })).nodes.host)).toEqual(['FAIL']);
});

test('two hosts that lock with the same value fail, and say why', async () => {
  const nodes = { a: HOST, b: HOST, card: { ...AGENT, count: 3 } };
  const { a, b } = (await run({ duration: '40ms', topology: unconfigured('ring'), nodes })).nodes;
  expect([...verdicts(a), ...verdicts(b)]).toEqual(['FAIL', 'FAIL']);
  expect(a.console + b.console).toContain('another host locks with the same value');
});

/** Each node sends to the next but one, the same way round: on shortest paths, that fills the ring. */
function ringUnderLoad(flow) {
  const ids = [1, 2, 3, 4, 5, 6];
  const nodes = Object.fromEntries(ids.map((id) => [`n${id}`, { ...AGENT, id }]));
  const to = (id) => `n${((id + 1) % 6) + 1}`;
  const flows = ids.map((id) => [`f${id}`, { from: `n${id}`, to: to(id), type: 'nwrite', start: '5ms', ...flow }]);
  const topology = { ...unconfigured('ring'), buffers: 4 };
  return { topology, nodes: { host: HOST, ...nodes }, flows: Object.fromEntries(flows) };
}

test('its routes carry a full load round a ring', async () => {
  const { flows } = await run({ duration: '7ms', ...ringUnderLoad({ count: 300 }) });
  expect(Object.values(flows).map(({ delivered }) => delivered)).toEqual(Array(6).fill(300));
});

test('traffic for a failed link, at the priority of maintenance, does not shut out the host', async () => {
  const faults = [{ at: '5.5ms', link: 'rio-1-2', kind: 'down' }];
  const load = ringUnderLoad({ count: 300, rate: '50000/s', priority: 2 });
  const { flows, nodes } = await run({ duration: '12ms', ...load, faults });
  expect(nodes.host.console).toMatch(/port-write from switch[^$]*link down[^$]*rerouted 7 endpoints.*\nPASS\n$/);
  for (const { sent, pending } of Object.values(flows)) expect([sent, pending]).toEqual([300, 0]);
});

test.each([
  { what: 'an agent is unplugged', fault: { link: 'b-srio', kind: 'down', for: '3ms' }, last: ['FAIL', 'PASS'] },
  { what: 'the host is unplugged', fault: { link: 'host-srio', kind: 'down', for: '3ms' }, last: ['FAIL', 'PASS'] },
  { what: 'an agent is reset', fault: { node: 'b', kind: 'reset' }, last: ['PASS'] },
  { what: 'a far switch is reset', fault: { switch: 'rio-1', kind: 'reset' }, last: ['PASS'] },
  { what: "the host's switch is reset", fault: { switch: 'rio-0', kind: 'reset' }, last: ['PASS'] },
])('the fabric works again after $what', async ({ fault, last }) => {
  const { nodes, flows } = await run({
    duration: '41ms',
    topology: unconfigured('ring'),
    nodes: { host: HOST, a: { ...AGENT, id: 7 }, b: { ...AGENT, id: 8 }, c: AGENT },
    flows: { late: { from: 'a', to: 'b', type: 'nread', count: 10, start: '40ms' } },
    faults: [{ at: '5ms', ...fault }],
  });
  expect(verdicts(nodes.host).slice(1).slice(-last.length), nodes.host.console).toEqual(last);
  expect(flows.late.delivered).toBe(10);
});

test('on a dual star, the host goes by its second port while its first link is down', async () => {
  const { nodes } = await run({
    duration: '12ms',
    topology: unconfigured('dual-star'),
    nodes: { host: HOST, a: AGENT, b: AGENT },
    faults: [{ at: '4ms', for: '4ms', link: 'host-srio', kind: 'down' }],
  });
  expect(lines(nodes.host).filter((line) => !/identity|port-write/.test(line))).toEqual([
    'found 3 endpoints and 2 switches',
    'PASS',
    'link down: host 0 port 0 to switch 1 port 0',
    'rerouted 3 endpoints and 1 switch',
    'PASS',
    'link up: host 0 port 0 to switch 1 port 0',
    'rerouted 3 endpoints and 2 switches',
    'PASS',
  ]);
});
