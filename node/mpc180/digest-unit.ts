// The MDEU (MPC180 manual, chapter 6).
import { bit, type Register, RegisterBank, type RegisterSpec } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import { cyclesToTicks } from '../../sim/time.js';
import { swapBytes } from '../bits.js';
import type { Counter } from '../board.js';
import { BLOCK_WORDS, type DigestAlgorithm, INITIAL_STATE, MD4, MD5, SHA1 } from './digests.js';
import type { ExecutionUnit, Mpc180Context } from './unit.js';

const MCR = {
  ENGO: bit(20),
  OPAD: bit(21),
  IPAD: bit(22),
  MD5: bit(24),
  MD4: bit(25),
  RST: bit(26),
  IE: bit(27),
  GO: bit(28),
  BSWP: bit(29),
  STEP: bit(30),
};
const MCR_STORED = MCR.ENGO | MCR.OPAD | MCR.IPAD | MCR.MD5 | MCR.MD4 | MCR.IE | MCR.BSWP;
const MSR = { IRQ: bit(28), AE: bit(29), BE: bit(30), DONE: bit(31) };

// RFC 2104.
const INNER_PAD = 0x36363636;
const OUTER_PAD = 0x5c5c5c5c;

const ALL_WORDS = 2 ** BLOCK_WORDS - 1;

/** Converts between a word as the algorithm counts it and its four bytes on the big-endian bus. */
function reorder(algorithm: DigestAlgorithm, word: number): number {
  return algorithm.littleEndian ? swapBytes(word) : word;
}

export class DigestUnit implements ExecutionUnit {
  private readonly bank = new RegisterBank();
  private readonly messageBuffer: Register[];
  private readonly digest: Register[];
  private readonly registers: Record<'MCR' | 'MSR' | 'MCLRIRQ' | 'MID', Register>;
  private readonly roundsDone: Alarm;
  private readonly blocks: Counter;
  private readonly block = new Int32Array(BLOCK_WORDS);
  /** The result of the block in progress, which MA to ME take when it is done. */
  private readonly state = new Int32Array(INITIAL_STATE.length);
  /** A bit for each word of the message buffer that was written since the buffer was last taken. */
  private wordsWritten = 0;
  /** Part of the buffer was written during a hash, so it needs no GO, even if that hash ends first (table 6-2). */
  private chained = false;
  private nextBlockWaits = false;
  /** The MCR bits that clear themselves when the block in progress is done. */
  private padsInUse = 0;
  /** The rounds that remain of a block which goes by MCR[STEP] instead of the clock. */
  private stepsLeft = 0;

  constructor(private readonly context: Mpc180Context) {
    this.messageBuffer = Array.from({ length: BLOCK_WORDS }, (_, index) =>
      this.addRegister(`MB${index}`, { offset: 4 * index, write: () => this.onMessageWrite(index) }),
    );
    this.digest = INITIAL_STATE.map((reset, index) =>
      this.addRegister(`M${'ABCDE'[index]}`, {
        offset: 0x40 + 4 * index,
        reset,
        read: (stored) => (this.registers.MCR.has(MCR.BSWP) ? swapBytes(stored) : stored),
      }),
    );
    this.registers = this.bank.add({
      MCR: {
        offset: 0x54,
        writable: MCR_STORED,
        read: (stored) => stored | (this.roundsDone.isSet ? MCR.GO : 0),
        write: (written) => this.onControlWrite(written),
      },
      MSR: { offset: 0x58, writable: 0, write: () => this.setStatus(~0, false) },
      MCLRIRQ: { offset: 0x5c, writable: 0, write: () => this.setStatus(MSR.IRQ, false) },
      MID: { offset: 0x60, reset: 1, writable: 0 },
    });
    this.roundsDone = context.clock.alarm(() => {
      const rounds = this.finishBlock();
      if (rounds > 0) this.runRounds(rounds);
    });
    this.blocks = context.counter('mpc180DigestBlocks');
  }

  get isBusy(): boolean {
    return this.roundsDone.isSet || this.stepsLeft > 0;
  }

  read(offset: number): number | undefined {
    return this.bank.read(offset, 4);
  }

  write(offset: number, value: number): boolean {
    return this.bank.write(offset, 4, value);
  }

  acceptsInput(): boolean {
    return !this.nextBlockWaits && this.wordsWritten !== ALL_WORDS;
  }

  hasOutput(isFed: boolean): boolean {
    return isFed && this.registers.MSR.has(MSR.DONE);
  }

  reset(): void {
    for (const register of this.messageBuffer) register.value = 0;
    this.restartDigest();
    this.registers.MCR.value = 0;
    this.roundsDone.cancel();
    this.wordsWritten = this.stepsLeft = 0;
    this.chained = this.nextBlockWaits = false;
    this.setStatus(~0, false);
  }

  onAddressError(): void {
    this.setStatus(MSR.AE, true);
  }

  private addRegister(name: string, spec: RegisterSpec): Register {
    return this.bank.add({ [name]: spec })[name];
  }

  private get algorithm(): DigestAlgorithm {
    if (this.registers.MCR.has(MCR.MD5)) return MD5;
    return this.registers.MCR.has(MCR.MD4) ? MD4 : SHA1;
  }

  private onControlWrite(written: number): void {
    if (written & MCR.RST) return this.reset();
    if (written & MCR.STEP) this.step();
    else if (written & MCR.GO && this.stepsLeft > 0) this.runRounds(this.stepsLeft);
    // GO reads as 1 during a block, so writing it back must not hash the same buffer twice.
    else if (written & MCR.GO && (!this.roundsDone.isSet || this.wordsWritten !== 0)) this.requestBlock();
    this.updateInterrupt();
  }

  private onMessageWrite(index: number): void {
    const control = this.registers.MCR;
    const pad = (control.has(MCR.IPAD) ? INNER_PAD : 0) ^ (control.has(MCR.OPAD) ? OUTER_PAD : 0);
    this.messageBuffer[index].value = (this.messageBuffer[index].value ^ pad) >>> 0;
    this.wordsWritten |= 1 << index;
    this.registers.MSR.set(MSR.BE, false);
    this.chained ||= this.isBusy;
    if (this.wordsWritten === ALL_WORDS && (control.has(MCR.ENGO) || this.chained)) this.requestBlock();
  }

  private requestBlock(): void {
    if (this.isBusy) this.nextBlockWaits = true;
    else this.runRounds(this.startBlock());
  }

  private runRounds(rounds: number): void {
    this.stepsLeft = 0;
    this.roundsDone.after(cyclesToTicks(rounds, this.context.hertz));
  }

  /** One round, of a new block if none is in progress. It adds nothing to a block that runs by the clock. */
  private step(): void {
    if (this.roundsDone.isSet) return;
    this.stepsLeft ||= this.startBlock();
    if (--this.stepsLeft === 0) this.stepsLeft = this.finishBlock();
  }

  /** Returns the block's rounds. */
  private startBlock(): number {
    const { algorithm, block, state } = this;
    for (let i = 0; i < BLOCK_WORDS; i++) block[i] = reorder(algorithm, this.messageBuffer[i].value);
    this.wordsWritten = 0;
    this.chained = false;
    this.padsInUse = this.registers.MCR.value & (MCR.IPAD | MCR.OPAD);
    this.nextBlockWaits = (this.padsInUse & MCR.OPAD) !== 0;
    if (this.nextBlockWaits) this.beginOuterHash(algorithm);
    for (let i = 0; i < state.length; i++) state[i] = this.digest[i].value;
    algorithm.compress(state, block);
    this.blocks.value++;
    this.registers.MSR.set(MSR.DONE, false);
    this.registers.MSR.set(MSR.BE, !this.nextBlockWaits);
    return algorithm.rounds;
  }

  /** The inner digest, padded, becomes the second block of a new hash (6.1.4). */
  private beginOuterHash(algorithm: DigestAlgorithm): void {
    const { digestWords, littleEndian } = algorithm;
    this.messageBuffer.forEach((register, index) => {
      register.value = index < digestWords ? reorder(algorithm, this.digest[index].value) >>> 0 : 0;
    });
    this.messageBuffer[digestWords].value = bit(0);
    this.messageBuffer[littleEndian ? 14 : 15].value = reorder(algorithm, 32 * (BLOCK_WORDS + digestWords)) >>> 0;
    this.restartDigest();
  }

  private restartDigest(): void {
    this.digest.forEach((register, index) => (register.value = INITIAL_STATE[index]));
  }

  /** Returns the rounds of the block that follows by itself, or 0. */
  private finishBlock(): number {
    this.digest.forEach((register, index) => (register.value = this.state[index] >>> 0));
    this.registers.MCR.set(this.padsInUse, false);
    if (this.nextBlockWaits) return this.startBlock();
    this.setStatus(MSR.DONE | MSR.IRQ, true);
    return 0;
  }

  private setStatus(mask: number, on: boolean): void {
    this.registers.MSR.set(mask, on);
    this.updateInterrupt();
  }

  private updateInterrupt(): void {
    this.context.interrupt(this.registers.MSR.has(MSR.IRQ) && this.registers.MCR.has(MCR.IE));
  }
}
