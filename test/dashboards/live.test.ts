import { expect, test } from 'vitest';
import { withOutput } from '../../dashboards/live/format.js';
import { History, MOST_SAMPLES } from '../../dashboards/live/history.js';
import { layOut } from '../../dashboards/live/layout.js';

/** Names that start with n are nodes, with s RapidIO switches, with e Ethernet switches, and with b serial buses. */
function topologyOf(pairs, unlinked = []) {
  const ends = pairs.map((pair) => pair.split('-'));
  const devices = [...new Set([...ends.flat(), ...unlinked])];
  const typeOf = (names) => names.map((name) => ({ e: 'ethernet', b: 'serial' })[name[0]]).find(Boolean) ?? 'rapidio';
  return {
    nodes: Object.fromEntries(devices.filter((name) => name[0] === 'n').map((name) => [name, {}])),
    switches: Object.fromEntries(devices.filter((name) => name[0] !== 'n').map((s) => [s, { type: typeOf([s]) }])),
    links: Object.fromEntries(ends.map((pair, i) => [`l${i}`, { type: typeOf(pair), ends: pair }])),
  };
}

test.each([
  { shape: 'a star of 32', pairs: [...Array(32).keys()].flatMap((i) => [`n${i}-s`, `n${i}-e`]) },
  { shape: 'a chain', pairs: ['n1-s1', 's1-s2', 's2-s3', 's3-s4', 's4-n2'] },
  { shape: 'a ring with a double link', pairs: ['n1-s1', 'n2-s2', 'n3-s3', 's1-s2', 's1-s2', 's2-s3', 's3-s1'] },
  { shape: 'two spines', pairs: ['n1-s1', 'n2-s2', 's1-s3', 's1-s4', 's2-s3', 's2-s4'] },
  { shape: 'crossed networks', pairs: ['n1-s', 'n2-s', 'n3-s', 'n4-s', 'n1-e1', 'n3-e1', 'n2-e2', 'n4-e2', 'e1-e2'] },
  { shape: 'a direct link, an island and a loop', pairs: ['n1-n2', 's1-s2', 's2-s2'], unlinked: ['n3', 'e'] },
  { shape: 'a serial bus beside a LAN', pairs: ['n1-e', 'n2-e', 'n1-b', 'n2-b', 'n3-b'] },
  { shape: 'one node', pairs: [], unlinked: ['n'] },
])('in $shape no boxes overlap, and each link touches its two ends', ({ pairs, unlinked }) => {
  const topology = topologyOf(pairs, unlinked);
  const { nodes, switches, wires, frame } = layOut(topology);
  const boxes = [...nodes, ...switches];
  expect(boxes.map(({ name }) => name).sort()).toEqual(Object.keys({ ...topology.nodes, ...topology.switches }).sort());
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  for (const box of boxes) {
    expect(boxes.filter((other) => overlap(box, other))).toEqual([box]);
    expect([box.left > frame.x, box.right < frame.x + frame.width]).toEqual([true, true]);
  }
  const boxAt = ([x, y]) => boxes.find((box) => [box.left, box.right].includes(x) && box.top < y && y < box.bottom);
  const joined = wires.map(({ name, points }) => [name, [boxAt(points[0]).name, boxAt(points.at(-1)).name].sort()]);
  const wanted = Object.entries(topology.links).map(([name, { ends }]) => [name, ends.toSorted()]);
  expect(joined.sort()).toEqual(wanted.sort());
});

test('rates are per simulated second, and only the latest are kept', () => {
  const history = new History();
  for (let i = 0; i < 2 * MOST_SAMPLES; i++) {
    const link = { bytes: 1000 * i, retransmissions: 3 * i, retries: 0, crcErrors: 0 };
    const status = { simulatedSeconds: i / 4, links: { a: link, b: link }, flows: { f: { deliveredBytes: 10 * i } } };
    history.add(status);
    history.add(status);
  }
  expect(history.series('bits', 'a')).toEqual(Array(MOST_SAMPLES).fill(32_000));
  expect([history.series('retransmissions', '')[0], history.series('deliveredBits', '')[0]]).toEqual([24, 320]);
});

test('a backspace rubs out within its line, and other control characters show', () => {
  expect(withOutput('one\ntw😀', '\b\b\b\bx\r\n\x1b[1m')).toBe('one\nx\n␛[1m');
});
