// What a serial interface of a capture holds. docs/captures.md promises this.
import { type Burst, burstIn, bytesOf, type Framing } from '../../proto/serial/burst.js';
import { type ExportedPdu, writePdu } from './exported-pdu.js';
import type { RecordsOf } from './frame-recorder.js';

type Shown = Pick<ExportedPdu, 'summary' | 'bytes'> & { dissector?: string };
type Show = (burst: Required<Burst>) => Shown[];

const showBits: Show = ({ bits }) => [{ summary: `${bits.length} bits`, bytes: bytesOf(bits) }];

const showCharacter: Show = (burst) => {
  const { bits, sideband } = burst;
  const dataBits = sideband & 0xff;
  if (!bits.includes(1)) return [{ summary: 'break', bytes: bytesOf(bits) }];
  if (dataBits === 0 || dataBits > 16 || bits.length < dataBits + 1) return showBits(burst);
  const bytes = bytesOf(bits.subarray(1, 1 + dataBits));
  const code = bytes.reduceRight((value, byte) => (value << 8) | byte);
  const letter = code >= 0x20 && code < 0x7f ? ` '${String.fromCharCode(code)}'` : '';
  const flaw = bits[0] === 1 ? ', no start bit' : bits.at(-1) === 0 ? ', no stop bit' : '';
  return [{ summary: `0x${code.toString(16).padStart(2, '0')}${letter}${flaw}`, bytes }];
};

const SHOWN_BY: Partial<Record<Framing, Show>> = { uart: showCharacter };

export const serialRecords: RecordsOf = (event) => {
  const burst = burstIn(event);
  const protocol = burst.framing.toUpperCase();
  return (SHOWN_BY[burst.framing] ?? showBits)(burst).map((shown) => ({
    data: writePdu({ dissector: 'data', protocol, ...shown }),
    comments: [],
  }));
};
