// What IDMA's two modes have in common: the size and pace of their operands, and the ends that they move them between.
import { allocate, readUint32, writeUint32 } from '../../../sim/bytes.js';
import type { DmaBus, DmaPeripheral } from '../../memory/device.js';
import type { Sdma } from '../sdma.js';

/** IDSR */
export const [AD, DONE, OB] = [0x04, 0x02, 0x01];

export const BURST_BYTES = 16;

/** Clocks for an operand, from the rates of table B-2. Between two memories an operand is a burst. */
export const CLOCKS = { alignedCopy: 38, copy: 70, fromPeripheral: 45, toPeripheral: 62, singleAddress: 20 };

/** A buffer that is ready to move. */
export interface Work {
  /** What one request moves. */
  readonly operandBytes: number;
  readonly clocks: number;
  readonly bytesLeft: number;
}

export interface Mode {
  /** A request has come. Undefined if there is no buffer for it. */
  open(): Work | undefined;
  /** Returns whether the buffer goes on, which it does not after its last byte or a bus error. */
  move(bytes: number): boolean;
}

/** The BO field of a function code. */
const isMunged = (functionCode: number): boolean => (functionCode & 0x18) === 0x08;

/** Reads give undefined, and writes false, after a bus error. */
export class Ends {
  constructor(
    private readonly sdma: Sdma,
    private readonly bus?: DmaBus,
    private readonly peripheral?: DmaPeripheral,
  ) {}

  readMemory(address: number, length: number, functionCode: number): Uint8Array | undefined {
    if (!isMunged(functionCode)) return this.sdma.read(address, length, this.bus);
    const bytes = Uint8Array.from({ length }, (_, at) => this.sdma.read(munge(address + at), 1, this.bus)?.[0] ?? 0);
    return this.sdma.halted ? undefined : bytes;
  }

  writeMemory(address: number, bytes: Uint8Array, functionCode: number): boolean {
    if (!isMunged(functionCode)) return this.sdma.write(address, bytes, this.bus);
    return bytes.every((byte, at) => this.sdma.write(munge(address + at), Uint8Array.of(byte), this.bus));
  }

  /** Without an address, SDACK selects the peripheral. It drives the whole bus, whose first bytes are the operand. */
  readPeripheral(address: number | undefined, length: number, size: number): Uint8Array | undefined {
    const bytes = allocate(length + 4);
    for (let at = 0; at < length; at += size) {
      if (address === undefined) writeUint32(bytes, at, this.peripheral?.readWord() ?? 0);
      else bytes.set(this.sdma.read(address, size, this.bus) ?? [], at);
      if (this.sdma.halted) return undefined;
    }
    return bytes.subarray(0, length);
  }

  /** Zeros fill up a last operand that is short. */
  writePeripheral(address: number | undefined, bytes: Uint8Array, size: number): boolean {
    const operand = allocate(4);
    for (let at = 0; at < bytes.length; at += size) {
      for (let lane = 0; lane < 4; lane++)
        operand[lane] = lane < size && at + lane < bytes.length ? bytes[at + lane] : 0;
      if (address === undefined) this.peripheral?.writeWord(readUint32(operand, 0));
      else if (!this.sdma.write(address, operand.subarray(0, size), this.bus)) return false;
    }
    return true;
  }
}

/** Where PowerPC little-endian mode keeps a byte (appendix A). */
function munge(address: number): number {
  return (address ^ 7) >>> 0;
}
