// The soft packet interface: packets in and out through registers (tables 2-4, 2-5 and 2-74 to 2-79).
import { packetCrc } from '../../../proto/rapidio/crc.js';
import { EARLY_CRC_OFFSET } from '../../../proto/rapidio/packet.js';
import { readUint32, writeUint16, writeUint32 } from '../../../sim/bytes.js';
import { Queue } from '../../../sim/queue.js';
import { bit, field, type Register, type RegisterBank } from '../../../sim/registers.js';

/** The guide gives no depth. */
const FIFO_PACKETS = 4;
/** With the first octet, CRCs and pad, these come to the shortest and the longest packet. */
const OCTETS = { least: 3, most: 271 };
const CRC_BYTES = 2;
const FULL = bit(27);
const KEEP_ON_OVERFLOW = bit(31);
const TX_STATE = { idle: 0, armed: 1, active: 2 };
const RX_STATE = { idle: 0, active: 1 };

/** Adds the first octet, the CRCs and the pad to a packet as a logical port presents it (figure 2-3). */
export function toWire(octets: Uint8Array): Uint8Array {
  const bytes = [0, ...octets, ...(octets.length % 2 === 0 ? [0] : [])];
  const isLong = bytes.length > EARLY_CRC_OFFSET;
  if (isLong) bytes.splice(EARLY_CRC_OFFSET, 0, 0, 0);
  const wire = new Uint8Array((bytes.length + CRC_BYTES + 3) & ~3);
  wire.set(bytes);
  if (isLong) writeUint16(wire, EARLY_CRC_OFFSET, packetCrc(wire, EARLY_CRC_OFFSET));
  writeUint16(wire, bytes.length, packetCrc(wire, bytes.length));
  return wire;
}

/** Strips the first octet and the early CRC. The final CRC and the pad stay (figure 2-2). */
export function fromWire(wire: Uint8Array): Uint8Array {
  const earlyCrcBytes = wire.length > EARLY_CRC_OFFSET + 4 ? CRC_BYTES : 0;
  return Uint8Array.of(...wire.subarray(1, EARLY_CRC_OFFSET), ...wire.subarray(EARLY_CRC_OFFSET + earlyCrcBytes));
}

function fifoStatus(octetsRemaining: number, buffersFilled: number, state: number): number {
  return (octetsRemaining << 16) | (buffersFilled << 12) | (buffersFilled === FIFO_PACKETS ? FULL : 0) | state;
}

export interface TransmitOutlet {
  /** `onEnqueued` is called when the packet has won a transmit buffer. */
  present(wire: Uint8Array, onEnqueued: () => void): void;
  onLoaded(): void;
  warn(message: string): void;
}

export class SoftPacketTransmitter {
  private readonly words = new Uint8Array(OCTETS.most + 3);
  private length = 0;
  private loaded = 0;
  private buffersFilled = 0;

  constructor(
    bank: RegisterBank,
    private readonly outlet: TransmitOutlet,
  ) {
    bank.add({
      IR_SP_TX_CTRL: { offset: 0x107000, writable: 0xffff_0000, write: (value) => this.arm(field(value, 0, 15)) },
      IR_SP_TX_STAT: { offset: 0x107004, read: () => this.status() },
      IR_SP_TX_DATA: { offset: 0x107008, writable: 0, write: (value) => this.load(value) },
    });
  }

  private status(): number {
    const state = this.length === 0 ? TX_STATE.idle : this.loaded === 0 ? TX_STATE.armed : TX_STATE.active;
    return fifoStatus(this.length - this.loaded, this.buffersFilled, state);
  }

  /** Table 2-4 leaves only Idle on a write to the control register. */
  private arm(octets: number): void {
    if (octets === 0) return;
    if (this.length > 0) this.outlet.warn('IR_SP_TX_CTRL was written in the middle of a packet');
    else if (this.buffersFilled === FIFO_PACKETS) this.outlet.warn('IR_SP_TX_CTRL was written while the FIFO was full');
    else if (octets < OCTETS.least || octets > OCTETS.most) {
      this.outlet.warn(`IR_SP_TX_CTRL takes ${OCTETS.least} to ${OCTETS.most} octets`);
    } else this.length = octets;
  }

  private load(word: number): void {
    if (this.length === 0) return this.outlet.warn('IR_SP_TX_DATA was written while the FIFO was not armed');
    writeUint32(this.words, this.loaded, word);
    this.loaded += 4;
    if (this.loaded < this.length) return;
    const wire = toWire(this.words.subarray(0, this.length));
    this.length = this.loaded = 0;
    this.buffersFilled++;
    this.outlet.present(wire, () => this.buffersFilled--);
    this.outlet.onLoaded();
  }
}

export interface ReceiveOutlet {
  onPacket(): void;
  /** `blocks` may have become false. */
  onRoom(): void;
}

export class SoftPacketReceiver {
  private readonly packets = new Queue<Uint8Array>();
  private readonly control: Register;
  /** Of the first packet. */
  private octetsRead = 0;

  constructor(
    bank: RegisterBank,
    private readonly outlet: ReceiveOutlet,
  ) {
    this.control = bank.add({
      IR_SP_RX_CTRL: { offset: 0x10700c, writable: KEEP_ON_OVERFLOW, write: () => outlet.onRoom() },
      IR_SP_RX_STAT: { offset: 0x107010, read: () => this.status() },
      IR_SP_RX_DATA: { offset: 0x107014, read: () => this.nextWord(), afterRead: () => this.unload() },
    }).IR_SP_RX_CTRL;
  }

  /** The next packet must stay in the port's buffers. */
  get blocks(): boolean {
    return this.packets.length === FIFO_PACKETS && this.control.has(KEEP_ON_OVERFLOW);
  }

  /** False if the FIFO is full. */
  offer(wire: Uint8Array): boolean {
    if (this.packets.length === FIFO_PACKETS) return false;
    this.packets.push(fromWire(wire));
    this.outlet.onPacket();
    return true;
  }

  private status(): number {
    const remaining = (this.packets.peek()?.length ?? 0) - this.octetsRead;
    return fifoStatus(remaining, this.packets.length, this.octetsRead === 0 ? RX_STATE.idle : RX_STATE.active);
  }

  private nextWord(): number {
    const word = new Uint8Array(4);
    word.set(this.packets.peek()?.subarray(this.octetsRead, this.octetsRead + 4) ?? []);
    return readUint32(word, 0);
  }

  private unload(): void {
    const packet = this.packets.peek();
    if (!packet || (this.octetsRead += 4) < packet.length) return;
    this.packets.shift();
    this.octetsRead = 0;
    this.outlet.onRoom();
  }
}
