// The DPLL's carrier sense, SCCS[CS], and the event for its changes, SCCE[DCC] (manual, 21.4.5 and 28.13).
import { type Burst, durationOf, MARK } from '../../../proto/serial/burst.js';
import { bit, field } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { Encoding, INVERTED } from '../line-coding.js';
import type { Scc } from '../scc.js';
import { LONGEST_BURST_BITS } from './stream-receiver.js';

const CS = bit(6, 8);
const DCC = bit(5, 16);
/** The bit times for which the carrier outlasts an edge, by GSMR_L[TSNC]. */
const HOLD_BITS = [Infinity, 6.5, 1.5, 1];

export class CarrierSense {
  private isSensed = false;
  private bitsSinceEdge = Infinity;
  private lastBit = 1;
  private lastBurstAt = 0;
  private readonly lineIsQuiet: Alarm;

  constructor(private readonly scc: Scc) {
    this.lineIsQuiet = scc.shared.clock.alarm(() => this.show(false));
  }

  /** SCCS. */
  get status(): number {
    return this.usesDpll && (this.isSensed || this.holdBits === Infinity) ? CS : 0;
  }

  /** The receiver is disabled. */
  reset(): void {
    this.isSensed = false;
    this.bitsSinceEdge = Infinity;
    this.lastBit = 1;
    this.lineIsQuiet.cancel();
  }

  hear(burst: Burst): void {
    if (!this.usesDpll || this.holdBits === Infinity) return;
    const { now } = this.scc.shared.clock;
    const pause = Math.round((now - durationOf(burst) - this.lastBurstAt) / burst.bitTicks);
    this.lastBurstAt = now;
    if (pause > 0 && this.lineIsQuiet.isSet) this.pass(pause);
    for (const level of burst.bits) {
      if (this.hasEdge(level)) this.bitsSinceEdge = 0;
      this.lastBit = level;
      this.pass(1);
    }
    if (burst.idle !== MARK) {
      this.lineIsQuiet.cancel();
      return this.show(true);
    }
    // A burst is seen only at its end, so the line counts as quiet once no further one can be on its way.
    this.lineIsQuiet.after(Math.ceil(LONGEST_BURST_BITS * burst.bitTicks));
  }

  show(isSensed: boolean): void {
    const before = this.status;
    this.isSensed = isSensed;
    if (this.status !== before) this.scc.events.raise(DCC);
  }

  private get usesDpll(): boolean {
    return this.scc.line.format.rx.clocksPerBit > 1;
  }

  private get holdBits(): number {
    return HOLD_BITS[field(this.scc.registers.GSMR_L.value, 4, 5)];
  }

  private pass(bits: number): void {
    this.bitsSinceEdge += bits;
    this.show(this.bitsSinceEdge <= this.holdBits);
  }

  /** Table 21-8. FM and Manchester have an edge in every bit. */
  private hasEdge(level: number): boolean {
    const { coding } = this.scc.line.format.rx;
    const encoding: Encoding = coding & ~INVERTED;
    if (encoding === Encoding.nrz) return level !== this.lastBit;
    return encoding !== Encoding.nrzi || level === (coding & INVERTED ? 1 : 0);
  }
}
