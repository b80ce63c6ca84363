export const NO_BYTES: Uint8Array = new Uint8Array(0);

const SLAB_BYTES = 64 * 1024;
let slab = new ArrayBuffer(SLAB_BYTES);
let slabUsed = 0;

/** Zeroed bytes cut from a shared slab: a typed array with its own buffer costs more than all else in a packet's life. */
export function allocate(length: number): Uint8Array {
  if (length > SLAB_BYTES / 8) return new Uint8Array(length);
  if (slabUsed + length > SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES);
    slabUsed = 0;
  }
  const bytes = new Uint8Array(slab, slabUsed, length);
  slabUsed += (length + 7) & ~7;
  return bytes;
}

// V8 looks up a typed array's methods afresh at each call, and that costs as much as copying a packet.
// eslint-disable-next-line @typescript-eslint/unbound-method
const { set, copyWithin } = Uint8Array.prototype;

export function copyInto(target: Uint8Array, source: Uint8Array, offset = 0): void {
  set.call(target, source, offset);
}

export function moveWithin(bytes: Uint8Array, to: number, start: number, end: number): void {
  copyWithin.call(bytes, to, start, end);
}

export function copyOf(source: Uint8Array): Uint8Array {
  const bytes = allocate(source.length);
  copyInto(bytes, source);
  return bytes;
}

export function concatenate(parts: ArrayLike<number>[]): Uint8Array {
  const bytes = allocate(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return bytes;
}

/** Bytes for work that is over before their next use. Unlike fresh ones, they stay in the processor's cache. */
export class Scratch {
  readonly bytes: Uint8Array;
  readonly words: DataView;
  private lastView = NO_BYTES;
  private lastStart = 0;

  constructor(length: number) {
    this.bytes = new Uint8Array(length);
    this.words = new DataView(this.bytes.buffer);
  }

  /** Makes no new array when it is asked for the same part as last time. */
  view(start: number, end: number): Uint8Array {
    if (start !== this.lastStart || end - start !== this.lastView.length) {
      this.lastView = new Uint8Array(this.bytes.buffer, start, end - start);
      this.lastStart = start;
    }
    return this.lastView;
  }

  /** Where these bytes lie here. Unless they are the last view, they are copied to the start. */
  hold(bytes: Uint8Array): number {
    if (bytes === this.lastView) return this.lastStart;
    copyInto(this.bytes, bytes);
    return 0;
  }
}

// All big-endian.

export function readUint16(bytes: Uint8Array, offset: number): number {
  return (bytes[offset] << 8) | bytes[offset + 1];
}

export function readUint32(bytes: Uint8Array, offset: number): number {
  return ((bytes[offset] << 24) | (bytes[offset + 1] << 16) | (bytes[offset + 2] << 8) | bytes[offset + 3]) >>> 0;
}

export function writeUint16(bytes: Uint8Array, offset: number, value: number): void {
  bytes[offset] = value >>> 8;
  bytes[offset + 1] = value;
}

export function writeUint32(bytes: Uint8Array, offset: number, value: number): void {
  bytes[offset] = value >>> 24;
  bytes[offset + 1] = value >>> 16;
  bytes[offset + 2] = value >>> 8;
  bytes[offset + 3] = value;
}

/** Any number of bytes as one unsigned number. */
export function bitsOfBytes(bytes: Iterable<number>): number {
  let bits = 0;
  for (const byte of bytes) bits = bits * 256 + byte;
  return bits;
}

/** The lowest `length` bytes of a whole number, which may be negative or wider than 32 bits. */
export function bytesOfBits(bits: number, length: number): number[] {
  return Array.from({ length }, (_, index) => Math.floor(bits / 256 ** (length - 1 - index)) & 0xff);
}

/** Bytes that grow at their end, at a cost that is linear in all that is added. */
export class GrowingBytes {
  private store: Uint8Array;

  constructor(public bytes = NO_BYTES) {
    this.store = bytes;
  }

  append(more: Uint8Array): Uint8Array {
    const { length } = this.bytes;
    if (length + more.length > this.store.length) {
      this.store = new Uint8Array(2 * length + more.length);
      this.store.set(this.bytes);
    }
    this.store.set(more, length);
    return (this.bytes = this.store.subarray(0, length + more.length));
  }
}
