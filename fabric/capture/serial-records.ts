// What a serial interface of a capture holds. docs/captures.md promises this.
import { type Burst, burstIn, bytesOf, type Framing } from '../../proto/serial/burst.js';
import { CRC_32, CRC_CCITT } from '../../proto/serial/crc.js';
import { framesIn, type HdlcFrame } from '../../proto/serial/hdlc.js';
import { readUint16 } from '../../sim/bytes.js';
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

/** By the address and control bytes with which a frame starts: PPP's (RFC 1662), and Cisco's unicast and broadcast. */
const HDLC_DISSECTORS: Partial<Record<number, string>> = { 0xff03: 'ppp_hdlc', 0x0f00: 'chdlc', 0x8f00: 'chdlc' };
/** Those two bytes, and the protocol's number. */
const HDLC_HEADER_BYTES = 4;

function flawOf({ bytes, spareBits, aborted }: HdlcFrame, fcsBytes: number): string | undefined {
  if (aborted) return 'aborted';
  if (spareBits > 0) return 'not whole octets';
  const crc = [CRC_CCITT, CRC_32].find((candidate) => candidate.bytes === fcsBytes);
  return crc && !crc.accepts(bytes) ? 'wrong FCS' : undefined;
}

/** Errors can split a frame, or leave none. */
const showFrames: Show = ({ bits, idle, sideband }) => {
  const fcsBytes = sideband & 0xff;
  const frames = framesIn(bits, idle).map((frame) => {
    const { bytes } = frame;
    const flaw = flawOf(frame, fcsBytes);
    const hasHeader = !flaw && bytes.length >= HDLC_HEADER_BYTES + fcsBytes;
    const dissector = hasHeader ? HDLC_DISSECTORS[readUint16(bytes, 0)] : undefined;
    return { summary: `frame ${bytes.length} B${flaw ? `, ${flaw}` : ''}`, bytes, dissector };
  });
  return frames.length > 0 ? frames : [{ summary: `no frame in ${bits.length} bits`, bytes: bytesOf(bits) }];
};

const SHOWN_BY: Partial<Record<Framing, Show>> = { uart: showCharacter, hdlc: showFrames };

export const serialRecords: RecordsOf = (event) => {
  const burst = burstIn(event);
  const protocol = burst.framing.toUpperCase();
  return (SHOWN_BY[burst.framing] ?? showBits)(burst).map(({ dissector = 'data', summary, bytes }) => ({
    data: writePdu({ dissector, summary: `${protocol} ${summary}`, bytes }),
    comments: [],
  }));
};
