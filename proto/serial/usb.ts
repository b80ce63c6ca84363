// USB packets on the line: SYNC, bit stuffing, NRZI and the two CRCs (USB 1.1, chapters 7 and 8).
import { bitsOf, bytesOf } from './burst.js';
import { CRC_16 } from './crc.js';

/** Each with its check bits. */
export enum Pid {
  out = 0xe1,
  in = 0x69,
  sof = 0xa5,
  setup = 0x2d,
  data0 = 0xc3,
  data1 = 0x4b,
  ack = 0xd2,
  nak = 0x5a,
  stall = 0x1e,
  pre = 0x3c,
}

export interface UsbPacket {
  readonly pid: Pid;
  /** All that follows the PID, with the CRC. */
  readonly body: Uint8Array;
  readonly hasStuffError: boolean;
  readonly hasSpareBits: boolean;
}

const SYNC = 0x80;
const LONGEST_RUN = 6;
const TOKEN_BITS = 11;
const [CRC16_PRESET, CRC16_RESIDUE] = [0xffff, 0xb001];

/** Like the CRC16 it starts from ones, takes the least significant bit first, and is sent inverted. */
function crc5(bits: Uint8Array): number {
  return bits.reduce((sum, level) => (sum >> 1) ^ ((sum ^ level) & 1 ? 0x14 : 0), 0x1f) ^ 0x1f;
}

export function withCrc16(data: ArrayLike<number>): Uint8Array {
  return CRC_16.withFcs(data, CRC16_PRESET);
}

export function hasGoodCrc16(body: Uint8Array): boolean {
  return CRC_16.accepts(body, CRC16_PRESET, CRC16_RESIDUE);
}

/** A token's address and endpoint, or its frame number. Undefined if it is damaged. */
export function tokenField({ body, hasStuffError, hasSpareBits }: UsbPacket): number | undefined {
  if (body.length !== 2 || hasStuffError || hasSpareBits) return undefined;
  const word = body[0] | (body[1] << 8);
  const isGood = crc5(bitsOf(body).subarray(0, TOKEN_BITS)) === word >> TOKEN_BITS;
  return isGood ? word % (1 << TOKEN_BITS) : undefined;
}

export function isData(pid: number): boolean {
  return pid === Pid.data0.valueOf() || pid === Pid.data1.valueOf();
}

/** The line's levels, 1 for J, from SYNC up to the end of packet. An aborted packet ends in a stuffing violation. */
export function encodeUsb(bytes: ArrayLike<number>, isAborted = false): Uint8Array {
  const levels: number[] = [];
  let level = 1;
  let run = 0;
  for (const one of bitsOf([SYNC, ...Array.from(bytes)])) {
    levels.push(one ? level : (level ^= 1));
    run = one ? run + 1 : 0;
    if (run < LONGEST_RUN) continue;
    levels.push((level ^= 1));
    run = 0;
  }
  if (isAborted) levels.push(...new Array<number>(LONGEST_RUN + 1).fill(level));
  return Uint8Array.from(levels);
}

/** Undefined without a SYNC and a PID that passes its check. */
export function decodeUsb(levels: Uint8Array): UsbPacket | undefined {
  const bits: number[] = [];
  let run = 0;
  for (let index = 0; index < levels.length && run <= LONGEST_RUN; index++) {
    const one = levels[index] === (levels[index - 1] ?? 1);
    if (run < LONGEST_RUN) bits.push(Number(one));
    run = one ? run + 1 : 0;
  }
  const bytes = bytesOf(bits).subarray(0, bits.length >> 3);
  if (bytes.length < 2 || bytes[0] !== SYNC || ((bytes[1] >> 4) ^ (bytes[1] & 0xf)) !== 0xf) return undefined;
  const hasStuffError = run > LONGEST_RUN;
  return { pid: bytes[1], body: bytes.subarray(2), hasStuffError, hasSpareBits: !hasStuffError && bits.length % 8 > 0 };
}
