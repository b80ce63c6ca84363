// A device's part of the Error Management Extensions (Part 8): logical and transport errors, and telling software.
import { allocate, writeUint32 } from '../../sim/bytes.js';
import { bit, field, type Register, type RegisterBank } from '../../sim/registers.js';
import { Packet } from './packet.js';
import { ERROR_AND_STATUS } from './port/errors.js';
import type { RapidIoPort } from './port/port.js';
import { ERROR_PORT_STRIDE } from './port/registers.js';
import { writeCode } from './sizes.js';

/** The Logical/Transport Layer Error Detect CSR. */
export const LOGICAL_ERRORS = {
  ioErrorResponse: bit(0),
  messageErrorResponse: bit(1),
  messageFormat: bit(3),
  illegalFields: bit(4),
  illegalTarget: bit(5),
  messageTimeout: bit(6),
  responseTimeout: bit(7),
  unsolicitedResponse: bit(8),
  unsupportedTransaction: bit(9),
  missingStreamContext: bit(10),
  openStreamContext: bit(11),
  longStreamSegment: bit(12),
  shortStreamSegment: bit(13),
  streamLength: bit(14),
};

const PORT_WRITE_BYTES = 16;
const PORT_WRITE_PRIORITY = 3;
const LARGE_TARGET_ID = bit(16);

export interface ErrorOutlet {
  /** The device gives it its source ID. It may drop it. */
  sendPortWrite(packet: Packet): void;
  /** `wantsInterrupt` may have changed. */
  onErrorChange?(): void;
}

type Name = 'detect' | 'enable' | 'addressHigh' | 'address' | 'deviceIds' | 'control' | 'portWriteTarget';

export class ErrorBlock {
  readonly registers: Record<Name, Register>;
  /** An enabled error has been captured, and software has not yet cleared the detect register. */
  private locked = false;
  /** 0 is the usual ID of a host, so only a write shows that someone is listening. */
  private hasTarget = false;

  constructor(
    bank: RegisterBank,
    base: number,
    private readonly ports: RapidIoPort[],
    private readonly componentTag: Register,
    private readonly outlet: ErrorOutlet,
  ) {
    this.registers = bank.add(
      {
        detect: { offset: 0x08, write: (_written, previous, stored) => this.onDetectWritten(stored & ~previous) },
        enable: { offset: 0x0c, write: () => outlet.onErrorChange?.() },
        addressHigh: { offset: 0x10 },
        address: { offset: 0x14 },
        deviceIds: { offset: 0x18 },
        control: { offset: 0x1c },
        portWriteTarget: { offset: 0x28, writable: 0xffff_8000, write: () => (this.hasTarget = true) },
      },
      base,
    );
    ports.forEach(({ shared: { errors } }, index) => {
      bank.add(errors.registers(), base + index * ERROR_PORT_STRIDE);
      errors.onReport = () => this.reportPort(index);
      errors.onCleared = () => outlet.onErrorChange?.();
    });
  }

  get hasEnabledLogicalError(): boolean {
    return this.registers.detect.has(this.registers.enable.value);
  }

  /** The level of a local error interrupt. */
  get wantsInterrupt(): boolean {
    return this.hasEnabledLogicalError || this.ports.some((port) => port.shared.errors.hasMetThreshold);
  }

  /** Records bits of `LOGICAL_ERRORS`. `packet` is the one at fault, or the request that went unanswered. */
  log(bits: number, packet?: Packet): void {
    const { detect, enable } = this.registers;
    if (this.locked) return;
    detect.set(bits);
    if (!enable.has(bits)) return;
    if (packet) this.capture(packet);
    this.lockAndReport();
  }

  /** Tells software of something at a port. */
  reportPort(index: number): void {
    const { errors } = this.ports[index].shared;
    if (this.hasTarget) errors.encountered |= ERROR_AND_STATUS.portWritePending;
    this.outlet.onErrorChange?.();
    if (this.hasTarget) this.sendPortWrite(index, errors.detect);
  }

  private capture({ format, ttype, ext, address, xamsbs, destId, srcId, letter, mbox, msgseg }: Packet): void {
    const { registers } = this;
    const messageInfo = (letter << 6) | (mbox << 4) | msgseg;
    registers.addressHigh.value = ext;
    registers.address.value = (address | xamsbs) >>> 0;
    registers.deviceIds.value = ((destId << 16) | srcId) >>> 0;
    registers.control.value = ((format.ftype << 28) | (ttype << 24) | (messageInfo << 16)) >>> 0;
  }

  /** Setting an enabled bit stands for the error, so that handlers can be tested (Part 8, 1.5). */
  private onDetectWritten(newBits: number): void {
    if (this.registers.enable.has(newBits)) return this.lockAndReport();
    this.locked &&= this.hasEnabledLogicalError;
    this.outlet.onErrorChange?.();
  }

  private lockAndReport(): void {
    this.locked = true;
    this.reportPort(0);
  }

  private sendPortWrite(port: number, portErrorDetect: number): void {
    const target = this.registers.portWriteTarget;
    const isLarge = target.has(LARGE_TARGET_ID);
    const destId = field(target.value, isLarge ? 0 : 8, 15);
    const packet = new Packet('PORT_WRITE', isLarge ? 1 : 0, destId, 0, PORT_WRITE_PRIORITY);
    ({ size: packet.wrsize, wdptr: packet.wdptr } = writeCode(0, PORT_WRITE_BYTES)!);
    packet.hopCount = 0xff;
    packet.payload = allocate(PORT_WRITE_BYTES);
    const words = [this.componentTag.value, portErrorDetect, port, this.registers.detect.value];
    words.forEach((word, index) => writeUint32(packet.payload, 4 * index, word));
    this.outlet.sendPortWrite(packet);
  }
}
