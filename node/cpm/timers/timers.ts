// The four general-purpose timers: their registers, clocks and pins (manual, 17.2). They keep the core's time.
import { serialSettings } from '../../../proto/serial/port.js';
import { bit, field, type Register, type RegisterSpec } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { NEVER, SECOND, type Ticks } from '../../../sim/time.js';
import { Source } from '../interrupt-controller.js';
import type { Pin, PinName } from '../ports.js';
import type { SharedParts } from '../shared-parts.js';
import type { Unit } from '../unit.js';
import { Counter, Edges, type Pulses } from './counter.js';

interface TimerLayout {
  readonly TMR: number;
  readonly TER: number;
  readonly source: Source;
  readonly TIN: PinName;
  /** The baud-rate generator, from 0, that TIN hears while its pin is not routed to it (table 34-1). */
  readonly generator?: number;
  readonly TOUT?: PinName;
}

const TIMERS: TimerLayout[] = [
  { TMR: 0x990, TER: 0x9b0, source: Source.timer1, TIN: 'PA7', generator: 0, TOUT: 'PA6' },
  { TMR: 0x992, TER: 0x9b2, source: Source.timer2, TIN: 'PA5', generator: 1, TOUT: 'PA4' },
  { TMR: 0x9a0, TER: 0x9b4, source: Source.timer3, TIN: 'PA6' },
  { TMR: 0x9a2, TER: 0x9b6, source: Source.timer4, TIN: 'PA4' },
];
const TGATE1: PinName[] = ['PC8', 'PC10'];
const CLOCK_PIN_HERTZ = serialSettings().hertz;

/** In each timer's four bits of TGCR. CAS is in those of timers 2 and 4, where timer 1 has GM1. */
const [RST, STP, CAS] = [0x1, 0x2, 0x8];
const GM1 = bit(12, 16);
const GE = bit(15, 16);
const [RISING, FALLING] = [1, 2];

export class Timers implements Unit {
  readonly layout = { name: 'the timers' };
  private readonly counters = TIMERS.map(() => new Counter());
  private readonly inputs: Pin[];
  private readonly gates: Pin[];
  private readonly TGCR: Register;
  private readonly alarm: Alarm;
  /** For an interrupt that the gate has brought about, since a sleeping core does not notice a new alarm of its own. */
  private readonly gateAlarm: Alarm;
  private readonly origin: Ticks;
  /** The time whose state the counters hold. */
  private since: Ticks;
  private gateIsOpen = true;
  /** The outputs that something hears, whose every edge is an event. */
  private readonly followed = new Map<Counter, Pin>();

  constructor(private readonly shared: SharedParts) {
    const { bank, ports, clock, coreClock } = shared;
    this.origin = this.since = coreClock.now;
    this.alarm = coreClock.alarm(() => this.change());
    this.gateAlarm = clock.alarm(() => this.change());
    this.TGCR = bank.add({
      TGCR: { offset: 0x980, size: 2, write: (_, previous) => this.change(() => this.resetDisabled(previous)) },
    }).TGCR;
    this.inputs = TIMERS.map(({ TIN }) => ports.pin(TIN));
    this.gates = TGATE1.map((name) => ports.pin(name));
    TIMERS.forEach((layout, index) => this.addTimer(layout, this.counters[index]));
    for (const pin of this.inputs) pin.watch(() => this.configure());
    for (const pin of this.gates) pin.watch(() => this.followGate());
  }

  configure(): void {
    if (this.TGCR.value !== 0) this.change();
  }

  /** CPCR[RST] is the CP's reset, and these timers work without the CP. */
  reset(): void {}

  /** Whether to drive a timer's TOUT as it changes. Otherwise it is worked out only when firmware reads the pin. */
  followOutput(index: number, follows: boolean): void {
    const counter = this.counters[index];
    if (follows === this.followed.has(counter)) return;
    if (follows) this.followed.set(counter, this.shared.ports.pin(TIMERS[index].TOUT!));
    else this.followed.delete(counter);
    this.change();
  }

  private addTimer({ TMR, TER, TOUT }: TimerLayout, counter: Counter): void {
    const current = (name: 'TCN' | 'TCR' | 'TER') => (): number => {
      this.catchUp();
      return counter[name];
    };
    const acting =
      (act: (stored: number) => void): RegisterSpec['write'] =>
      (_written, _previous, stored) =>
        this.change(() => act(stored));
    this.shared.bank.add({
      TMR: { offset: TMR, size: 2, read: () => counter.TMR, write: acting((mode) => counter.setMode(mode)) },
      TRR: { offset: TMR + 4, size: 2, read: () => counter.TRR, write: acting((value) => (counter.TRR = value)) },
      TCR: { offset: TMR + 8, size: 2, read: current('TCR'), write: acting((value) => (counter.TCR = value)) },
      TCN: { offset: TMR + 12, size: 2, read: current('TCN'), write: acting((count) => counter.load(count)) },
      TER: { offset: TER, size: 2, read: current('TER'), write: (ones) => this.change(() => (counter.TER &= ~ones)) },
    });
    if (!TOUT) return;
    const pin = this.shared.ports.pin(TOUT);
    pin.sampleWith(() => {
      if (!pin.isDedicated || pin.direction === 0) return undefined;
      this.catchUp();
      return counter.output;
    });
  }

  private catchUp(): void {
    // A sleeping core's clock lags behind the partition's.
    const now = Math.max(this.since, this.shared.coreClock.now, this.shared.clock.now);
    // Timers 1 and 3 go first, since they may count what their neighbours do from their old state.
    for (const counter of this.counters) counter.advance(this.since, now);
    this.since = now;
  }

  /** Counts up to now with the old settings, and goes on with the new. */
  private change(act?: () => void): void {
    this.catchUp();
    act?.();
    this.counters.forEach((counter, index) => this.connect(counter, index));
    this.counters.forEach((counter, index) => {
      this.shared.interrupts.setPending(TIMERS[index].source, counter.interrupts);
    });
    const edges = [...this.followed.keys()].map((counter) => counter.nextOutputChange(this.since));
    this.alarm.at(Math.min(...this.counters.map((counter) => counter.nextInterrupt(this.since)), ...edges));
    this.gateAlarm.cancel();
    this.shared.apcTimer.follow((nth) => this.counters[3].timeOf(this.since, nth));
    this.shared.timer2.follow((nth) => this.counters[1].timeOf(this.since, nth));
    for (const [counter, pin] of this.followed) pin.drive(counter.output);
  }

  private resetDisabled(previous: number): void {
    const cleared = previous & ~this.TGCR.value;
    this.counters.forEach((counter, index) => (cleared >> (4 * index)) & RST && counter.reset());
  }

  private connect(counter: Counter, index: number): void {
    const control = this.TGCR.value >> (4 * index);
    const isLower = index % 2 === 1;
    const isCascaded = ((isLower ? control : control >> 4) & CAS) !== 0;
    const runs = (control & (RST | STP)) === RST && (isLower || !isCascaded);
    counter.upper = isLower && isCascaded ? this.counters[index - 1] : undefined;
    counter.input = runs && (this.gateIsOpen || !this.isGated(index)) ? this.clockOf(index) : undefined;
    counter.captures = runs ? this.edgesOfTin(index, field(counter.TMR, 8, 9, 16)) : undefined;
  }

  /** By TMR[ICLK]. */
  private clockOf(index: number): Pulses | undefined {
    const cycle = SECOND / this.shared.hertz;
    switch (field(this.counters[index].TMR, 13, 14, 16)) {
      case 0:
        return index % 2 === 0 ? this.counters[index + 1] : undefined;
      case 1:
        return new Edges(this.origin, cycle);
      case 2:
        return new Edges(this.origin, 16 * cycle);
      default:
        return this.edgesOfTin(index, FALLING);
    }
  }

  /** `edges` is coded as in TMR[CE]. */
  private edgesOfTin(index: number, edges: number): Pulses | undefined {
    const period = SECOND / this.hertzOfTin(index);
    if (edges === 0 || period === NEVER) return undefined;
    return new Edges(
      this.origin + (edges === RISING ? period / 2 : 0),
      edges === RISING + FALLING ? period / 2 : period,
    );
  }

  private hertzOfTin(index: number): number {
    const { generator } = TIMERS[index];
    if (this.inputs[index].isDedicated && this.inputs[index].direction === 0) return CLOCK_PIN_HERTZ;
    return generator === undefined ? 0 : this.shared.clocks.generatorHertz(generator, CLOCK_PIN_HERTZ);
  }

  private isGated(index: number): boolean {
    return index < 2 && (this.counters[index].TMR & GE) !== 0;
  }

  private followGate(): void {
    const isOpen = !this.gates.some((pin) => pin.isDedicated && pin.isHigh);
    if (isOpen === this.gateIsOpen) return;
    this.change(() => {
      this.gateIsOpen = isOpen;
      if (!isOpen || this.TGCR.has(GM1)) return;
      for (const counter of this.counters.filter((_, index) => this.isGated(index))) {
        counter.load(0);
        counter.upper?.load(0);
      }
    });
    this.gateAlarm.at(this.alarm.time);
  }
}
