// A channel's way to its buffers, in the byte order that RFCR or TFCR asks for (manual, 21.4.1 and appendix A).
import { field } from '../../sim/registers.js';
import type { DmaBus } from '../memory/device.js';
import type { Parameter, ParameterRam } from './dual-port-ram.js';
import type { Sdma } from './sdma.js';

export type Buffers = Pick<Sdma, 'read' | 'write' | 'halted'>;

const BO_POWERPC_LITTLE_ENDIAN = 1;
/** In that mode the bytes of each double word lie in reverse. */
const MUNGING = 7;

export class OrderedBuffers implements Buffers {
  constructor(
    private readonly sdma: Sdma,
    private readonly parameters: ParameterRam,
    private readonly functionCode: Parameter,
  ) {}

  get halted(): boolean {
    return this.sdma.halted;
  }

  read(address: number, length: number): Uint8Array | undefined {
    return readOrdered(this.sdma, this.parameters.get(this.functionCode), address, length);
  }

  write(address: number, bytes: Uint8Array): boolean {
    return writeOrdered(this.sdma, this.parameters.get(this.functionCode), address, bytes);
  }
}

/** `Sdma.read` in the byte order of a function code. */
export function readOrdered(
  sdma: Sdma,
  functionCode: number,
  address: number,
  length: number,
  bus?: DmaBus,
): Uint8Array | undefined {
  if (!isLittleEndian(functionCode)) return sdma.read(address, length, bus);
  const bytes = new Uint8Array(length);
  for (let index = 0; index < length; index++) {
    const byte = sdma.read(munged(address + index), 1, bus);
    if (!byte) return undefined;
    bytes[index] = byte[0];
  }
  return bytes;
}

/** The same for `Sdma.write`. */
export function writeOrdered(
  sdma: Sdma,
  functionCode: number,
  address: number,
  bytes: Uint8Array,
  bus?: DmaBus,
): boolean {
  if (!isLittleEndian(functionCode)) return sdma.write(address, bytes, bus);
  return bytes.every((byte, index) => sdma.write(munged(address + index), Uint8Array.of(byte), bus));
}

function isLittleEndian(functionCode: number): boolean {
  return field(functionCode, 3, 4, 8) === BO_POWERPC_LITTLE_ENDIAN;
}

function munged(address: number): number {
  return (address ^ MUNGING) >>> 0;
}
