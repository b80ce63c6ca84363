// Reads a capture block by block, so that its size does not matter.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import * as pcapng from '../../fabric/capture/pcapng.js';
import { BLOCK, FRAMING_BYTES, LINK_TYPE, OPTION, PACKET_HEADER_BYTES, padded } from '../../fabric/capture/pcapng.js';
import { InputError, messageOf } from '../../sim/errors.js';
import { unknown } from '../../sim/spelling.js';
import { NANOSECOND, type Ticks } from '../../sim/time.js';
import { chunksOf } from '../scenario/chunks.js';

const LARGEST_BLOCK = 32 * 1024 * 1024;
const SECTION_HEADER_BYTES = 16;
const INTERFACE_HEADER_BYTES = 8;
const FOREIGN = 'it is not a capture that riolab wrote';
const CLASSIC = 'it is a classic pcap file, which has lost the names of the links; save it as pcapng';
const PCAP_MAGICS = [0xa1b2c3d4, 0xa1b23c4d];
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);
/** By the interface's resolution. A tool that saves a capture again may count in nanoseconds. */
const TICKS_PER_UNIT: Partial<Record<number, Ticks>> = { [pcapng.RESOLUTION]: 1, 9: NANOSECOND };

/** One direction of a link. */
export interface Interface {
  /** LINK:SENDER */
  name: string;
  ticksPerUnit: Ticks;
  link: string;
  from: string;
  to: string;
  type: keyof typeof LINK_TYPE;
}

export interface CapturedRecord {
  interface: Interface;
  time: Ticks;
  data: Buffer;
  comments: string[];
  /** A tool has kept only the start of `data`. */
  isCut: boolean;
}

export const linksOf = (interfaces: Interface[]): string[] => [...new Set(interfaces.map(({ link }) => link))];

export function checkLinks(interfaces: Interface[], named: string[]): void {
  const known = linksOf(interfaces);
  const stranger = named.find((link) => !known.includes(link));
  if (stranger !== undefined) throw new InputError(unknown('link', stranger, known));
}

/** Wireshark can save a capture compressed. */
async function* contentsOf(path: string): AsyncGenerator<Buffer> {
  const file = Readable.from(chunksOf(path), { highWaterMark: 0 });
  const chunks = file[Symbol.asyncIterator]() as AsyncIterableIterator<Buffer>;
  try {
    const first = await chunks.next();
    if (first.done) return;
    const all = (async function* (): AsyncGenerator<Buffer> {
      yield first.value;
      yield* chunks;
    })();
    const isCompressed = GZIP_MAGIC.equals(first.value.subarray(0, GZIP_MAGIC.length));
    // An error comes out of the last stream, so the callback has nothing to do.
    yield* isCompressed ? (pipeline(all, createGunzip(), () => {}) as AsyncIterable<Buffer>) : all;
  } finally {
    file.destroy();
  }
}

function optionsIn(bytes: Buffer, code: number): Buffer[] {
  const values: Buffer[] = [];
  for (let at = 0, length; at + 4 <= bytes.length; at += 4 + padded(length)) {
    length = bytes.readUInt16LE(at + 2);
    if (bytes.readUInt16LE(at) === code) values.push(bytes.subarray(at + 4, at + 4 + length));
  }
  return values;
}

function readInterface(body: Buffer): Interface {
  const option = (code: number): Buffer | undefined => optionsIn(body.subarray(INTERFACE_HEADER_BYTES), code)[0];
  const [from, to] = option(OPTION.description)?.toString().split(' -> ') ?? [];
  const name = option(OPTION.name)?.toString();
  const ticksPerUnit = TICKS_PER_UNIT[option(OPTION.resolution)?.[0] ?? 0];
  const isOurs = to !== undefined && name?.endsWith(`:${from}`);
  const type = (['ethernet', 'rapidio', 'serial'] as const).find(
    (one) => isOurs && LINK_TYPE[one] === body.readUInt16LE(),
  );
  if (!type || !name || !ticksPerUnit) throw new Error(FOREIGN);
  return { name, ticksPerUnit, link: name.slice(0, -from.length - 1), from, to, type };
}

export class CaptureReader {
  readonly interfaces: Interface[] = [];
  /** Where the first block that has not been read begins. */
  private offset = 0;

  constructor(private readonly path: string) {}

  /** Gives every whole record before it throws for what is wrong with the file. */
  async *records(): AsyncGenerator<CapturedRecord> {
    let pending = Buffer.of();
    try {
      for await (const chunk of contentsOf(this.path)) {
        pending = Buffer.concat([pending, chunk]);
        for (let length; (length = this.wholeBlockIn(pending)); pending = pending.subarray(length)) {
          const record = this.readBlock(pending.readUInt32LE(), pending.subarray(8, length - 4));
          this.offset += length;
          if (record) yield record;
        }
      }
      if (this.offset === 0 && pending.length < FRAMING_BYTES)
        throw new Error(pending.length ? FOREIGN : 'it is empty');
      if (pending.length > 0) throw new Error(`it is truncated in the block that starts at byte ${this.offset}`);
    } catch (error) {
      throw new InputError(`${this.path}: ${messageOf(error)}`);
    }
  }

  /** The length of the first block, or 0 while some of it is yet to come. */
  private wholeBlockIn(bytes: Buffer): number {
    if (bytes.length < FRAMING_BYTES) return 0;
    const isSection = bytes.readUInt32LE() === BLOCK.section && bytes.readUInt32LE(8) === pcapng.BYTE_ORDER_MAGIC;
    if (this.offset === 0 && !isSection)
      throw new Error(PCAP_MAGICS.includes(bytes.readUInt32LE()) ? CLASSIC : FOREIGN);
    const length = bytes.readUInt32LE(4);
    if (length < FRAMING_BYTES || length > LARGEST_BLOCK || length % 4 !== 0) throw this.damage();
    if (bytes.length < length) return 0;
    if (bytes.readUInt32LE(length - 4) !== length) throw this.damage();
    return length;
  }

  private readBlock(type: number, body: Buffer): CapturedRecord | undefined {
    if (type === BLOCK.section) {
      if (body.length < SECTION_HEADER_BYTES) throw this.damage();
      this.interfaces.length = 0;
    }
    if (type === BLOCK.interface) this.interfaces.push(readInterface(body));
    if (type !== BLOCK.packet) return undefined;
    if (body.length < PACKET_HEADER_BYTES) throw this.damage();
    const [id, high, low, length, wholeLength] = [0, 4, 8, 12, 16].map((at) => body.readUInt32LE(at));
    if (id >= this.interfaces.length || PACKET_HEADER_BYTES + length > body.length) throw this.damage();
    return {
      interface: this.interfaces[id],
      time: (high * 2 ** 32 + low) * this.interfaces[id].ticksPerUnit,
      data: body.subarray(PACKET_HEADER_BYTES, PACKET_HEADER_BYTES + length),
      comments: optionsIn(body.subarray(PACKET_HEADER_BYTES + padded(length)), OPTION.comment).map(String),
      isCut: length < wholeLength,
    };
  }

  private damage(): Error {
    return new Error(`the block that starts at byte ${this.offset} is damaged`);
  }
}
