import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Tamper } from '../../fabric/links/tamper.js';
import { MATCH_NAMES } from '../../fabric/matching.js';
import { backFlow, expectOnceAndInOrder, flow, RAPIDIO_LAYOUTS, run } from '../fabric/links/bench.js';

/** Raise it for a longer hunt. */
const EFFORT = Number(process.env.RIOLAB_FUZZ_EFFORT ?? 1);

const check = (numRuns, arbitraries, predicate) =>
  fc.assert(fc.asyncProperty(fc.record(arbitraries), predicate), { seed: 2, numRuns: numRuns * EFFORT });

/** fast-check favours the ends of a range, and a fault is as interesting in its middle. */
const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const nanoseconds = (min, max) => between(min, max).map((value) => `${value}ns`);
const direction = fc.constantFrom(undefined, 0, 1);
const SYSTEM = {
  seed: fc.nat(),
  layout: fc.constantFrom(...RAPIDIO_LAYOUTS),
  link: fc
    .record({
      lanes: fc.constantFrom(1, 2, 4),
      gbaud: fc.constantFrom(1.25, 3.125, 6.25),
      symbols: fc.constantFrom('short', 'long'),
      flowControl: fc.constantFrom('receiver-controlled', 'transmitter-controlled'),
      latency: fc.constantFrom('0.2ns', '37ns', '500ns', '5us'),
      buffers: fc.constantFrom(4, 8, 40),
      responseTimeout: fc.constant('3s'),
    })
    .map((link) => (link.gbaud === 6.25 ? { ...link, symbols: 'long' } : link)),
};
const withLink = (system, settings) => ({ ...system, link: { ...system.link, ...settings } });

const FLOWS = {
  writes: flow('nwrite', 60),
  streams: backFlow('swrite', 60, { size: 40, priority: 1 }),
  confirmed: flow('nwrite-r', 12, { size: 8, rate: '200000/s' }),
  reads: flow('nread', 12, { size: 96, priority: 1, rate: '200000/s' }),
  messages: backFlow('message', 6, { size: 600, rate: '100000/s' }),
  bells: backFlow('doorbell', 12, { priority: 2, rate: '200000/s' }),
  afterwards: flow('nwrite-r', 3, { start: '900ms' }),
};

async function expectRecovery(system, faults, flows = FLOWS) {
  const report = await run({ ...system, duration: '1s', flows, faults });
  expectOnceAndInOrder(report, flows);
  return report.links.wire;
}

describe('one dropped or corrupted item', () => {
  /** What the link is going through when the item is hit, and the time over which that goes on. */
  const SITUATIONS = {
    'plain traffic': { faults: [], at: nanoseconds(0, 30_000) },
    retry: {
      faults: ['a', 'b'].map((node) => ({ kind: 'stall', node, at: 0, for: '40us' })),
      at: nanoseconds(0, 35_000),
    },
    recovery: {
      faults: [{ kind: 'corrupt', match: 'packet', count: 2, at: '1us' }],
      at: nanoseconds(0, 2000),
    },
    'start-up': { faults: [{ kind: 'down', at: '3us', for: '1us' }], at: nanoseconds(120_000, 126_000) },
  };
  /** Traffic nodes send none of these. The port's own tests lose a stomp. */
  const NEVER_SENT = /^(maint|port-write|stomp|multicast-event|atomic|stream|flow-control)/;
  const situationFor = (match) =>
    /retry/.test(match) ? 'retry' : /^link-|not-accepted/.test(match) ? 'recovery' : 'plain traffic';

  test.each(Object.keys(SITUATIONS))('is recovered from during %s', (name) => {
    const { faults, at } = SITUATIONS[name];
    const names = MATCH_NAMES.rapidio.filter((match) => !NEVER_SENT.test(match));
    const fault = fc.record({
      kind: fc.constantFrom('drop', 'corrupt'),
      match: fc.noBias(fc.constantFrom(...names)),
      from: direction,
      at,
    });
    return check(60, { ...SYSTEM, fault }, async ({ fault, ...system }) => {
      await expectRecovery(system, [...faults, fault]);
    });
  });

  test.each(MATCH_NAMES.rapidio)('matching %s is hit if it is ever sent, and recovered from', async (match) => {
    const { faults } = SITUATIONS[situationFor(match)];
    const hits = NEVER_SENT.test(match) ? 0 : 1;
    const before = await expectRecovery({}, faults);
    const dropped = await expectRecovery({}, [...faults, { kind: 'drop', match, at: 0 }]);
    const corrupted = await expectRecovery({}, [...faults, { kind: 'corrupt', match, at: 0 }]);
    expect(dropped.dropped).toBe(hits);
    expect(Math.sign(corrupted.crcErrors - before.crcErrors)).toBe(hits);
  });
});

// Behind a switch an outage makes the other links retry all the while, so the longest are tried without one.
test.each([
  { longest: 200_000, layouts: RAPIDIO_LAYOUTS },
  { longest: 800_000_000, layouts: ['direct'] },
])('a link recovers from outages of up to $longest ns, in one direction or both', ({ longest, layouts }) => {
  const length = fc.oneof(nanoseconds(1, 2000), nanoseconds(100_000, 140_000), nanoseconds(1, longest));
  const outage = (at) => fc.record({ kind: fc.constant('down'), at, for: length, from: direction });
  const outages = { first: outage(nanoseconds(0, 30_000)), second: outage(nanoseconds(100_000, 180_000)) };
  return check(
    40,
    { ...SYSTEM, layout: fc.constantFrom(...layouts), ...outages },
    async ({ first, second, ...system }) => {
      await expectRecovery(system, [first, second]);
    },
  );
});

test('a link recovers from bit errors up to 1e-5', async () => {
  const flows = { ...FLOWS, writes: flow('nwrite', 800), streams: backFlow('swrite', 2000, { size: 40 }) };
  const noise = { rate: fc.constantFrom(1e-5, 3e-6, 1e-6), restart: nanoseconds(0, 1_000_000) };
  let retransmissions = 0;
  await check(20, { ...SYSTEM, ...noise }, async ({ rate, restart, ...system }) => {
    const faults = [
      { kind: 'bit-errors', rate, at: 0, for: '3ms' },
      { kind: 'down', at: restart, for: '1us' },
    ];
    retransmissions += (await expectRecovery(system, faults, flows)).retransmissions;
  });
  expect(retransmissions).toBeGreaterThan(1000);
});

test('a link recovers from bursts, and from noise that costs it lane sync', async () => {
  const noise = fc.record({
    kind: fc.constant('bit-errors'),
    rate: fc.constantFrom(1e-4, 1e-3, 1e-2, 0.4),
    burst: fc.constantFrom(1, 8, 100),
    from: direction,
    at: nanoseconds(0, 30_000),
    for: nanoseconds(1, 4000),
  });
  let trainings = 0;
  await check(60, { ...SYSTEM, noise, lane: between(0, 7) }, async ({ noise, lane, ...system }) => {
    const fault = { ...noise, lane: lane < system.link.lanes ? lane : undefined };
    trainings += (await expectRecovery(system, [fault])).trainings;
  });
  expect(trainings).toBeGreaterThan(20);
});

test('a link recovers from lanes that die and come back', async () => {
  const length = fc.oneof(nanoseconds(1, 2000), nanoseconds(1, 200_000), nanoseconds(27_900_000, 60_000_000));
  const at = fc.oneof(nanoseconds(0, 30_000), nanoseconds(27_990_000, 28_200_000));
  const cut = fc.record({ kind: fc.constant('down'), at, for: length, from: direction, lane: between(0, 3) });
  const widths = new Set();
  await check(60, { ...SYSTEM, cuts: fc.array(cut, { minLength: 1, maxLength: 3 }) }, async ({ cuts, ...system }) => {
    // A port whose partner is in discovery gets no answer for 28 ms. With a switch, its senders would retry meanwhile.
    const patient = withLink({ ...system, layout: 'direct' }, { linkTimeout: '15ms' });
    const faults = cuts.map((fault) => ({ ...fault, lane: fault.lane % system.link.lanes }));
    widths.add(`${system.link.lanes} to ${(await expectRecovery(patient, faults)).lanes}`);
  });
  expect([...widths].sort()).toEqual(['1 to 1', '2 to 1', '2 to 2', '4 to 1', '4 to 4']);
});

test('a link recovers from errors while its delay changes', () => {
  const spell = { from: direction, at: nanoseconds(0, 20_000), for: nanoseconds(1, 200_000) };
  const delay = fc.record({
    kind: fc.constant('delay'),
    by: nanoseconds(0, 9000),
    jitter: nanoseconds(0, 9000),
    ...spell,
  });
  return check(30, { ...SYSTEM, delay, outage: nanoseconds(0, 60_000) }, async ({ delay, outage, ...system }) => {
    const errors = { kind: 'corrupt', match: 'packet', probability: 0.1, count: 4, at: 0 };
    const faults = [delay, errors, { kind: 'down', at: outage, for: '1us' }];
    await expectRecovery(withLink(system, { linkTimeout: '60us' }), faults);
  });
});

test('horizons do not change the result, however bad the line', () => {
  const at = nanoseconds(0, 20_000);
  const trouble = { at, rate: fc.constantFrom(1e-4, 1e-2, 1), match: fc.constantFrom('status', 'packet') };
  return check(20, { ...SYSTEM, ...trouble }, async ({ at, rate, match, ...system }) => {
    const faults = [
      { kind: 'bit-errors', rate, at, for: '5us' },
      { kind: 'bit-errors', rate: 1e-4, burst: 12, lane: 0, at: 0 },
      { kind: 'delay', by: '100ns', jitter: '1us', at, for: '30us', every: '100us' },
      { kind: 'down', lane: system.link.lanes - 1, at: '200us', for: '3us' },
      { kind: 'drop', match, probability: 0.2, at: 0, for: '300us' },
      { kind: 'down', from: 1, at: '40us', for: '9us' },
    ];
    const scenario = { ...system, duration: '400us', flows: FLOWS, faults };
    expect((await run(scenario, { randomHorizons: system.seed })).digest).toBe((await run(scenario)).digest);
  });
});

describe('a port fails', () => {
  test('when `linkRequests` link-requests in a row go unanswered, and no sooner', () => {
    const loss = {
      tries: between(1, 6),
      spare: between(-1, 1),
      kind: fc.constantFrom('drop', 'corrupt'),
      match: fc.constantFrom('link-request', 'link-response'),
    };
    return check(60, { ...SYSTEM, ...loss }, async ({ tries, spare, kind, match, link, ...system }) => {
      const count = Math.max(tries - spare, 1);
      const flows = { writes: flow('nwrite', 20) };
      const faults = [
        { kind: 'corrupt', match: 'packet', at: 0 },
        { kind, match, count, from: match === 'link-request' ? 0 : 1, at: 0 },
      ];
      const report = await run({ ...system, link: { ...link, linkRequests: tries }, duration: '1s', flows, faults });
      const [sender] = Object.values(report.links.wire.ports);
      if (count < tries) expectOnceAndInOrder(report, flows);
      else expect(sender).toMatchObject({ state: 'failed', linkRequests: tries });
    });
  });

  test.each([
    { sentBefore: 5, reset: ['b'], state: 'failed', delivered: 0 },
    { sentBefore: 5, reset: ['a'], state: 'failed', delivered: 0 },
    { sentBefore: 32, reset: ['b'], state: 'up', delivered: 3 },
    { sentBefore: 5, reset: ['a', 'b'], state: 'up', delivered: 3 },
  ])('only if ackIDs disagree: $sentBefore packets, then a reset of $reset', async (row) => {
    const { links, flows } = await run({
      duration: '5ms',
      flows: { before: flow('nwrite', row.sentBefore), after: flow('nwrite', 3, { start: '2ms' }) },
      faults: row.reset.map((node) => ({ kind: 'reset', node, at: '1ms' })),
    });
    expect([links.wire.state, flows.after.delivered]).toEqual([row.state, row.delivered]);
  });
});

describe('damage that the CRC cannot see', () => {
  afterEach(() => vi.restoreAllMocks());

  // A CRC misses exactly the multiples of its polynomial. Ethernet sends each byte lowest bit first.
  test.each([
    { layout: 'direct', type: 'nwrite', polynomial: [0x01, 0x10, 0x21] },
    { layout: 'uplink', type: 'message', polynomial: [0x01, 0x10, 0x21] },
    { layout: 'ethernet', type: 'ethernet', polynomial: [0x41, 0x06, 0x71, 0xdb, 0x01] },
  ])('is counted as corrupted in a flow of type $type', async ({ layout, type, polynomial }) => {
    vi.spyOn(Tamper.prototype, 'flipOneBit').mockImplementation((bytes) =>
      polynomial.forEach((byte, i) => (bytes[40 + i] ^= byte)),
    );
    const { flows, links } = await run({
      layout,
      duration: '50ms',
      flows: { data: flow(type, 10, { size: 64 }) },
      faults: [{ kind: 'corrupt', from: 0, count: 2, at: 0 }],
    });
    expect(flows.data).toMatchObject({ sent: 10, delivered: 8, corrupted: 2, lost: 0, pending: 0 });
    expect(links.wire).toMatchObject({ crcErrors: 0, retransmissions: 0 });
  });
});
