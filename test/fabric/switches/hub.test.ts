// Times and limits are those of IEEE 802.3, 4.4.2: at 10 Mbit/s a slot is 51.2 us, the gap 9.6 us and the jam 3.2 us.
import { expect, test } from 'vitest';
import { withFcs } from '../../../proto/ethernet/frame.js';
import { STANDARD_RULES } from '../../../proto/ethernet/medium-access.js';
import { EthernetPort } from '../../../proto/ethernet/port.js';
import { run } from '../../support/scenarios.js';
import { runStations, US } from '../links/stations.js';

/** Is given a frame of `bytes` at `at` microseconds. */
function station(at?, bytes = 64, rules = {}) {
  const log = { sent: [], heard: [] };
  const build = ({ clock, ethernetConnector }) => {
    const port = new EthernetPort(clock, ethernetConnector('eth'), {
      onFrame: ({ length }, intact, collided) => log.heard.push({ at: clock.now / US, length, intact, collided }),
      onSent: (result) => log.sent.push({ at: clock.now / US, ...result }),
    });
    const send = () => port.send(withFcs(new Uint8Array(bytes - 4)), { ...STANDARD_RULES, ...rules });
    if (at !== undefined) clock.alarm(send).at(at * US);
  };
  return Object.assign(build, log);
}

const hub = (latency = '1us', more = {}) => ({
  duration: '5ms',
  switches: { hub: { type: 'hub' } },
  links: Object.fromEntries([...'abc'].map((n, i) => [n, { ends: [`${n}.eth`, `hub.${i}`], latency }])),
  ...more,
});

test('a station defers to a carrier, and sends a gap after its end', async () => {
  const [a, b, c] = [station(0), station(20), station()];
  const { links } = await runStations({ a, b, c }, hub(), { wire: true });
  expect([...a.sent, ...b.sent]).toEqual([
    { at: 57.6, deferred: false, retries: 0 },
    { at: 126.8, deferred: true, retries: 0 },
  ]);
  expect(c.heard).toMatchObject([
    { at: 59.6, intact: true },
    { at: 128.8, intact: true },
  ]);
  expect([a.heard.length, links.a.collisions, links.a.trainings]).toEqual([1, 0, 0]);
});

test('stations that start together finish the preamble, jam, back off and both get through', async () => {
  const digests = new Set();
  for (const [seed, wire] of [
    [1, false],
    [1, true],
    [2, false],
    [3, false],
    [4, false],
  ]) {
    const [a, b, c] = [station(0), station(0), station()];
    const { links, digest } = await runStations({ a, b, c }, hub('1us', { seed }), { wire });
    expect(c.heard[0]).toEqual({ at: 11.6, length: 4, intact: false, collided: true });
    expect(c.heard.filter(({ intact }) => intact)).toHaveLength(2);
    expect([a.heard.length, b.heard.length, links.c.crcErrors]).toEqual([1, 1, 0]);
    expect([links.a.collisions, links.b.collisions]).toEqual([a.sent[0].retries, b.sent[0].retries]);
    if (wire) expect(digests).toEqual(new Set([digest]));
    digests.add(digest);
  }
  expect(digests.size).toBeGreaterThan(1);
});

test('a collision after 64 bytes is late, and the frame is not sent again', async () => {
  // The second starts just before the first's carrier reaches it, and its own comes back after 79 us.
  const [a, b, c] = [station(0, 200), station(39), station()];
  const { links, metrics } = await runStations({ a, b, c }, hub('20us'));
  expect(metrics.collisions).toMatchObject({ 'a.eth': 1, 'b.eth': 1, 'c.eth': 0, 'hub.0': 0 });
  expect(a.sent).toEqual([{ at: 82.4, deferred: false, retries: 0, failure: 'late-collision' }]);
  expect(b.sent).toMatchObject([{ retries: 1, failure: undefined }]);
  expect(c.heard).toMatchObject([
    { length: 95, collided: true },
    { length: 64, intact: true },
  ]);
  expect(links.a).toMatchObject({ collisions: 1, dropped: 1 });
});

test('a frame that collides only after its sender has finished is lost unnoticed', async () => {
  const [a, b, c] = [station(0), station(30, 64, { retryLimit: 0 }), station()];
  await runStations({ a, b, c }, hub('20us'));
  expect([a.sent[0].failure, b.sent[0].failure]).toEqual([undefined, 'retry-limit']);
  expect([b.heard, c.heard]).toMatchObject([[], [{ length: 64, intact: false, collided: true }]]);
});

test('collisions reach across two hubs, and a switch on a hub backs off too', async () => {
  const flow = (from, to) => ({ from, to, type: 'ethernet', size: 200, count: 15, rate: '1000/s' });
  const link = (...ends) => ({ ends });
  const report = await run({
    duration: '40ms',
    nodes: Object.fromEntries([...'abc'].map((name) => [name, { board: 'traffic' }])),
    switches: { near: { type: 'hub' }, far: { type: 'hub' }, lan: { type: 'ethernet' } },
    links: {
      a: link('a.eth', 'near.0'),
      b: link('b.eth', 'far.0'),
      c: link('c.eth', 'lan.0'),
      trunk: link('near.1', 'far.1'),
      up: link('far.2', 'lan.1'),
    },
    flows: { ab: flow('a', 'b'), bc: flow('b', 'c'), ca: flow('c', 'a') },
  });
  for (const counts of Object.values(report.flows)) expect(counts).toMatchObject({ delivered: 15, duplicated: 0 });
  const { a, b, c, up } = report.links;
  expect([a, b, up, c].map(({ collisions }) => collisions > 0)).toEqual([true, true, true, false]);
});

test.each([
  { link: 'a', kind: 'down' },
  { node: 'a', kind: 'power-off' },
  { switch: 'hub', kind: 'reset' },
])('a $kind in mid-frame leaves the hub free', async (fault) => {
  const [a, b, c] = [station(0, 1000), station(1000), station()];
  await runStations({ a, b, c }, hub('1us', { faults: [{ at: '100us', ...fault }] }));
  expect(c.heard).toEqual([{ at: 1059.6, length: 64, intact: true, collided: false }]);
});
