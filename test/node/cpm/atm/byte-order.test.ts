import { describe, expect, test } from 'vitest';
import { SCC2 } from '../rig.js';
import { BDS, BYPASS, counting, link, SLOT } from './station.js';

describe.each([
  { layer: 'AAL0', channel: 0, data: [0, 0, 0, 0x30, ...counting(52)], stored: 52 },
  { layer: 'AAL5', channel: 1, data: counting(64), stored: 64 },
])('little-endian buffers of $layer', ({ channel, data, stored }) => {
  // Appendix A: the bytes of each double word lie in reverse.
  const reversed = [...Buffer.from(data).swap64()];

  test.each([
    { register: 'STFCR', end: 0, offset: 0x12, sent: reversed, mask: 0 },
    { register: 'SRFCR', end: 1, offset: 0x04, sent: data, mask: 7 },
  ])('follow $register[BO]', ({ end, offset, sent, mask }) => {
    const [wire, a, b] = link();
    wire.rigs[end].write8(SCC2 + offset, 0x08);
    a.send(channel, sent).command(BYPASS, channel).command(BYPASS, channel);
    wire.run(2 * SLOT);
    const expected = data.slice(0, stored);
    expect(expected.map((_, index) => b.memory[0x8000 + 0x100 * BDS * channel + (index ^ mask)])).toEqual(expected);
    expect(b.received(channel)).toMatchObject([{ length: stored }]);
  });
});
