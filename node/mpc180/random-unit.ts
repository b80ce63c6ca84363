// The RNG (MPC180 manual, chapter 8). Its words come from a seeded stream.
import type { Random } from '../../sim/random.js';
import { bit } from '../../sim/registers.js';
import type { Alarm } from '../../sim/scheduler.js';
import { cyclesToTicks } from '../../sim/time.js';
import type { Counter } from '../board.js';
import { PendingAccess } from '../memory/device.js';
import type { ExecutionUnit, Mpc180Context } from './unit.js';

const [STATUS, OUTPUT] = [0x0, 0x8];
const ORDY = bit(18);
const ON = bit(31);

/** The 5 Mbit/s of section 1.1, at 50 MHz. */
const CLOCKS_PER_WORD = 320;

export class RandomUnit implements ExecutionUnit {
  readonly isBusy = false;
  private readonly nextWord: Alarm;
  private readonly words: Counter;
  private waitingRead?: PendingAccess;

  constructor(
    private readonly context: Omit<Mpc180Context, 'interrupt'>,
    private readonly random: Random,
  ) {
    this.nextWord = context.clock.alarm(() => this.endWaitStates());
    this.words = context.counter('mpc180RandomWords');
  }

  /** The shift registers run on. */
  reset(): void {}

  read(offset: number): number | undefined {
    if (offset === STATUS) return ON | (this.hasOutput() ? ORDY : 0);
    return offset === OUTPUT ? this.takeWord() : undefined;
  }

  write(offset: number): boolean {
    return offset === STATUS || offset === OUTPUT;
  }

  delayRead(offset: number): PendingAccess | undefined {
    if (offset !== OUTPUT || this.hasOutput()) return undefined;
    return (this.waitingRead = new PendingAccess());
  }

  acceptsInput(): boolean {
    return true;
  }

  hasOutput(): boolean {
    return !this.nextWord.isSet;
  }

  private takeWord(): number {
    this.words.value++;
    this.nextWord.after(cyclesToTicks(CLOCKS_PER_WORD, this.context.hertz));
    return this.random.uint32();
  }

  private endWaitStates(): void {
    const { waitingRead } = this;
    this.waitingRead = undefined;
    waitingRead?.complete(this.takeWord());
  }
}
