// What IDMA's two modes have in common: the size and pace of their operands, and the ends that they move them between.
import { allocate, readUint32, writeUint32 } from '../../../sim/bytes.js';
import type { DmaBus, DmaPeripheral } from '../../memory/device.js';
import { readOrdered, writeOrdered } from '../buffers.js';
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

/** Reads give undefined, and writes false, after a bus error. */
export class Ends {
  constructor(
    private readonly sdma: Sdma,
    private readonly bus?: DmaBus,
    private readonly peripheral?: DmaPeripheral,
  ) {}

  readMemory(address: number, length: number, functionCode: number): Uint8Array | undefined {
    return readOrdered(this.sdma, functionCode, address, length, this.bus);
  }

  writeMemory(address: number, bytes: Uint8Array, functionCode: number): boolean {
    return writeOrdered(this.sdma, functionCode, address, bytes, this.bus);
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
