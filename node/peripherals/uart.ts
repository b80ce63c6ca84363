// A 16550 UART. It sends in no time, and what is typed waits for room, so no character is ever lost or damaged.
import { Queue } from '../../sim/queue.js';
import { type Register, RegisterBank } from '../../sim/registers.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { cyclesToTicks, type Ticks } from '../../sim/time.js';
import type { InterruptLine } from '../memory/device.js';

export const UART_BYTES = 0x100;
export const BOOT_BAUD = 115_200;

const IER = { data: 0x1, transmitEmpty: 0x2, lineStatus: 0x4, modemStatus: 0x8 };
const IIR = { none: 0x1, modemStatus: 0x0, transmitEmpty: 0x2, data: 0x4, lineStatus: 0x6, timeout: 0xc, fifos: 0xc0 };
const FCR = { enable: 0x1, clearReceiver: 0x2 };
const LCR = { eightBits: 0x3, twoStopBits: 0x4, parity: 0x8, DLAB: 0x80 };
const MCR = { DTR: 0x1, RTS: 0x2, OUT1: 0x4, OUT2: 0x8, loopback: 0x10 };
const LSR = { dataReady: 0x1, overrun: 0x2, transmitterEmpty: 0x60 };
const MSR = { CTS: 0x10, DSR: 0x20, RI: 0x40, DCD: 0x80 };
const LOOPED_BACK = [MCR.RTS, MCR.DTR, MCR.OUT1, MCR.OUT2];
const FIFO_BYTES = 16;
const TRIGGER_LEVELS = [1, 4, 8, 14];
const CLOCKS_PER_BIT = 16;
const TIMEOUT_CHARACTERS = 4;

export interface UartOptions {
  /** The partition's clock. */
  readonly clock: Clock;
  readonly hertz: number;
  readonly interrupt: InterruptLine;
  readonly send: (character: number) => void;
  /** The terminal types nothing until RTS is first raised, as a kernel does once it has emptied the receiver. */
  readonly awaitsRts?: boolean;
}

/** It starts as a boot loader leaves it: eight bits at `BOOT_BAUD`, with no interrupts. */
export class Uart {
  readonly registers = new RegisterBank();
  private readonly control: Record<'LCR' | 'MCR', Register>;
  private divisor: number;
  private enabled = 0;
  private fifoControl = 0;
  private readonly typed = new Queue<number>();
  private readonly received: number[] = [];
  private readonly pending = { transmitEmpty: false, timeout: false, overrun: false, modemChanges: 0 };
  private terminalIsReady: boolean;
  private readonly arrival: Alarm;
  private readonly timeout: Alarm;

  constructor(private readonly options: UartOptions) {
    this.divisor = Math.max(1, Math.round(options.hertz / CLOCKS_PER_BIT / BOOT_BAUD));
    this.terminalIsReady = !options.awaitsRts;
    this.arrival = options.clock.alarm(() => this.acceptTyped());
    this.timeout = options.clock.alarm(() => {
      this.pending.timeout = this.received.length > 0;
      this.update();
    });
    const size = 1;
    this.control = this.registers.add({
      RBR: { offset: 0, size, read: () => this.readData(), write: (value) => this.writeData(value) },
      IER: { offset: 1, size, read: () => this.readEnabled(), write: (value) => this.writeEnabled(value) },
      IIR: { offset: 2, size, read: () => this.identify(), write: (value) => this.writeFifoControl(value) },
      LCR: { offset: 3, size, reset: LCR.eightBits },
      MCR: { offset: 4, size, writable: 0x1f, write: (_, previous) => this.followModemControl(previous) },
      LSR: { offset: 5, size, read: () => this.readLineStatus() },
      MSR: { offset: 6, size, read: () => this.readModemStatus() },
      SCR: { offset: 7, size },
    });
  }

  type(bytes: Uint8Array): void {
    for (const byte of bytes) this.typed.push(byte);
    this.update();
  }

  private get reachesDivisor(): boolean {
    return this.control.LCR.has(LCR.DLAB);
  }

  private get dataBits(): number {
    return 5 + (this.control.LCR.value & LCR.eightBits);
  }

  private get characterTime(): Ticks {
    const { LCR: format } = this.control;
    const bits = 2 + this.dataBits + Number(format.has(LCR.parity)) + Number(format.has(LCR.twoStopBits));
    return cyclesToTicks(bits * CLOCKS_PER_BIT * (this.divisor || 0x10000), this.options.hertz);
  }

  private get hasFifos(): boolean {
    return (this.fifoControl & FCR.enable) !== 0;
  }

  private get isFull(): boolean {
    return this.received.length >= (this.hasFifos ? FIFO_BYTES : 1);
  }

  private get mayAcceptTyped(): boolean {
    return this.typed.length > 0 && this.terminalIsReady && !this.isFull && !this.control.MCR.has(MCR.loopback);
  }

  private readData(): number {
    if (this.reachesDivisor) return this.divisor & 0xff;
    const character = this.received.shift() ?? 0;
    this.restartTimeout();
    return character;
  }

  private writeData(value: number): void {
    if (this.reachesDivisor) return void (this.divisor = (this.divisor & 0xff00) | value);
    if (this.control.MCR.has(MCR.loopback)) this.receive(value);
    else this.options.send(value % 2 ** this.dataBits);
    this.pending.transmitEmpty = true;
    this.update();
  }

  private readEnabled(): number {
    return this.reachesDivisor ? this.divisor >> 8 : this.enabled;
  }

  private writeEnabled(value: number): void {
    if (this.reachesDivisor) return void (this.divisor = (value << 8) | (this.divisor & 0xff));
    if (value & ~this.enabled & IER.transmitEmpty) this.pending.transmitEmpty = true;
    this.enabled = value & 0xf;
    this.update();
  }

  private identify(): number {
    const { cause } = this;
    if (cause === IIR.transmitEmpty) this.pending.transmitEmpty = false;
    this.update();
    return cause | (this.hasFifos ? IIR.fifos : 0);
  }

  private writeFifoControl(value: number): void {
    if (value & FCR.clearReceiver || (value ^ this.fifoControl) & FCR.enable) this.received.length = 0;
    this.fifoControl = value;
    this.restartTimeout();
  }

  private readLineStatus(): number {
    const status = (this.received.length > 0 ? LSR.dataReady : 0) | (this.pending.overrun ? LSR.overrun : 0);
    this.pending.overrun = false;
    this.update();
    return status | LSR.transmitterEmpty;
  }

  /** A terminal is always there. */
  private modemInputs(control: number): number {
    if (!(control & MCR.loopback)) return MSR.CTS | MSR.DSR | MSR.DCD;
    return LOOPED_BACK.reduce((inputs, output, index) => inputs | (control & output ? MSR.CTS << index : 0), 0);
  }

  private readModemStatus(): number {
    const { modemChanges } = this.pending;
    this.pending.modemChanges = 0;
    this.update();
    return this.modemInputs(this.control.MCR.value) | modemChanges;
  }

  private followModemControl(previous: number): void {
    const { value } = this.control.MCR;
    const inputs = this.modemInputs(value);
    // Of the ring indicator, only the end counts as a change.
    this.pending.modemChanges |= ((inputs ^ this.modemInputs(previous)) & ~(inputs & MSR.RI)) >> 4;
    this.terminalIsReady ||= (value & (MCR.RTS | MCR.loopback)) === MCR.RTS;
    this.update();
  }

  private acceptTyped(): void {
    if (this.mayAcceptTyped) this.receive(this.typed.shift()!);
  }

  /** Only loopback can overrun. Without FIFOs the new character then replaces the old. */
  private receive(character: number): void {
    this.pending.overrun ||= this.isFull;
    if (!this.hasFifos) this.received.length = 0;
    if (!this.isFull) this.received.push(character % 2 ** this.dataBits);
    this.restartTimeout();
  }

  private restartTimeout(): void {
    this.pending.timeout = false;
    if (this.hasFifos && this.received.length > 0) this.timeout.after(TIMEOUT_CHARACTERS * this.characterTime);
    else this.timeout.cancel();
    this.update();
  }

  private get cause(): number {
    const { enabled, pending } = this;
    const trigger = this.hasFifos ? TRIGGER_LEVELS[this.fifoControl >> 6] : 1;
    if (enabled & IER.lineStatus && pending.overrun) return IIR.lineStatus;
    if (enabled & IER.data && this.received.length >= trigger) return IIR.data;
    if (enabled & IER.data && pending.timeout) return IIR.timeout;
    if (enabled & IER.transmitEmpty && pending.transmitEmpty) return IIR.transmitEmpty;
    return enabled & IER.modemStatus && pending.modemChanges ? IIR.modemStatus : IIR.none;
  }

  private update(): void {
    if (this.mayAcceptTyped && !this.arrival.isSet) this.arrival.after(this.characterTime);
    this.options.interrupt(this.cause !== IIR.none);
  }
}
