import { describe, expect, test } from 'vitest';
import { backFlow, expectBinomial, flow, run } from '../fabric/links/bench.js';

/** With 8-bit IDs: header, payload, one CRC or two, pad to a word, and the delimiter between two packets. */
function lineBytes(type, size, symbols = 'short') {
  const bare = { nwrite: 10, swrite: 8 }[type] + size;
  return Math.ceil((bare + (bare > 80 ? 4 : 2)) / 4) * 4 + (symbols === 'long' ? 8 : 4);
}

const limit = ({ lanes, gbaud }, size, bytes) => (lanes * gbaud * 0.8e9 * size) / bytes;

function expectJustUnder(actual, most) {
  expect(actual / most).toBeGreaterThan(0.97);
  expect(actual / most).toBeLessThanOrEqual(1);
}

describe.each(['direct', 'uplink'])('goodput of a saturated %s link', (layout) => {
  test.each([
    { lanes: 1, gbaud: 1.25, type: 'nwrite', size: 256 },
    { lanes: 1, gbaud: 3.125, type: 'nwrite', size: 8 },
    { lanes: 2, gbaud: 2.5, type: 'swrite', size: 72 },
    { lanes: 2, gbaud: 5, type: 'nwrite', size: 72 },
    { lanes: 4, gbaud: 3.125, type: 'nwrite', size: 8 },
    { lanes: 4, gbaud: 3.125, type: 'nwrite', size: 64 },
    { lanes: 4, gbaud: 3.125, type: 'nwrite', size: 256 },
    { lanes: 4, gbaud: 6.25, type: 'swrite', size: 256, symbols: 'long' },
    { lanes: 1, gbaud: 2.5, type: 'nwrite', size: 8, symbols: 'long' },
  ])('$lanes lanes at $gbaud GBaud, $type of $size bytes', async ({ type, size, ...width }) => {
    const link = { ...width, latency: '100ns' };
    const { flows } = await run({ layout, link, duration: '1s', flows: { data: flow(type, 3000, { size }) } });
    expectJustUnder(flows.data.payloadBitsPerSecond, limit(width, size, lineBytes(type, size, width.symbols)));
  });

  test('both ways at once', async () => {
    const link = { lanes: 4, gbaud: 3.125, latency: '100ns' };
    const both = { there: flow('nwrite', 3000), back: backFlow('nwrite', 3000) };
    const { flows } = await run({ layout, link, duration: '1s', flows: both });
    for (const name in both) expectJustUnder(flows[name].payloadBitsPerSecond, limit(link, 256, 276));
  });
});

test.each([1, 2, 4].flatMap((lanes) => [1.25, 2.5, 3.125, 5, 6.25].map((gbaud) => ({ lanes, gbaud }))))(
  'goodput of $lanes lanes at $gbaud GBaud',
  async (link) => {
    const { flows } = await run({ link, duration: '1s', flows: { data: flow('nwrite', 500) } });
    expectJustUnder(flows.data.payloadBitsPerSecond, limit(link, 256, link.gbaud === 6.25 ? 280 : 276));
  },
);

test('a 4x link that has lost a lane carries what one lane does', async () => {
  const faults = [{ kind: 'down', lane: 3, at: 0 }];
  const { flows } = await run({ duration: '1s', flows: { data: flow('nwrite', 3000, { start: '30ms' }) }, faults });
  expectJustUnder(flows.data.payloadBitsPerSecond, limit({ lanes: 1, gbaud: 3.125 }, 256, 276));
});

test('a long link carries 31 packets for each round trip', async () => {
  const { flows } = await run({ link: { latency: '100us' }, duration: '1s', flows: { data: flow('nwrite', 6200) } });
  expect(flows.data.payloadBitsPerSecond / ((31 * 256 * 8) / 200e-6)).toBeCloseTo(1, 2);
});

test.each([
  { mbps: 10, size: 46 },
  { mbps: 1000, size: 1500 },
])('Ethernet goodput at $mbps Mbit/s with $size bytes', async ({ mbps, size }) => {
  const flows = { data: flow('ethernet', 500, { size }) };
  const report = await run({ layout: 'ethernet', link: { mbps, latency: '100ns' }, duration: '1s', flows });
  // Preamble 8, header 14, FCS 4, gap 12.
  expect(report.flows.data.payloadBitsPerSecond / ((mbps * 1e6 * size) / (size + 38))).toBeCloseTo(1, 2);
});

describe('injected errors are as many as the rate predicts', () => {
  const busy = { there: flow('nwrite'), back: backFlow('nwrite', undefined, { size: 32 }) };
  test.each([
    { on: 'an idle link', lanes: 4, rate: 1e-6, ms: 200 },
    { on: 'an idle link, one way', lanes: 1, rate: 1e-9, ms: 500_000, from: 1 },
    { on: 'an idle link between switches', lanes: 2, rate: 1e-6, ms: 200, layout: 'trunk' },
    { on: 'a busy link', lanes: 4, rate: 1e-5, ms: 4, flows: busy },
    { on: 'a busy link to a switch', lanes: 1, rate: 3e-5, ms: 10, flows: busy, layout: 'uplink' },
    { on: 'a busy link with long symbols', lanes: 2, rate: 1e-5, ms: 4, flows: busy, symbols: 'long' },
    { on: 'one lane of four', lanes: 4, lane: 3, rate: 1e-6, ms: 200 },
    { on: 'a ruined lane, which never has sync', lanes: 4, lane: 1, rate: 1e-2, ms: 0.1 },
  ])('on $on', async ({ lanes, lane, symbols, rate, ms, from, flows, layout }) => {
    const faults = [{ kind: 'bit-errors', rate, lane, from, at: '10us', for: `${ms}ms` }];
    const { links } = await run({ layout, link: { lanes, symbols }, duration: `${ms + 1}ms`, flows, faults });
    expectBinomial(
      links.wire.bitErrors,
      (from === undefined ? 2 : 1) * (lane === undefined ? lanes : 1) * 3.125e6 * ms,
      rate,
    );
  });

  test('in bursts, which stop the input less often', async () => {
    const faults = [{ kind: 'bit-errors', rate: 1e-6, burst: 8, from: 0, at: 0 }];
    const { wire } = (await run({ link: { lanes: 1, invalidLimit: 255 }, duration: '3200ms', faults })).links;
    // A burst flips its two ends and half of the rest: 1 + (8 - 1/8) / 2 bits on average.
    const flips = 3.125e6 * 3200 * 1e-6;
    expect(Math.abs(wire.bitErrors / flips - 1)).toBeLessThan(0.1);
    expect(Math.abs(wire.notAccepted / (flips / 4.9375) - 1)).toBeLessThan(0.1);
  });

  test('on Ethernet, where each damaged frame is lost', async () => {
    const [frames, bits, rate] = [4000, 8 * 518, 1e-4];
    const { links, flows } = await run({
      layout: 'ethernet',
      duration: '5s',
      flows: { data: flow('ethernet', frames, { size: 500 }) },
      faults: [{ kind: 'bit-errors', rate, from: 0, at: 0 }],
    });
    expectBinomial(links.wire.bitErrors, frames * bits, rate);
    expectBinomial(links.wire.crcErrors, frames, 1 - (1 - rate) ** bits);
    expect(flows.data.delivered).toBe(frames - links.wire.crcErrors);
  });
});
