// U-Boot's legacy images: a 64-byte header, then one file.
import { gunzipSync } from 'node:zlib';
import { crc32 } from '../../proto/ethernet/frame.js';
import { readUint32 } from '../../sim/bytes.js';
import { InputError, messageOf } from '../../sim/errors.js';

const MAGIC = 0x27051956;
const HEADER = { crc: 4, size: 12, load: 16, entry: 20, dataCrc: 24, arch: 29, type: 30, compression: 31, bytes: 64 };
const POWERPC = 7;
const ARCHITECTURES: Record<number, string> = {
  2: 'ARM',
  3: 'x86',
  5: 'MIPS',
  22: 'AArch64',
  24: 'x86-64',
  26: 'RISC-V',
};
const TYPES: Record<number, string> = {
  1: 'standalone program',
  2: 'kernel',
  3: 'ramdisk',
  4: 'multi-file',
  6: 'script',
};
const COMPRESSIONS = ['none', 'gzip', 'bzip2', 'lzma', 'lzo', 'lz4', 'zstd'];
const MOST_UNPACKED_BYTES = 2 ** 28;

export interface UImage {
  readonly load: number;
  readonly entry: number;
  readonly data: Uint8Array;
}

export function isUImage(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && readUint32(bytes, 0) === MAGIC;
}

function payloadOf(bytes: Uint8Array): Uint8Array {
  const checkLength = (needed: number): void => {
    if (bytes.length < needed)
      throw new InputError(`the uImage is truncated: it has ${bytes.length} bytes of ${needed}`);
  };
  checkLength(HEADER.bytes);
  const header = Uint8Array.from(bytes.subarray(0, HEADER.bytes)).fill(0, HEADER.crc, HEADER.crc + 4);
  if (crc32(header) !== readUint32(bytes, HEADER.crc)) throw new InputError("the uImage's header has a wrong checksum");
  const end = HEADER.bytes + readUint32(bytes, HEADER.size);
  checkLength(end);
  const data = bytes.subarray(HEADER.bytes, end);
  if (crc32(data) !== readUint32(bytes, HEADER.dataCrc)) throw new InputError("the uImage's data has a wrong checksum");
  return data;
}

/** A ramdisk stays compressed, for the kernel to unpack. */
export function parseUImage(bytes: Uint8Array, wanted: 'kernel' | 'ramdisk'): UImage {
  const data = payloadOf(bytes);
  const [arch, type, compression] = [bytes[HEADER.arch], bytes[HEADER.type], bytes[HEADER.compression]];
  if (arch !== POWERPC) {
    throw new InputError(`the uImage is for ${ARCHITECTURES[arch] ?? `architecture ${arch}`}, not PowerPC`);
  }
  if (TYPES[type] !== wanted) throw new InputError(`the uImage is of type ${TYPES[type] ?? type}, not ${wanted}`);
  const addresses = { load: readUint32(bytes, HEADER.load), entry: readUint32(bytes, HEADER.entry) };
  const method = COMPRESSIONS[compression] ?? `method ${compression}`;
  if (wanted === 'ramdisk' || method === 'none') return { ...addresses, data };
  if (method !== 'gzip') throw new InputError(`the uImage is compressed with ${method}; use gzip or none`);
  try {
    return { ...addresses, data: gunzipSync(data, { maxOutputLength: MOST_UNPACKED_BYTES }) };
  } catch (error) {
    throw new InputError(`the uImage cannot be unpacked: ${messageOf(error)}`);
  }
}
