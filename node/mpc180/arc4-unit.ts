// The AFEU (MPC180 manual, chapter 5).
import { readUint32, writeUint32 } from '../../sim/bytes.js';
import { bit, type Register, RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import { cyclesToTicks } from '../../sim/time.js';
import type { Counter } from '../board.js';
import { Arc4 } from './arc4.js';
import type { ExecutionUnit, Mpc180Context } from './unit.js';

const CONTROL = { RST: bit(30), IMSK: bit(31) };
const STATUS = {
  INPUT_EMPTY: bit(25),
  MESSAGE_DONE: bit(26),
  SUB_MESSAGE_DONE: bit(27),
  PERMUTE_DONE: bit(28),
  INITIALIZE_DONE: bit(29),
  IRQ: bit(30),
  BUSY: bit(31),
};
/** The message byte double-word register. */
const SHAPE = { LAST: bit(29), BYTES_LESS_ONE: 3 };
const WHOLE_WORD = 3;

const PLAINTEXT = 0x24;
/** Table 3-1 puts the 64 words of the S-box four words apart. */
const SBOX = { first: 0x40, last: 0x430, stride: 0x10 };

const CLOCKS = { initialize: 64, permute: 1024, byte: 4 };

interface SubMessage {
  readonly word: number;
  readonly shape: number;
}

export class Arc4Unit implements ExecutionUnit {
  private readonly bank = new RegisterBank();
  private readonly registers: Record<'control' | 'status' | 'shape' | 'ciphertext', Register>;
  private readonly arc4 = new Arc4();
  private readonly key = new Uint8Array(16);
  private readonly stepDone: Alarm;
  private readonly words: Counter;
  private endStep = (): void => {};
  /** Whether a key or a saved context has gone into the S-box since it was initialized. */
  private isKeyed = false;
  private waitingKey?: Uint8Array;
  private waitingInput?: SubMessage;
  private outputIsUnread = false;

  constructor(private readonly context: Mpc180Context) {
    const keyWord = (at: number): RegisterSpec => ({
      offset: 0x10 + at,
      writable: 0,
      write: (word) => writeUint32(this.key, at, word),
    });
    this.registers = this.bank.add({
      control: {
        offset: 0x00,
        reset: CONTROL.IMSK,
        writable: CONTROL.IMSK,
        write: (written) => (written & CONTROL.RST ? this.reset() : this.updateInterrupt()),
      },
      status: {
        offset: 0x04,
        reset: STATUS.INITIALIZE_DONE,
        writable: 0,
        read: (stored) => stored | (this.waitingInput ? 0 : STATUS.INPUT_EMPTY) | (this.isBusy ? STATUS.BUSY : 0),
      },
      clearInterrupt: { offset: 0x08, writable: 0, write: () => this.setStatus(STATUS.IRQ, false) },
      keyLength: { offset: 0x0c, writable: 0, write: (written) => this.acceptKey((written & 0xf) + 1) },
      keyLow: keyWord(0),
      keyLowerMiddle: keyWord(4),
      keyUpperMiddle: keyWord(8),
      keyUpper: keyWord(12),
      shape: { offset: 0x20, reset: WHOLE_WORD, writable: SHAPE.LAST | SHAPE.BYTES_LESS_ONE },
      plaintext: { offset: PLAINTEXT, writable: 0, write: (word) => this.accept(word, this.registers.shape.value) },
      ciphertext: { offset: 0x28, writable: 0, read: (stored) => this.releaseOutput(stored) },
      pointers: { offset: 0x2c, read: () => this.savePointers(), write: (word) => this.restorePointers(word) },
    });
    this.stepDone = context.clock.alarm(() => {
      this.endStep();
      this.advance();
    });
    this.words = context.counter('mpc180Arc4Words');
  }

  get isBusy(): boolean {
    return this.stepDone.isSet;
  }

  reset(): void {
    this.registers.control.value = CONTROL.IMSK;
    this.registers.ciphertext.value = 0;
    this.waitingKey = this.waitingInput = undefined;
    this.outputIsUnread = false;
    this.key.fill(0);
    this.setStatus(~0, false);
    this.initialize();
  }

  read(offset: number): number | undefined {
    const at = this.reachSbox(offset);
    return at === undefined ? this.bank.read(offset, 4) : readUint32(this.arc4.sbox, at) >>> 0;
  }

  write(offset: number, value: number): boolean {
    const at = this.reachSbox(offset);
    if (at === undefined) return this.bank.write(offset, 4, value);
    writeUint32(this.arc4.sbox, at, value);
    this.isKeyed = true;
    return true;
  }

  writeBeforeLast(offset: number, value: number): boolean {
    if (offset !== PLAINTEXT) return this.write(offset, value);
    this.accept(value, WHOLE_WORD);
    return true;
  }

  acceptsInput(): boolean {
    return !this.waitingInput && !this.outputIsUnread;
  }

  hasOutput(): boolean {
    return this.outputIsUnread;
  }

  /** Where in the S-box a register's four bytes are. */
  private reachSbox(offset: number): number | undefined {
    if (offset < SBOX.first || offset > SBOX.last || offset % SBOX.stride !== 0) return undefined;
    this.warnIfBusy();
    return (4 * (offset - SBOX.first)) / SBOX.stride;
  }

  private savePointers(): number {
    this.warnIfBusy();
    return (this.arc4.i << 8) | this.arc4.j;
  }

  private restorePointers(word: number): void {
    this.warnIfBusy();
    this.arc4.i = (word >>> 8) & 0xff;
    this.arc4.j = word & 0xff;
  }

  private warnIfBusy(): void {
    if (this.isBusy) this.context.warn('MPC180 AFEU: the context may be saved or restored only while the unit is idle');
  }

  private acceptKey(length: number): void {
    this.waitingKey = this.key.slice(0, length);
    this.advance();
  }

  /** A host may skip a result that it has no use for, so a write to an idle unit does not wait for the read. */
  private accept(word: number, shape: number): void {
    if (!this.isBusy) {
      this.outputIsUnread = false;
      this.advance();
    }
    if (this.waitingInput) this.context.warn('MPC180 AFEU: a sub-message in the input buffer was overwritten');
    this.waitingInput = { word, shape };
    this.advance();
  }

  private releaseOutput(word: number): number {
    this.outputIsUnread = false;
    this.setStatus(STATUS.MESSAGE_DONE, false);
    this.advance();
    return word;
  }

  private advance(): void {
    if (this.isBusy) return;
    if (this.waitingKey) this.permute(this.waitingKey);
    else if (this.waitingInput && !this.outputIsUnread) this.process(this.waitingInput);
  }

  private initialize(): void {
    this.arc4.initialize();
    this.isKeyed = false;
    this.registers.shape.value = WHOLE_WORD;
    this.startStep(CLOCKS.initialize, () => this.report(STATUS.INITIALIZE_DONE));
  }

  private permute(key: Uint8Array): void {
    if (this.isKeyed) this.context.warn('MPC180 AFEU: a new key needs a reset or a last sub-message before it');
    this.arc4.permute(key);
    this.isKeyed = true;
    this.waitingKey = undefined;
    this.outputIsUnread = false;
    this.setStatus(STATUS.INITIALIZE_DONE | STATUS.SUB_MESSAGE_DONE | STATUS.MESSAGE_DONE, false);
    this.startStep(CLOCKS.permute, () => this.report(STATUS.PERMUTE_DONE));
  }

  private process({ word, shape }: SubMessage): void {
    if (!this.isKeyed) this.context.warn('MPC180 AFEU: a sub-message came before any key or context');
    const bytes = (shape & SHAPE.BYTES_LESS_ONE) + 1;
    for (let index = 0; index < bytes; index++) word ^= this.arc4.nextByte() << (24 - 8 * index);
    this.words.value++;
    this.waitingInput = undefined;
    this.setStatus(STATUS.INITIALIZE_DONE | STATUS.PERMUTE_DONE | STATUS.SUB_MESSAGE_DONE, false);
    this.startStep(CLOCKS.byte * bytes, () => {
      this.registers.ciphertext.value = word >>> 0;
      this.outputIsUnread = true;
      this.report(STATUS.SUB_MESSAGE_DONE | (shape & SHAPE.LAST ? STATUS.MESSAGE_DONE : 0));
      if (shape & SHAPE.LAST) this.initialize();
    });
  }

  private startStep(clocks: number, end: () => void): void {
    this.endStep = end;
    this.stepDone.after(cyclesToTicks(clocks, this.context.hertz));
  }

  private report(done: number): void {
    this.setStatus(done | STATUS.IRQ, true);
  }

  private setStatus(mask: number, on: boolean): void {
    this.registers.status.set(mask, on);
    this.updateInterrupt();
  }

  private updateInterrupt(): void {
    this.context.interrupt(this.registers.status.has(STATUS.IRQ) && !this.registers.control.has(CONTROL.IMSK));
  }
}
