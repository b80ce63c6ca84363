// One of the USB controller's four endpoints: its register, parameter block and descriptor rings (manual, 32.6 to 32.8).
import type { PortStatus } from '../../../proto/line.js';
import { hasGoodCrc16, Pid, type UsbPacket, withCrc16 } from '../../../proto/serial/usb.js';
import { bit, field, type Register } from '../../../sim/registers.js';
import type { Buffers } from '../buffers.js';
import type { DescriptorRing, StatusFormat } from '../descriptor-ring.js';
import { MovableParameterRam, type ParameterRam } from '../dual-port-ram.js';
import { BSY, type Events, RX, TX } from '../events.js';
import { FIRST, LAST, MRBLR } from '../receiver.js';
import { type RingPointers, ringsIn } from '../ring-parameters.js';
import type { SharedParts } from '../shared-parts.js';

export const USB_PARAMETERS = 0x3c00;
const POINTERS: RingPointers = { RBPTR: [0x8, 2], TBPTR: [0xa, 2] };

const MF = bit(10, 16);
const RTE = bit(11, 16);
const [CONTROL, ISOCHRONOUS] = [0, 3];
const TXE0 = bit(11, 16);

/** In a TxBD. */
const TC = bit(5, 16);
const CNF = bit(6, 16);
const LSP = bit(7, 16);
export const NAK = bit(11, 16);
export const STAL = bit(12, 16);
export const TO = bit(13, 16);
export const UN = bit(14, 16);
const TX_FORMAT: StatusFormat = { reported: NAK | STAL | TO | UN, continuous: 0, errors: 0 };
/** Far beyond what USB allows. It keeps a stray ring of descriptors from becoming one huge burst. */
const LONGEST_PACKET = 0xffff;
/** By TxBD[PID]. */
const PREFIXES = [[], [], [Pid.data0], [Pid.data1]];

/** In an RxBD. */
const [DATA1, SETUP] = [bit(9, 16), bit(8, 16)];
const [NO, AB, CR, OV] = [bit(11, 16), bit(12, 16), bit(13, 16), bit(14, 16)];
const RX_FORMAT: StatusFormat = {
  reported: LAST | FIRST | SETUP | DATA1 | NO | AB | CR | OV,
  continuous: 0,
  errors: 0,
};

export interface Outgoing {
  readonly bytes: number[];
  /** Its next buffer was not ready. */
  readonly isCutShort: boolean;
  readonly isLowSpeed: boolean;
  readonly awaitsHandshake: boolean;
}

/** Why a data packet cannot be trusted, as RxBD bits. */
export function damageOf({ body, hasStuffError, hasSpareBits }: UsbPacket): number {
  if (hasStuffError) return AB;
  return (hasSpareBits ? NO : 0) | (hasGoodCrc16(body) ? 0 : CR);
}

export class Endpoint {
  readonly USEP: Register;
  readonly rx: DescriptorRing;
  readonly tx: DescriptorRing;
  /** By STOP TX ENDPOINT, a time-out or an underrun. */
  isStopped = false;
  private readonly parameters: ParameterRam;
  private readonly rxBuffers: Buffers;
  private readonly txBuffers: Buffers;
  /** From USCOM[STR] until it finds no ready descriptor. */
  private isStarted = false;
  /** A packet that has timed out once. */
  private retry?: Outgoing;
  private readonly warn = (message: string): void => this.shared.warn(`USB endpoint ${this.index}: ${message}`);

  constructor(
    private readonly shared: SharedParts,
    private readonly events: Events,
    private readonly index: number,
  ) {
    const { bank, ram } = shared;
    this.USEP = bank.add({ USEP: { offset: 0xa04 + 2 * index, size: 2, writable: 0xf33f } }).USEP;
    this.parameters = new MovableParameterRam(ram, () => this.pointer);
    const { rx, tx } = ringsIn(this.parameters, shared, POINTERS);
    this.rx = rx.ring;
    this.tx = tx.ring;
    this.rxBuffers = rx.buffers;
    this.txBuffers = tx.buffers;
  }

  /** EPnPTR, which is 0 in an endpoint that firmware has not set up. */
  get pointer(): number {
    return this.shared.ram.read(USB_PARAMETERS + 2 * this.index, 2);
  }

  get number(): number {
    return field(this.USEP.value, 0, 3, 16);
  }

  get isControl(): boolean {
    return field(this.USEP.value, 6, 7, 16) === CONTROL;
  }

  get isIsochronous(): boolean {
    return field(this.USEP.value, 6, 7, 16) === ISOCHRONOUS;
  }

  get canSend(): boolean {
    return this.isStarted && !this.isStopped && this.tx.isOwned && !this.shared.sdma.halted;
  }

  start(): void {
    this.tx.checkPointer('TX', this.warn);
    this.isStarted = this.tx.isOwned;
  }

  flush(): void {
    this.isStarted = false;
    this.retry = undefined;
  }

  reportTxError(): void {
    this.events.raise(TXE0 << this.index);
  }

  /** Closes all but the packet's last descriptor. Undefined after a bus error. */
  takePacket(): Outgoing | undefined {
    if (this.retry) return this.retry;
    const { tx } = this;
    const first = tx.status;
    let data: number[] = [];
    for (;;) {
      const part = this.txBuffers.read(tx.buffer, tx.length);
      if (!part) return undefined;
      data = data.concat(Array.from(part));
      if (tx.status & LAST || !tx.nextIsOwned || data.length > LONGEST_PACKET) break;
      if (tx.close(TX_FORMAT, 0)) this.events.raise(TX);
    }
    const prefix = PREFIXES[field(first, 8, 9, 16)];
    const bytes = [...prefix, ...data];
    const isCutShort = !(tx.status & LAST);
    return {
      // The CRC leaves out the PID, whether the controller or the buffer supplies that.
      bytes: tx.status & TC && !isCutShort ? [...bytes.slice(0, 1), ...withCrc16(bytes.slice(1))] : bytes,
      isCutShort,
      isLowSpeed: (first & LSP) !== 0,
      awaitsHandshake: !this.isIsochronous && (!this.USEP.has(MF) || (tx.status & CNF) !== 0),
    };
  }

  /** Closes the packet's last descriptor, unless it gets a second attempt. */
  finishPacket(packet: Outgoing, errors: number): void {
    this.retry = errors === TO && this.USEP.has(RTE) && !this.retry ? packet : undefined;
    if (this.retry || this.shared.sdma.halted) return;
    const asksForEvent = this.tx.close(TX_FORMAT, errors);
    if (errors) this.reportTxError();
    else if (asksForEvent) this.events.raise(TX);
    if (errors & (TO | UN)) this.isStopped = true;
    else this.isStarted &&= this.tx.isOwned;
  }

  /** Stores a data packet with its CRC, damaged or not. False if the buffers did not take all of it. */
  store(packet: UsbPacket, isSetup: boolean, status: PortStatus): boolean {
    const damage = damageOf(packet);
    if (damage & CR) status.crcErrors++;
    const kind = isSetup ? SETUP : packet.pid === Pid.data1 ? DATA1 : 0;
    if (this.fillBuffers(packet.body, FIRST | kind, LAST | damage)) return true;
    this.events.raise(BSY);
    status.dropped++;
    return false;
  }

  private fillBuffers(bytes: Uint8Array, firstReport: number, lastReport: number): boolean {
    const { rx } = this;
    const room = this.parameters.get(MRBLR);
    if (this.pointer !== 0) rx.checkPointer('RX', this.warn);
    if (this.pointer === 0 || !rx.isOwned || room === 0) return false;
    for (let stored = 0; ; stored += room) {
      const part = bytes.subarray(stored, stored + room);
      if (!this.rxBuffers.write(rx.buffer, part)) return false;
      const isWhole = stored + room >= bytes.length;
      const ending = isWhole ? lastReport : rx.nextIsOwned ? 0 : LAST | OV;
      rx.length = part.length;
      if (rx.close(RX_FORMAT, (stored === 0 ? firstReport : 0) | ending) || ending & ~LAST) this.events.raise(RX);
      if (ending) return isWhole;
    }
  }
}
