// SCC2's infrared encoder and decoder (manual, 29.4). What it sends and receives is the business of a protocol.
import { type Burst, MARK } from '../../../proto/serial/burst.js';
import { bit, field, type Register } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { NEVER } from '../../../sim/time.js';
import { Encoding, INVERTED } from '../line-coding.js';
import type { SideFormat } from '../line.js';
import type { Scc } from '../scc.js';

const IRMODE = { FD: bit(10, 16), LOOP: bit(11, 16), EN: bit(15, 16) };
const IRSIP = { GS: bit(1, 16), TS: bit(2, 16) };

/** By IRMODE[MOD], with the SCC's mode that each works with. */
const SPEEDS = [
  { name: 'low', mode: 'asynchronous HDLC' },
  { name: 'middle', mode: 'HDLC' },
  { name: 'high', mode: 'high-speed IrDA' },
  { name: 'reserved', mode: undefined },
] as const;

/** By IRMODE[DCR]. */
const CLOCKS_PER_BIT = [12, 16, 20, 12];
const CHIPS_PER_BIT = 2;
const MOST_PREAMBLES = 16;

export class Infrared {
  /** A serial infrared interaction pulse (SIP) waits for the line. */
  wantsPulse = false;
  private readonly registers: Record<'IRMODE' | 'IRSIP', Register>;
  private readonly timerExpires: Alarm;

  constructor(private readonly scc: Scc) {
    const { bank, clock, timer2 } = scc.shared;
    const writeIrsip = (value: number): void => {
      if (value & IRSIP.GS) this.askForPulse();
      this.followTimer();
    };
    this.registers = bank.add({
      IRMODE: { offset: 0xa38, size: 2, write: () => scc.configure() },
      IRSIP: { offset: 0xa3a, size: 2, writable: ~IRSIP.GS, write: writeIrsip },
    });
    this.timerExpires = clock.alarm(() => {
      this.askForPulse();
      this.followTimer();
    });
    timer2.listeners.add(() => this.followTimer());
  }

  /** Undefined while it is disabled. */
  get speed(): (typeof SPEEDS)[number] | undefined {
    const { value } = this.registers.IRMODE;
    return value & IRMODE.EN ? SPEEDS[field(value, 13, 14, 16)] : undefined;
  }

  get isHalfDuplex(): boolean {
    return this.speed !== undefined && !this.registers.IRMODE.has(IRMODE.FD);
  }

  get isLoopedBack(): boolean {
    return this.speed !== undefined && this.registers.IRMODE.has(IRMODE.LOOP);
  }

  get preambles(): number {
    return field(this.registers.IRMODE.value, 0, 3, 16) || MOST_PREAMBLES;
  }

  /** What takes the place of the SCC's own format. At high speed the line's bits are chips. */
  formatFor(wired: SideFormat): SideFormat {
    const { speed } = this;
    if (!speed) return wired;
    if (speed.name !== 'high') return { ...wired, coding: Encoding.pulses | (wired.coding & INVERTED) };
    const clocksPerBit = CLOCKS_PER_BIT[field(this.registers.IRMODE.value, 8, 9, 16)] / CHIPS_PER_BIT;
    return { clocksPerBit, coding: Encoding.chips };
  }

  /** Light for IRSIP[SHL] bit times, and then none for IRSIP[SLL]. */
  takePulse(bitTicks: number): Burst {
    const { value } = this.registers.IRSIP;
    const isHigh = this.speed?.name === 'high';
    const [scale, light] = isHigh ? [CHIPS_PER_BIT, 1] : [1, 0];
    const [lit, dark] = [scale * field(value, 4, 8, 16), scale * field(value, 9, 15, 16)];
    const bits = new Uint8Array(Math.max(1, lit + dark)).fill(light ^ 1).fill(light, 0, lit);
    this.wantsPulse = false;
    return { bits, bitTicks, idle: isHigh ? 0 : MARK, framing: 'transparent' };
  }

  reset(): void {
    this.registers.IRMODE.value = this.registers.IRSIP.value = 0;
    this.wantsPulse = false;
    this.timerExpires.cancel();
  }

  private followTimer(): void {
    const { timer2, clock } = this.scc.shared;
    const { next, period } = timer2.beat;
    if (!this.registers.IRSIP.has(IRSIP.TS) || next === NEVER) return this.timerExpires.cancel();
    const laps = Math.max(0, Math.floor((clock.now + 1 - next) / period) + 1);
    this.timerExpires.at(Math.round(next + laps * period));
  }

  private askForPulse(): void {
    const name = this.speed?.name;
    this.wantsPulse = (name === 'middle' || name === 'high') && this.scc.transmitter.isEnabled;
    this.scc.transmitter.watch();
  }
}
