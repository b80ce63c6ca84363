// The parameter RAM, descriptor rings, events and commands that SPI and I2C have alike (manual, 31.5 to 31.7).
import { bit } from '../../../sim/registers.js';
import type { Buffers } from '../buffers.js';
import type { DescriptorRing, StatusFormat } from '../descriptor-ring.js';
import { DUAL_PORT_RAM_OFFSET, MovableParameterRam } from '../dual-port-ram.js';
import { type EventLayout, Events, TX, TXE } from '../events.js';
import { Opcode } from '../opcodes.js';
import { LAST, Receiver } from '../receiver.js';
import { ringsIn } from '../ring-parameters.js';
import type { SharedParts } from '../shared-parts.js';

export interface BusLayout {
  readonly name: string;
  /** CPCR[CH_NUM]. */
  readonly number: number;
  /** Of its parameter RAM before any relocation, from IMMR. */
  readonly parameters: number;
  readonly events: EventLayout;
  readonly rxFormat: StatusFormat;
  readonly txFormat: StatusFormat;
}

/** In an RxBD, and in a TxBD. */
export const OV = bit(14, 16);
export const UN = bit(14, 16);

/** SPI_BASE or I2C_BASE, which stays in the default area. 0 means no relocation. */
const BASE_POINTER = 0x2c;

export class Rings {
  readonly events: Events;
  readonly tx: DescriptorRing;
  /** From STR until a buffer with L, or an error. */
  isStarted = false;
  private readonly txBuffers: Buffers;
  private readonly receiver: Receiver;
  /** Bytes taken from the current transmit buffer. */
  private taken = 0;

  constructor(
    private readonly shared: SharedParts,
    private readonly layout: BusLayout,
  ) {
    const { bank, ram, interrupts } = shared;
    const locate = (): number => ram.read(layout.parameters + BASE_POINTER, 2) || layout.parameters;
    const parameters = new MovableParameterRam(ram, locate);
    const { rx, tx } = ringsIn(parameters, shared);
    this.events = new Events(bank, interrupts, layout.events);
    this.tx = tx.ring;
    this.txBuffers = tx.buffers;
    this.receiver = new Receiver(rx.buffers, this.events, parameters, rx.ring);
  }

  get canSend(): boolean {
    return this.isStarted && this.tx.isOwned && !this.shared.sdma.halted;
  }

  get isAtStartOfBuffer(): boolean {
    return this.taken === 0;
  }

  get isAtEndOfBuffer(): boolean {
    return this.taken >= this.tx.length;
  }

  get isLastBuffer(): boolean {
    return (this.tx.status & LAST) !== 0;
  }

  /** The next character of the transmit buffer. Undefined if it has no more, or after a bus error. */
  take(bytes: number): Uint8Array | undefined {
    if (this.isAtEndOfBuffer) return undefined;
    this.taken += bytes;
    return this.txBuffers.read(this.tx.buffer + this.taken - bytes, bytes);
  }

  closeTxBuffer(errors = 0): void {
    if (errors || this.isLastBuffer) this.isStarted = false;
    this.taken = 0;
    if (this.shared.sdma.halted) return;
    const asksForEvent = this.tx.close(this.layout.txFormat, errors);
    if (errors) this.events.raise(TXE);
    else if (asksForEvent) this.events.raise(TX);
  }

  /** A `report` closes the buffer. */
  store(character: Uint8Array, report = 0): void {
    if (!this.shared.sdma.halted) this.receiver.storeCharacter(this.layout.rxFormat, character, report);
  }

  closeRxBuffer(report: number): void {
    this.receiver.closeIfOpen(this.layout.rxFormat, report);
  }

  command(opcode: Opcode): boolean {
    if (opcode === Opcode.closeRxBd) this.closeRxBuffer(0);
    else if (opcode > Opcode.initTx) return false;
    if (opcode === Opcode.initRxAndTx || opcode === Opcode.initRx) this.receiver.initialise();
    if (opcode === Opcode.initRxAndTx || opcode === Opcode.initTx) {
      this.stop();
      this.tx.rewind();
    }
    return true;
  }

  start(): void {
    const warn = (message: string): void => this.shared.warn(`${this.layout.name}: ${message}`);
    this.tx.checkPointer('TX', warn);
    this.receiver.ring.checkPointer('RX', warn);
    this.isStarted = this.tx.isOwned;
  }

  /** The current transmit buffer stays ready, and would be sent from its start. */
  stop(): void {
    this.isStarted = false;
    this.taken = 0;
  }

  reset(): void {
    this.shared.ram.write(this.layout.parameters + BASE_POINTER, 2, 0);
    this.command(Opcode.initRxAndTx);
    this.events.reset();
  }

  facesLink(offset: number, isWrite: boolean): boolean {
    return isWrite && [this.tx, this.receiver.ring].some((ring) => ring.hasDescriptorAt(offset - DUAL_PORT_RAM_OFFSET));
  }
}
