// One CPM timer's counting, as arithmetic on the time since it was last looked at (manual, 17.2.2).
import { bit, field } from '../../../sim/registers.js';
import { NEVER, type Ticks } from '../../../sim/time.js';

/** In TER. */
export const REF = bit(14, 16);
export const CAP = bit(15, 16);
const OM = bit(10, 16);
const ORI = bit(11, 16);
const FRR = bit(12, 16);
const HALF = 0x10000;

export interface Pulses {
  /** How many come after `since`, up to and including `time`. */
  between(since: Ticks, time: Ticks): number;
  /** When the nth after `since` comes, counting from 1. */
  timeOf(since: Ticks, nth: number): Ticks;
}

/** One kind of edge of a steady clock. Its times are rounded up to a tick, as the core's cycles are. */
export class Edges implements Pulses {
  constructor(
    private readonly origin: Ticks,
    private readonly period: number,
  ) {}

  between(since: Ticks, time: Ticks): number {
    return this.indexAt(time) - this.indexAt(since);
  }

  timeOf(since: Ticks, nth: number): Ticks {
    return this.edge(this.indexAt(since) + nth);
  }

  private edge(index: number): Ticks {
    return Math.ceil(this.origin) + Math.ceil(index * this.period);
  }

  private indexAt(time: Ticks): number {
    const estimate = Math.round((time - this.origin) / this.period);
    return this.edge(estimate) <= time ? estimate : estimate - 1;
  }
}

/** Its state is that of the time `since`, which its methods are given. Its own pulses are its reference events. */
export class Counter implements Pulses {
  TMR = 0;
  TRR = 0xffff;
  TCR = 0;
  TCN = 0;
  TER = 0;
  /** Undefined while it stands still. */
  input?: Pulses;
  /** The edges that TMR[CE] chooses. */
  captures?: Pulses;
  /** The timer that holds its upper halves in cascaded mode. */
  upper?: Counter;
  /** Input pulses that wait in the prescaler. */
  private prescaled = 0;
  private references = 0;

  get interrupts(): boolean {
    return (this.TER & CAP) !== 0 || ((this.TER & REF) !== 0 && (this.TMR & ORI) !== 0);
  }

  /** The level of TOUT. */
  get output(): boolean {
    if (this.TMR & OM) return this.references % 2 === 0;
    const hasJustArrived = this.prescaled === 0 && this.wide('TCN') === (this.TMR & FRR ? 0 : this.wide('TRR'));
    return !(this.references > 0 && hasJustArrived);
  }

  reset(): void {
    this.TMR = this.TCR = this.TCN = this.TER = this.prescaled = this.references = 0;
    this.TRR = 0xffff;
  }

  load(count: number): void {
    this.TCN = count;
    this.prescaled = 0;
  }

  between(since: Ticks, time: Ticks): number {
    const past = this.stepsUntil(since, time) - this.stepsToReference;
    return past < 0 ? 0 : 1 + Math.floor(past / this.stepsPerLap);
  }

  timeOf(since: Ticks, nth: number): Ticks {
    const steps = this.stepsToReference + (nth - 1) * this.stepsPerLap;
    return this.input?.timeOf(since, steps * this.divisor - this.prescaled) ?? NEVER;
  }

  /** NEVER while it already interrupts: later events are worked out when firmware looks. */
  nextInterrupt(since: Ticks): Ticks {
    if (this.interrupts) return NEVER;
    return Math.min(this.TMR & ORI ? this.timeOf(since, 1) : NEVER, this.captures?.timeOf(since, 1) ?? NEVER);
  }

  /** A pulse ends at the next edge of the input. */
  nextOutputChange(since: Ticks): Ticks {
    return this.output || this.TMR & OM ? this.timeOf(since, 1) : (this.input?.timeOf(since, 1) ?? NEVER);
  }

  advance(since: Ticks, time: Ticks): void {
    const captures = this.captures?.between(since, time) ?? 0;
    if (captures > 0) {
      this.setWide('TCR', this.countAt(since, this.captures!.timeOf(since, captures)));
      this.TER |= CAP;
    }
    if (!this.input) return;
    const references = this.between(since, time);
    this.setWide('TCN', this.countAt(since, time));
    this.prescaled = (this.prescaled + this.input.between(since, time)) % this.divisor;
    this.references += references;
    if (references > 0) this.TER |= REF;
  }

  setMode(TMR: number): void {
    this.TMR = TMR;
    this.prescaled %= this.divisor;
  }

  private get divisor(): number {
    return field(this.TMR, 0, 7, 16) + 1;
  }

  private get modulus(): number {
    return this.upper ? HALF * HALF : HALF;
  }

  /** The count has to step onto the reference, so one that is already there goes all the way round. */
  private get stepsToReference(): number {
    return (this.wide('TRR') - this.wide('TCN') + this.modulus) % this.modulus || this.modulus;
  }

  private get stepsPerLap(): number {
    return (this.TMR & FRR && this.wide('TRR')) || this.modulus;
  }

  private stepsUntil(since: Ticks, time: Ticks): number {
    return Math.floor((this.prescaled + (this.input?.between(since, time) ?? 0)) / this.divisor);
  }

  private countAt(since: Ticks, time: Ticks): number {
    const steps = this.stepsUntil(since, time);
    const past = steps - this.stepsToReference;
    return this.TMR & FRR && past >= 0 ? past % this.stepsPerLap : (this.wide('TCN') + steps) % this.modulus;
  }

  private wide(name: 'TCN' | 'TRR'): number {
    return (this.upper?.[name] ?? 0) * HALF + this[name];
  }

  private setWide(name: 'TCN' | 'TCR', value: number): void {
    this[name] = value % HALF;
    if (this.upper) this.upper[name] = Math.floor(value / HALF);
  }
}
