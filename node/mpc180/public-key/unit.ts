// The PKEU's registers, and the course of a routine from GO to DONE (MPC180 manual, 7.1).
import { bit, type Register, RegisterBank } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { cyclesToTicks } from '../../../sim/time.js';
import { countOnes } from '../../bits.js';
import type { Counter } from '../../board.js';
import type { ExecutionUnit, Mpc180Context } from '../unit.js';
import { Memory, MEMORY_WORDS } from './memory.js';
import { CLEAR_MEMORY, type Run, startRoutine } from './routines.js';

const PKCR = { RST: bit(10, 16), IE: bit(11, 16), GO: bit(12, 16) };
const PKCR_STORED = 0xfdd4;
const PKSR = { E_RDY: bit(11, 16), IRQ: bit(12, 16), OB: bit(13, 16), ERR: bit(14, 16), DONE: bit(15, 16) };

/** In order of address. */
const MEMORIES = ['b', 'a', 'n'] as const;
const EXP = 0x400;
const LONGEST_EXPONENT = 64;

export class PublicKeyUnit implements ExecutionUnit {
  private readonly bank = new RegisterBank();
  private readonly registers: Record<'EXP' | 'PKCR' | 'PKSR' | 'PKMR' | 'PC' | 'modsize' | 'exponentSize', Register>;
  private readonly memories = { a: new Memory(), b: new Memory(), n: new Memory() };
  private readonly stepDone: Alarm;
  private readonly routines: Counter;
  /** The status bits that were set since the interrupt was last cleared. */
  private causes = 0;
  private run?: Run;
  /** As much of it as the routine has begun on. */
  private exponent = 0n;
  private wordsToBegin = 0;
  /** EXP(k) holds a word that the routine has not begun on. */
  private holdsWord = false;
  private isFinishing = false;

  constructor(private readonly context: Mpc180Context) {
    this.registers = this.bank.add({
      EXP: { offset: EXP, write: () => this.acceptWord() },
      PKCR: { offset: 0x404, writable: PKCR_STORED, write: (written) => this.onControlWrite(written) },
      PKSR: {
        offset: 0x408,
        reset: PKSR.DONE,
        writable: 0,
        read: (stored) => stored | (this.isInterrupting ? PKSR.IRQ : 0),
        write: () => this.clearStatus(~0),
      },
      PKMR: { offset: 0x40c, writable: PKSR.E_RDY | PKSR.OB | PKSR.DONE, write: () => this.updateInterrupt() },
      PC: { offset: 0x414, writable: 0x7ff },
      CLRIRQ: { offset: 0x418, writable: 0, write: () => this.clearInterrupt() },
      modsize: { offset: 0x41c, writable: 0x7f },
      // RpRN mod P takes a count of up to 128 digits here.
      exponentSize: { offset: 0x420, writable: 0x7f },
      PKID: { offset: 0x424, reset: 0x21, writable: 0 },
    });
    this.stepDone = context.clock.alarm(() => this.advance());
    this.routines = context.counter('mpc180PublicKeyRoutines');
  }

  get isBusy(): boolean {
    return this.run !== undefined;
  }

  reset(): void {
    const { EXP: word, PKCR: control, PKMR, modsize, exponentSize, PC } = this.registers;
    for (const register of [word, control, PKMR, modsize, exponentSize]) register.value = 0;
    this.stepDone.cancel();
    this.clearStatus(~0);
    PC.value = CLEAR_MEMORY;
    this.start();
    PC.value = 0;
  }

  read(offset: number): number | undefined {
    const memory = this.memoryAt(offset);
    if (!memory) return this.bank.read(offset, 4);
    return this.mayReachMemory() ? memory.words[(offset / 4) % MEMORY_WORDS] : 0;
  }

  write(offset: number, value: number): boolean {
    const memory = this.memoryAt(offset);
    if (!memory) return this.bank.write(offset, 4, value);
    if (this.mayReachMemory()) memory.words[(offset / 4) % MEMORY_WORDS] = value;
    return true;
  }

  onAddressError(): void {
    this.setStatus(PKSR.OB);
  }

  acceptsInput(offset: number): boolean {
    return offset === EXP ? this.wordsToBegin > 0 && !this.holdsWord : !this.isBusy;
  }

  hasOutput(isFed: boolean): boolean {
    return isFed && !this.isBusy;
  }

  private memoryAt(offset: number): Memory | undefined {
    const name = MEMORIES.at(Math.floor(offset / (4 * MEMORY_WORDS)));
    return name && this.memories[name];
  }

  private mayReachMemory(): boolean {
    if (this.isBusy) this.context.warn('MPC180 PKEU: its memories ignore accesses until the routine is DONE');
    return !this.isBusy;
  }

  private onControlWrite(written: number): void {
    if (written & PKCR.RST) return this.reset();
    if (written & PKCR.GO && this.isBusy) this.context.warn('MPC180 PKEU: GO is ignored until the routine is DONE');
    else if (written & PKCR.GO) {
      this.routines.value++;
      this.start();
    }
    this.updateInterrupt();
  }

  private start(): void {
    const { PC, PKCR: control, modsize, exponentSize } = this.registers;
    this.clearStatus(PKSR.DONE | PKSR.ERR);
    const run = startRoutine(PC.value, {
      memories: this.memories,
      control: control.value,
      digits: modsize.value + 1,
      exponentSize: exponentSize.value + 1,
    });
    if (typeof run === 'string') {
      this.context.warn(`MPC180 PKEU: ${run}`);
      return this.stop(PKSR.ERR);
    }
    this.run = run;
    this.exponent = 0n;
    this.holdsWord = this.isFinishing = false;
    this.wordsToBegin = run.perBit ? (exponentSize.value % LONGEST_EXPONENT) + 1 : 0;
    if (run.perBit) this.setStatus(PKSR.E_RDY);
    else this.advance();
  }

  private acceptWord(): void {
    if (this.wordsToBegin === 0) return this.context.warn('MPC180 PKEU: EXP(k) ignores a word that no routine awaits');
    if (this.holdsWord) this.context.warn('MPC180 PKEU: a word in EXP(k) was overwritten');
    this.holdsWord = true;
    this.clearStatus(PKSR.E_RDY);
    if (!this.stepDone.isSet) this.advance();
  }

  /** Begins the next step, unless that needs a word which the host has yet to give. */
  private advance(): void {
    const run = this.run!;
    if (this.isFinishing) {
      run.finish(this.exponent);
      this.stop(0);
    } else if (this.wordsToBegin === 0) {
      this.isFinishing = true;
      this.spend(run.clocks);
    } else if (this.holdsWord) this.beginWord(run.perBit!);
  }

  /** Zeros before the exponent's first 1 cost nothing. */
  private beginWord({ each, set }: NonNullable<Run['perBit']>): void {
    const word = this.registers.EXP.value;
    const bits = this.exponent === 0n ? 32 - Math.clz32(word) : 32;
    this.exponent = (this.exponent << 32n) | BigInt(word);
    this.holdsWord = false;
    this.spend(bits * each + countOnes(word) * set);
    if (--this.wordsToBegin > 0) this.setStatus(PKSR.E_RDY);
  }

  private spend(clocks: number): void {
    this.stepDone.after(cyclesToTicks(Math.ceil(clocks), this.context.hertz));
  }

  private stop(errors: number): void {
    this.run = undefined;
    this.registers.PC.value = 0;
    this.setStatus(PKSR.DONE | errors);
  }

  private setStatus(mask: number): void {
    this.registers.PKSR.set(mask);
    this.causes |= mask;
    this.updateInterrupt();
  }

  private clearStatus(mask: number): void {
    this.registers.PKSR.set(mask, false);
    this.clearInterrupt(mask);
  }

  private clearInterrupt(causes = ~0): void {
    this.causes &= ~causes;
    this.updateInterrupt();
  }

  private get isInterrupting(): boolean {
    return (this.causes & ~this.registers.PKMR.value) !== 0;
  }

  private updateInterrupt(): void {
    this.context.interrupt(this.isInterrupting && this.registers.PKCR.has(PKCR.IE));
  }
}
