// The serial DMA channels, through which the CPM reaches every buffer (manual, 19.1 and 19.2).
import { allocate } from '../../sim/bytes.js';
import { bit, hex, type Register, type RegisterBank } from '../../sim/registers.js';
import type { DmaBus, Warn } from '../memory/device.js';
import { DUAL_PORT_RAM_BYTES, DUAL_PORT_RAM_OFFSET, type DualPortRam } from './dual-port-ram.js';
import { Events } from './events.js';
import { type InterruptController, Source } from './interrupt-controller.js';

const IMMR = 0xfa200000;
const SBER = bit(0, 8);

export class Sdma {
  /** A bus error stops the whole CPM until it is reset. */
  halted = false;
  /** Where firmware sees the internal registers. */
  internalBase = IMMR;
  /** Counts its writes to the dual-port RAM. */
  ramWrites = 0;
  private readonly events: Events;
  private readonly SDAR: Register;

  constructor(
    bank: RegisterBank,
    interrupts: InterruptController,
    private readonly ram: DualPortRam,
    private readonly bus: DmaBus,
    private readonly warn: Warn,
  ) {
    this.events = new Events(bank, interrupts, { offset: 0x908, size: 1, source: Source.sdma });
    this.SDAR = bank.add({ SDAR: { offset: 0x904, writable: 0 } }).SDAR;
  }

  /** Undefined after a bus error. */
  read(address: number, length: number, bus = this.bus): Uint8Array | undefined {
    const bytes = allocate(length);
    const internal = this.inDualPortRam(address, length);
    if (internal) bytes.set(internal);
    else if (length > 0 && !bus.readBytes(address, bytes)) this.halt(address);
    return this.halted ? undefined : bytes;
  }

  /** False after a bus error. */
  write(address: number, bytes: Uint8Array, bus = this.bus): boolean {
    const internal = this.inDualPortRam(address, bytes.length);
    if (internal) this.ramWrites++;
    if (internal) internal.set(bytes);
    else if (bytes.length > 0 && !bus.writeBytes(address, bytes)) this.halt(address);
    return !this.halted;
  }

  reset(): void {
    this.halted = false;
    this.events.reset();
  }

  private inDualPortRam(address: number, length: number): Uint8Array | undefined {
    const start = address - this.internalBase - DUAL_PORT_RAM_OFFSET;
    const inside = start >= 0 && start + length <= DUAL_PORT_RAM_BYTES;
    return inside ? this.ram.bytes.subarray(start, start + length) : undefined;
  }

  private halt(address: number): void {
    this.halted = true;
    this.SDAR.value = address >>> 0;
    this.events.raise(SBER);
    this.warn(`the SDMA met a bus error at ${hex(address)}, so the CPM has stopped until CPCR[RST]`);
  }
}
