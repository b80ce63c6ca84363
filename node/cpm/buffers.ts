// A channel's way to its buffers, in the byte order that RFCR or TFCR asks for (manual, 21.4.1 and appendix A).
import { field } from '../../sim/registers.js';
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
    if (!this.isLittleEndian) return this.sdma.read(address, length);
    const bytes = new Uint8Array(length);
    for (let index = 0; index < length; index++) {
      const byte = this.sdma.read(munged(address + index), 1);
      if (!byte) return undefined;
      bytes[index] = byte[0];
    }
    return bytes;
  }

  write(address: number, bytes: Uint8Array): boolean {
    if (!this.isLittleEndian) return this.sdma.write(address, bytes);
    return bytes.every((byte, index) => this.sdma.write(munged(address + index), Uint8Array.of(byte)));
  }

  private get isLittleEndian(): boolean {
    return field(this.parameters.get(this.functionCode), 3, 4, 8) === BO_POWERPC_LITTLE_ENDIAN;
  }
}

function munged(address: number): number {
  return (address ^ MUNGING) >>> 0;
}
