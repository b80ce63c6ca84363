// Checksums are sums of the payload's bytes modulo 256, as the appendix on the remote protocol in GDB's manual has it.
import { expect, test } from 'vitest';
import { frame, PACKET_BYTES, PacketReader, toBytes, unescapeBinary } from '../../../node/gdb/packets.js';

const read = (...pieces) => {
  const reader = new PacketReader();
  return pieces.flatMap((piece) => [...reader.read(toBytes(piece))]);
};

test.each([
  ['', '$#00'],
  ['OK', '$OK#9a'],
  ['qSupported', '$qSupported#37'],
  ['\xff\xff', '$\xff\xff#fe'],
])('frames %j', (payload, packet) => expect(frame(payload)).toBe(packet));

test.each([
  {
    when: 'acknowledgements and noise lie between',
    text: '+$g#67 x\n+$?#3F',
    is: [{ payload: 'g' }, { payload: '?' }],
  },
  { when: 'the checksum is wrong', text: '$g#68$g#67', is: ['damaged', { payload: 'g' }] },
  { when: 'the checksum is no number', text: '$g#zz', is: ['damaged'] },
  { when: 'a packet starts within another', text: '$m10$g#67', is: [{ payload: 'g' }] },
  { when: 'a packet starts within a checksum', text: '$g#6$g#67', is: [{ payload: 'g' }] },
  { when: 'Ctrl-C and a minus come between packets', text: '\x03-', is: ['interrupt', 'repeat'] },
  { when: 'they come within one', text: '$\x03-#30', is: [{ payload: '\x03-' }] },
  { when: 'a packet never ends', text: '$m10', is: [] },
])('reads a stream in which $when, wherever it is cut', ({ text, is }) => {
  for (let cut = 0; cut <= text.length; cut++) expect(read(text.slice(0, cut), text.slice(cut))).toEqual(is);
});

test('takes the longest packet, and reads on after one that is longer', () => {
  const longest = 'a'.repeat(PACKET_BYTES);
  expect(read(frame(longest), frame(`${longest}a`), '$g#67')).toEqual([
    { payload: longest },
    'oversized',
    { payload: 'g' },
  ]);
});

test('restores escaped bytes', () => {
  expect([...unescapeBinary('a}\x03}\x04}]}\n')]).toEqual([...toBytes('a#$}*')]);
});
