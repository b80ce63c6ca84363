import { Random } from '../../sim/random.js';
import type { Alarm, Clock } from '../../sim/scheduler.js';
import { MICROSECOND, type Ticks } from '../../sim/time.js';
import { type Connector, type LineEvent, lineEvent, LineEventKind } from '../line.js';
import { fcsOk, INTERFRAME_GAP_BYTES, PREAMBLE_BYTES } from './frame.js';
import { type AccessRules, CARRIER, COLLIDED, MediumAccess, type SendResult, STANDARD_RULES } from './medium-access.js';

export { PREAMBLE_BYTES };

export interface EthernetSettings {
  mbps: number;
  latency: Ticks;
  /** The link ends at a hub. */
  halfDuplex?: boolean;
  /** Seeds the back-off of the station at this end of such a link. */
  backoffKey?: number;
}

export const ETHERNET_RATES = [10, 100, 1000, 10000] as const;

export function ethernetSettings(given: Partial<EthernetSettings> = {}): EthernetSettings {
  return { mbps: given.mbps ?? 10, latency: given.latency ?? MICROSECOND / 2 };
}

const UNCONTESTED: SendResult = { deferred: false, retries: 0 };

export function bitTime({ mbps }: EthernetSettings): Ticks {
  return MICROSECOND / mbps;
}

export interface EthernetClient {
  /** A frame's last bit has arrived. It still has its FCS, and `intact` says whether that is right. */
  onFrame(frame: Uint8Array, intact: boolean, collided: boolean): void;
  /** The frame given to `send` has left or been given up, and the port can take another. */
  onSent(result: SendResult): void;
  /** The link has come up or gone down. */
  onCarrierChange?(): void;
}

/** One end of an Ethernet link: line time, carrier and FCS checking. It holds one frame at a time. */
export class EthernetPort {
  private outgoing?: Uint8Array;
  private gapEnds: Ticks = 0;
  private readonly lastBitLeaves: Alarm;
  private readonly byteTime: Ticks;
  /** A frame that began before a reset ended is not heard. */
  private readonly poweredAt: Ticks;
  /** Made when first needed, which on a full-duplex link is only for a forced collision. */
  private access?: MediumAccess;
  /** Until when the port has been sending on a half-duplex line, and so has heard nothing else. */
  private deafUntil: Ticks = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly connector: Connector<EthernetSettings>,
    private readonly client: EthernetClient,
  ) {
    this.byteTime = 8 * bitTime(connector.settings);
    this.poweredAt = connector.trained ? -Infinity : clock.now;
    this.lastBitLeaves = clock.alarm(() => this.finishFrame());
    connector.listen((event) => this.receive(event));
    if (!connector.trained) connector.sendSignal(clock.now, 1);
    this.connector.showSignal();
    if (connector.settings.halfDuplex) this.senseOthers();
  }

  /** Whether the link is up. */
  get hasCarrier(): boolean {
    return this.connector.signal !== 0;
  }

  get settings(): EthernetSettings {
    return this.connector.settings;
  }

  get busy(): boolean {
    return this.outgoing !== undefined || this.access?.busy === true;
  }

  /** Takes a whole frame, FCS included. The port must not be busy. */
  send(frame: Uint8Array, rules = STANDARD_RULES): void {
    if (this.busy) throw new Error('an Ethernet port was given a frame while it was sending one');
    if (this.settings.halfDuplex || rules.forcesCollision) return this.mediumAccess.send(frame, rules);
    this.outgoing = frame;
    const start = Math.max(this.clock.now, this.gapEnds);
    this.lastBitLeaves.at(start + (PREAMBLE_BYTES + frame.length) * this.byteTime);
  }

  /** Counts a frame that the device threw away at this port. */
  countDrop(): void {
    this.connector.status.dropped++;
  }

  private finishFrame(): void {
    const frame = this.outgoing!;
    this.outgoing = undefined;
    this.gapEnds = this.clock.now + INTERFRAME_GAP_BYTES * this.byteTime;
    this.putOnLine(frame, false);
    this.client.onSent(UNCONTESTED);
  }

  private putOnLine(bytes: Uint8Array, collided: boolean): void {
    this.connector.status[collided ? 'collisions' : 'packets']++;
    this.connector.send(lineEvent(this.clock.now, LineEventKind.frame, collided ? COLLIDED : 0, bytes));
  }

  private get mediumAccess(): MediumAccess {
    if (this.access) return this.access;
    const random = new Random(this.settings.backoffKey ?? 0, `backoff from ${this.clock.now}`);
    return (this.access = new MediumAccess(this.clock, this.byteTime, random, {
      begin: (rules) => this.showSending(true, rules),
      end: (bytes, collided, rules) => {
        if (!rules.isInternal) this.putOnLine(bytes, collided);
        this.showSending(false, rules);
      },
      finish: (result) => {
        if (result.failure && result.failure !== 'withdrawn') this.countDrop();
        this.client.onSent(result);
      },
    }));
  }

  private showSending(sending: boolean, { isInternal, ignoresCarrier }: AccessRules): void {
    if (isInternal || !this.settings.halfDuplex) return;
    if (!ignoresCarrier) this.deafUntil = sending ? Infinity : this.clock.now;
    this.connector.sendSignal(this.clock.now, sending ? 1 | CARRIER : 1);
  }

  private senseOthers(): void {
    this.mediumAccess.sense((this.connector.signal & CARRIER) !== 0);
  }

  private receive(event: LineEvent): void {
    if (event.kind === LineEventKind.signal) {
      if (this.settings.halfDuplex) this.senseOthers();
      if (this.hasCarrier === (this.connector.status.state === 'up')) return;
      if (this.hasCarrier) this.connector.status.trainings++;
      this.connector.showSignal();
      this.client.onCarrierChange?.();
      return;
    }
    const start = this.clock.now - event.data.length * this.byteTime;
    if (start < this.poweredAt || start - PREAMBLE_BYTES * this.byteTime < this.deafUntil) return;
    const collided = event.value === COLLIDED;
    const intact = !collided && fcsOk(event.data);
    if (!intact && !collided) this.connector.status.crcErrors++;
    this.client.onFrame(event.data, intact, collided);
  }
}
