// CSMA/CD (IEEE 802.3, clause 4): when a station on a shared medium sends, and what it does after a collision.
import { allocate, copyOf } from '../../sim/bytes.js';
import type { Random } from '../../sim/random.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import { INTERFRAME_GAP_BYTES, PREAMBLE_BYTES } from './frame.js';

/** In a signal event: the sender is transmitting. */
export const CARRIER = 0x10;
/** The value of a frame event that ended in a collision. */
export const COLLIDED = 1;
export const JAM = 0xff;
export const JAM_BYTES = 4;

const SLOT_BYTES = 64;
/** A carrier that appears this late in the gap no longer holds a station back. */
const COMMITTED_GAP_BYTES = 4;
const BACKOFF_LIMIT = 10;

export interface AccessRules {
  /** A frame is given up after one more attempt than this. */
  retryLimit: number;
  /** A collision is late once this many bytes have followed the preamble. */
  lateBytes: number;
  /** Is added to the count of collisions when the back-off is drawn. */
  persistence: number;
  /** The back-off stands still while there is a carrier. */
  pausesBackoff?: boolean;
  /** It neither defers nor notices a collision. */
  ignoresCarrier?: boolean;
  forcesCollision?: boolean;
  /** Nothing reaches the line. */
  isInternal?: boolean;
  /** Asked after each collision that allows another attempt. */
  withdraws?(): boolean;
}

export const STANDARD_RULES: AccessRules = { retryLimit: 15, lateBytes: SLOT_BYTES, persistence: 0 };

export interface SendResult {
  /** The first attempt had to wait for another station. */
  deferred: boolean;
  retries: number;
  failure?: 'late-collision' | 'retry-limit' | 'withdrawn';
}

export interface Medium {
  /** The preamble begins. */
  begin(rules: AccessRules): void;
  /** The last bit leaves: of the frame, or of as much as was sent and the jam. */
  end(bytes: Uint8Array, collided: boolean, rules: AccessRules): void;
  finish(result: SendResult): void;
}

export class MediumAccess {
  private state: 'idle' | 'deferring' | 'sending' | 'jamming' | 'backing-off' = 'idle';
  private frame!: Uint8Array;
  private rules = STANDARD_RULES;
  private result!: SendResult;
  private carrier = false;
  private gapEnds: Ticks = 0;
  private startedAt: Ticks = 0;
  private bytesBeforeJam = 0;
  private backoffLeft: Ticks = 0;
  private readonly timer: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly byteTime: Ticks,
    private readonly random: Random,
    private readonly medium: Medium,
  ) {
    this.timer = clock.alarm(() => this.proceed());
  }

  get busy(): boolean {
    return this.state !== 'idle';
  }

  send(frame: Uint8Array, rules: AccessRules): void {
    this.frame = frame;
    this.rules = rules;
    this.result = { deferred: false, retries: 0 };
    this.defer();
  }

  /** Whether any other station is heard. */
  sense(carrier: boolean): void {
    if (carrier === this.carrier) return;
    this.carrier = carrier;
    if (this.rules.ignoresCarrier) return;
    const { now } = this.clock;
    if (!carrier) this.gapEnds = now + INTERFRAME_GAP_BYTES * this.byteTime;
    if (this.state === 'sending' && carrier && now < this.timer.time) this.jam();
    else if (this.state === 'deferring' && this.gapEnds - now > COMMITTED_GAP_BYTES * this.byteTime) this.defer();
    else if (this.state === 'backing-off' && this.rules.pausesBackoff) {
      if (carrier) this.backoffLeft = this.timer.time - now;
      this.runBackoff();
    }
  }

  private get hearsOthers(): boolean {
    return this.carrier && !this.rules.ignoresCarrier;
  }

  private proceed(): void {
    if (this.state === 'backing-off') this.defer();
    else if (this.state === 'deferring') this.begin();
    else {
      this.gapEnds = this.clock.now + INTERFRAME_GAP_BYTES * this.byteTime;
      if (this.state === 'jamming') return this.endCollision();
      this.medium.end(copyOf(this.frame), false, this.rules);
      this.finish();
    }
  }

  private defer(): void {
    this.state = 'deferring';
    if (!this.hearsOthers) return this.timer.at(Math.max(this.clock.now, this.gapEnds));
    this.timer.cancel();
    if (this.result.retries === 0) this.result.deferred = true;
  }

  private begin(): void {
    this.state = 'sending';
    this.startedAt = this.clock.now;
    this.medium.begin(this.rules);
    if (this.hearsOthers || this.rules.forcesCollision) this.jam();
    else this.timer.after((PREAMBLE_BYTES + this.frame.length) * this.byteTime);
  }

  /** The preamble and the byte in hand are finished first. */
  private jam(): void {
    this.state = 'jamming';
    this.bytesBeforeJam = Math.max(0, Math.ceil((this.clock.now - this.startedAt) / this.byteTime) - PREAMBLE_BYTES);
    this.timer.at(this.startedAt + (PREAMBLE_BYTES + this.bytesBeforeJam + JAM_BYTES) * this.byteTime);
  }

  private endCollision(): void {
    const { rules, result, bytesBeforeJam } = this;
    const fragment = allocate(bytesBeforeJam + JAM_BYTES).fill(JAM);
    fragment.set(this.frame.subarray(0, bytesBeforeJam));
    this.medium.end(fragment, true, rules);
    // The last of these bytes had only begun when the collision came.
    if (bytesBeforeJam > rules.lateBytes) return this.finish('late-collision');
    if (result.retries >= rules.retryLimit) return this.finish('retry-limit');
    if (rules.withdraws?.()) return this.finish('withdrawn');
    result.retries++;
    const slots = this.random.below(2 ** Math.min(result.retries + rules.persistence, BACKOFF_LIMIT));
    this.state = 'backing-off';
    this.backoffLeft = slots * SLOT_BYTES * this.byteTime;
    this.runBackoff();
  }

  private runBackoff(): void {
    if (this.rules.pausesBackoff && this.hearsOthers) this.timer.cancel();
    else this.timer.after(this.backoffLeft);
  }

  private finish(failure?: SendResult['failure']): void {
    this.state = 'idle';
    this.medium.finish({ ...this.result, failure });
  }
}
