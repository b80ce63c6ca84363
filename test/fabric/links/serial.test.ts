import { expect, test } from 'vitest';
import { ProgressCheck } from '../../../fabric/cluster/progress-check.js';
import { lineEvent, LineEventKind } from '../../../proto/line.js';
import { burstEvent, bytesOf } from '../../../proto/serial/burst.js';
import { expectBinomial } from './bench.js';
import { burstOf, parseWith, runStations, serialStation, US } from './stations.js';

const pair = (...faults) => ({
  links: { wire: { ends: ['a.scc3', 'b.scc3'], latency: '2us', clock: '1.544MHz' } },
  faults: faults.map((fault) => ({ link: 'wire', ...fault })),
});
const bus = (port = 'scc3', more = {}) => ({
  switches: { bus: { type: 'serial' } },
  links: Object.fromEntries([...'abc'].map((n, i) => [n, { ends: [`${n}.${port}`, `bus.${i}`], latency: '1us' }])),
  ...more,
});
const bytesHeard = ({ heard }) => heard.map(({ bits }) => [...bytesOf(bits)]);
const onesIn = ({ heard }) => heard.reduce((sum, { bits }) => sum + bits.filter(Boolean).length, 0);

test.each([false, true])('a burst arrives whole, a latency after its last bit (encoded: %s)', async (wire) => {
  const burst = burstOf([], { bits: Uint8Array.of(1, 0, 1), bitTicks: US / 3, sideband: 0x8000_0001, idle: 0x7e });
  const [a, b] = [serialStation([[10, burst]]), serialStation()];
  const { links, metrics } = await runStations({ a, b }, pair(), { wire });
  expect(metrics.capacity).toEqual({ 'a.scc3': expect.closeTo(3e6 / 8), 'b.scc3': 1_544_000 / 8 });
  expect(b.heard).toEqual([{ at: 13, ...burst }]);
  expect(b.settings.hertz).toBe(1_544_000);
  expect(links.wire).toMatchObject({ state: 'up', packets: 1, bytes: 1, dropped: 0 });
});

test('noise hits the bits that pass while it lasts, and neither the sideband nor an announcement', async () => {
  const [a, b] = [serialStation([[10, burstOf([0, 0])]], { announces: true }), serialStation()];
  // The faults act half way, where bit 0 passes at 11 us.
  const { links } = await runStations({ a, b }, pair({ at: '15us', for: '6us', kind: 'bit-errors', rate: 1 }));
  expect([bytesHeard(b), b.heard[0].sideband, links.wire.bitErrors]).toEqual([[[0xf0, 0x03]], 0, 6]);
  expect(b.announced).toMatchObject([{ at: 12, bits: new Uint8Array(16) }]);
});

test('errors come at their rate, and alike whether or not the messages are encoded', async () => {
  const sends = Array.from({ length: 20 }, (_, i) => [45 * i, burstOf(new Uint8Array(500), { bitTicks: 100 })]);
  const runs = [];
  for (const wire of [false, true]) {
    const [a, b] = [serialStation(sends), serialStation()];
    runs.push(await runStations({ a, b }, pair({ at: '0s', kind: 'bit-errors', rate: 0.01 }), { wire }));
    expect(runs.at(-1).links.wire.bitErrors).toBe(onesIn(b));
    expectBinomial(onesIn(b), 80_000, 0.01);
  }
  expect(runs[1]).toEqual(runs[0]);
});

test.each([
  { fault: { kind: 'drop' }, times: [40, 60], ones: 0, dropped: 1 },
  { fault: { kind: 'drop', match: 'packet', count: 2 }, times: [60], ones: 0, dropped: 2 },
  { fault: { kind: 'drop', from: 'b' }, times: [20, 40, 60], ones: 0, dropped: 0 },
  { fault: { kind: 'corrupt', match: 'frame', count: 3 }, times: [20, 40, 60], ones: 3, dropped: 0 },
  { fault: { kind: 'delay', by: '5us' }, times: [25, 45, 65], ones: 0, dropped: 0 },
  { fault: { kind: 'down', at: '33us', for: '1us' }, times: [20, 60], ones: 0, dropped: 1 },
])('$fault', async ({ fault, times, ones, dropped }) => {
  const sends = [10, 30, 50].map((at) => [at, burstOf([0])]);
  // RTS changes within a burst, which is no outage.
  const [a, b] = [serialStation(sends, { requests: [[53, true]] }), serialStation()];
  const { links } = await runStations({ a, b }, pair({ at: '0s', ...fault }));
  expect([b.heard.map(({ at }) => at), onesIn(b), links.wire.dropped]).toEqual([times, ones, dropped]);
});

test('a reset takes the link down and brings it back', async () => {
  const [a, b] = [serialStation(), serialStation()];
  const faults = [{ at: '10us', for: '5us', node: 'a', kind: 'reset' }];
  const { links } = await runStations({ a, b }, { ...pair(), faults });
  expect(b.signals).toMatchObject([
    { at: 12, up: false },
    { at: 17, up: true },
  ]);
  expect(links.wire.ports['b.scc3']).toMatchObject({ state: 'up', trainings: 1 });
});

test('a bus repeats bursts, announcements and RTS to all the others', async () => {
  const a = serialStation([[10, burstOf([0x5a])]], {
    announces: true,
    requests: [
      [1, true],
      [30, false],
    ],
  });
  const [b, c] = [
    serialStation([], {
      requests: [
        [5, true],
        [40, false],
      ],
    }),
    serialStation(),
  ];
  await runStations({ a, b, c }, bus(), { wire: true });
  for (const other of [b, c]) expect({ ...other }).toMatchObject({ announced: [{ at: 12 }], heard: [{ at: 20 }] });
  expect([bytesHeard(a), bytesHeard(c)]).toEqual([[], [[0x5a]]]);
  const changes = [a, b, c].map(({ signals }) => signals.map(({ at, rts }) => (rts ? at : -at)));
  expect(changes).toEqual([
    [7, -42],
    [3, -32],
    [3, -42],
  ]);
});

test.each([
  { port: 'scc3', announces: false, second: 0xf3, collisions: 1 },
  { port: 'scc3', announces: true, second: 0xff, collisions: 0 },
  { port: 'i2c', announces: false, second: 0xff, collisions: 0 },
  { port: 'tdm', announces: false, second: 0xff, collisions: 0 },
])('overlapping bursts of $port, announced: $announces', async ({ second, collisions, ...options }) => {
  const a = serialStation([[10, burstOf([0x30])]], options);
  const [b, c] = [serialStation([[14, burstOf([0xff])]], options), serialStation([], options)];
  const { links } = await runStations({ a, b, c }, bus(options.port));
  expect([bytesHeard(c), links.b.collisions]).toEqual([[[0x30], [second]], collisions]);
});

test('a bus without power passes nothing', async () => {
  const sends = [10, 50].map((at) => [at, burstOf([at])]);
  const [a, b, c] = [serialStation(sends), serialStation(), serialStation()];
  const faults = [{ at: '5us', for: '20us', switch: 'bus', kind: 'power-off' }];
  const { links } = await runStations({ a, b, c }, bus('scc3', { faults }));
  expect([bytesHeard(c), c.signals.map(({ up }) => up), links.c.state]).toEqual([[[50]], [false, true], 'up']);
});

const SWITCHES = { bus: { type: 'serial' }, other: { type: 'serial' }, hub: { type: 'hub' }, hub2: { type: 'hub' } };

test.each([
  [[['a.scc3', 'b.spi']], 'a.scc3 is an SCC or SMC but b.spi is SPI'],
  [[['a.smc2', 'b.eth']], 'a.smc2 is an SCC or SMC but b.eth is Ethernet'],
  [[['a.eth', 'bus.0']], 'a.eth is Ethernet but bus.0 is a serial bus'],
  [[['bus.0', 'other.0']], 'two serial buses cannot be joined'],
  [
    [
      ['a.i2c', 'bus.0'],
      ['bus.1', 'b.tdm'],
    ],
    'this is TDM, but link "l0" joins bus "bus" to I2C',
  ],
  [
    [
      ['a.eth', 'b.eth'],
      ['a.scc2', 'b.scc3'],
    ],
    'a.scc2 and a.eth are the same SCC, which link "l0" already uses',
  ],
  [[['a.scc3', 'b.smc1', { mbps: 10 }]], 'a serial link'],
  [[['a.eth', 'b.eth', { clock: '1MHz' }]], 'an Ethernet link'],
  [[['a.scc3', 'b.scc3', { clock: 9600 }]], 'expected a frequency with its unit'],
  [[['a.scc3', 'b.scc3', { clock: '0Hz' }]], 'from 1Hz to 100MHz'],
  [[['a.eth', 'hub.0', { mbps: 1000 }]], 'a hub runs at 10 or 100 Mbit/s'],
  [
    [
      ['a.eth', 'hub.0'],
      ['b.eth', 'hub.1', { mbps: 100 }],
    ],
    'hub "hub" has one speed',
  ],
  [
    [
      ['hub.0', 'hub2.0'],
      ['hub.1', 'hub2.1'],
    ],
    'closes a loop',
  ],
])('refuses %j', (written, message) => {
  const links = Object.fromEntries(written.map(([one, other, more], i) => [`l${i}`, { ends: [one, other], ...more }]));
  expect(() => parseWith(['a', 'b'], { links, switches: SWITCHES })).toThrow(message);
});

test('the gateway takes only well-formed bursts and signals on a serial port', () => {
  const [config] = parseWith(['a', 'b'], pair()).nodes;
  const check = (event) => () => {
    const progress = { nextTime: Infinity, departures: [{ ...event, time: US }], flowRecords: [] };
    new ProgressCheck(config).check(progress, { from: 0, horizon: US }, false);
  };
  const signal = (value) => lineEvent(0, LineEventKind.signal, value);
  for (const kind of [LineEventKind.burst, LineEventKind.burstStart]) {
    const good = burstEvent(0, kind, burstOf([1], { bitTicks: 0.5 }));
    const changes = [
      ...[0, -1, NaN, Infinity].map((value) => ({ value })),
      ...[good.data.subarray(0, 6), good.data.with(0, 200), good.data.with(2, 8)].map((data) => ({ data })),
      { data: good.data.with(2, 1).subarray(0, 7) },
      { data: new Uint8Array(2 ** 20 + 1) },
      { ackId: 1 },
      { kind: LineEventKind.frame },
    ];
    expect(check(good)).not.toThrow();
    for (const change of changes) expect(check({ ...good, ...change })).toThrow('malformed');
  }
  for (const value of [0, 1, 0x11]) expect(check(signal(value))).not.toThrow();
  for (const value of [2, 0x10, 1.5, -1, 2 ** 32 + 1]) expect(check(signal(value))).toThrow('malformed');
});
