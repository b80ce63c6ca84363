import type { Alarm } from '../../sim/scheduler.js';
import { NEVER } from '../../sim/time.js';
import type { CoreClock } from './clock.js';
import type { Emitter } from './instructions/instruction.js';
import { Exit, ONE_CYCLE, Slot } from './state.js';
import type { Value } from './wasm/value.js';

const WRAP = 2 ** 32;
/** As `Slot.timeBasePhase`, it makes the engine ask the host. */
const NOT_SHOWN = -1;

/** Delay loops read the time base all the time, so the engine works it out from its own progress. */
export function readTimeBase(e: Emitter, half: 'upper' | 'lower'): Value {
  const phase = e.capture(e.get(Slot.timeBasePhase));
  e.when(phase.equals(NOT_SHOWN), () => e.leave(Exit.perform));
  if (half === 'upper') return e.get(Slot.timeBaseUpper);
  const cycles = e.get(Slot.budget).sub(e.progress.shiftRightSigned(Math.log2(ONE_CYCLE)));
  return e.get(Slot.timeBaseLower).add(phase.add(cycles).divUnsigned(e.core.cyclesPerTimeBaseTick));
}

/** The time base and the decrementer. Both are worked out from the clock when they are read. */
export class TimeBase {
  /** Runs when the time base is set, started or stopped, and so `alarmAtLower` needs calling again. */
  onChange?: () => void;
  private running = false;
  /** Much firmware never reads the time base, and need not pay for `show`. */
  private wasRead = false;
  private isDecrementerHeld = false;
  private readonly holds = new Set<string>();
  /** The values as of tick number `updatedAt`. */
  private state = { upper: 0, lower: 0, decrementer: 0 };
  private updatedAt = 0;
  private cyclesPerTick: number;
  private readonly underflow: Alarm;

  constructor(
    private readonly clock: CoreClock,
    /** The engine knows no other. */
    private readonly usualCyclesPerTick: number,
    private readonly requestInterrupt: () => void,
  ) {
    this.cyclesPerTick = usualCyclesPerTick;
    this.underflow = clock.alarm(() => {
      this.watchDecrementer();
      requestInterrupt();
    });
  }

  read(register: 'upper' | 'lower' | 'decrementer'): number {
    this.wasRead ||= register !== 'decrementer';
    this.update();
    return this.state[register];
  }

  /** Before a run of the engine. It may count by itself only where the lower half goes on evenly, without a carry. */
  show(registers: Uint32Array, isAllowed: boolean): void {
    if (!this.wasRead) return void (registers[Slot.timeBasePhase] = NOT_SHOWN);
    const { state } = this;
    this.update();
    const isEven =
      isAllowed && this.isCounting && this.cyclesPerTick === this.usualCyclesPerTick && state.lower < WRAP - ONE_CYCLE;
    registers[Slot.timeBaseLower] = state.lower;
    registers[Slot.timeBaseUpper] = state.upper;
    registers[Slot.timeBasePhase] = isEven ? this.clock.cycles - this.updatedAt * this.cyclesPerTick : NOT_SHOWN;
  }

  write(half: 'upper' | 'lower', value: number): void {
    this.update();
    this.state[half] = value >>> 0;
    this.onChange?.();
  }

  /** The interrupt comes whenever bit 0 goes from 0 to 1, by counting or by a write. */
  writeDecrementer(value: number): void {
    const becomesNegative = (this.read('decrementer') | 0) >= 0 && (value | 0) < 0;
    this.state.decrementer = value >>> 0;
    this.watchDecrementer();
    if (becomesNegative) this.requestInterrupt();
  }

  /** As a reset sets it: without an interrupt. */
  presetDecrementer(value: number): void {
    this.update();
    this.state.decrementer = value >>> 0;
    this.watchDecrementer();
  }

  /** The chip's or the board's switch. */
  setRunning(running: boolean): void {
    this.update();
    this.running = running;
    this.watchDecrementer();
    this.onChange?.();
  }

  /** Must also be called when the clock's rate has changed. A tick need not be whole cycles. */
  setCyclesPerTick(cycles: number): void {
    this.update();
    if (cycles !== this.cyclesPerTick) this.updatedAt = Math.floor(this.clock.cycles / cycles);
    this.cyclesPerTick = cycles;
    this.setRunning(this.running);
  }

  /** Takes over from the core before a reset, whose counters have gone on since. */
  continueFrom(old: TimeBase): void {
    old.update();
    this.state = { ...old.state };
    const cycles = old.clock.cycleAt(this.clock.now) - old.clock.cycles;
    if (old.isCounting && cycles > 0) this.count(Math.floor(cycles / old.cyclesPerTick));
    this.setRunning(old.running);
  }

  /** The core's own switches. It counts only while nothing holds it. */
  hold(reason: 'sleep' | 'HID0' | 'freeze', held: boolean): void {
    if (this.holds.has(reason) === held) return;
    this.update();
    if (held) this.holds.add(reason);
    else this.holds.delete(reason);
    this.setRunning(this.running);
  }

  /** Stops the decrementer alone. */
  holdDecrementer(held: boolean): void {
    this.update();
    this.isDecrementerHeld = held;
    this.watchDecrementer();
  }

  /** Sets an alarm on the core's clock for when the lower half next becomes `value`. */
  alarmAtLower(alarm: Alarm, value: number): void {
    this.alarmAfter(alarm, (value - this.read('lower')) >>> 0 || WRAP);
  }

  private get isCounting(): boolean {
    return this.running && this.holds.size === 0;
  }

  private watchDecrementer(): void {
    if (this.isDecrementerHeld) this.underflow.at(NEVER);
    else this.alarmAfter(this.underflow, this.read('decrementer') + 1);
  }

  private alarmAfter(alarm: Alarm, ticks: number): void {
    alarm.at(this.isCounting ? this.clock.timeOf(Math.ceil((this.updatedAt + ticks) * this.cyclesPerTick)) : NEVER);
  }

  private update(): void {
    const tick = Math.floor(this.clock.cycles / this.cyclesPerTick);
    if (this.isCounting) this.count(tick - this.updatedAt);
    this.updatedAt = tick;
  }

  private count(elapsed: number): void {
    const { state } = this;
    state.upper = (state.upper + Math.floor((state.lower + elapsed) / WRAP)) >>> 0;
    state.lower = (state.lower + elapsed) >>> 0;
    if (!this.isDecrementerHeld) state.decrementer = (state.decrementer - elapsed) >>> 0;
  }
}
