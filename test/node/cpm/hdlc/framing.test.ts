import { describe, expect, test } from 'vitest';
import { CRC_16, CRC_32, CRC_CCITT } from '../../../../proto/serial/crc.js';
import { framed, framesIn } from '../../../../proto/serial/hdlc.js';
import { Random } from '../../../../sim/random.js';
import { FLAG, stuffedText, withFcs16 } from '../serial-bits.js';
import { ascii } from '../wired-rigs.js';

describe('framing', () => {
  test('the CRCs give their published check values', () => {
    const digits = ascii('123456789');
    expect([...CRC_CCITT.withFcs(digits).subarray(9)]).toEqual([0x6e, 0x90]);
    expect([CRC_16.over(digits), ~CRC_32.over(digits) >>> 0]).toEqual([0xbb3d, 0xcbf43926]);
    expect(withFcs16(digits).slice(9)).toEqual([0x6e, 0x90]);
  });

  test('data that no flag ends is given up as aborted', () => {
    const bits = new Uint8Array(1.6e6).fill(1, 1, 7);
    expect(framesIn(bits).map(({ bytes, aborted }) => [bytes.length, aborted])).toEqual([[192 * 1024, true]]);
  });

  test('any bytes are stuffed as the standard says, and found again', () => {
    const random = new Random(1, 'frames');
    for (let round = 0; round < 30; round++) {
      const bytes = Array.from({ length: 1 + random.below(8) }, () => random.below(256) | random.below(256));
      expect(framed(bytes).join('')).toBe(FLAG + stuffedText(bytes) + FLAG);
      expect(framesIn(framed(bytes))).toEqual([{ bytes: Uint8Array.from(bytes), spareBits: 0, aborted: false }]);
    }
  });
});
