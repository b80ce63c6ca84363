import type { Clock } from '../../sim/scheduler.js';
import { MICROSECOND, type Ticks } from '../../sim/time.js';
import { type Connector, type LineEvent, LineEventKind, type PortStatus } from '../line.js';
import { type Burst, burstEvent, burstIn, durationOf } from './burst.js';

/** A port can be joined only to one of its own kind. SCCs and SMCs are `channel`. */
export type SerialKind = 'channel' | 'tdm' | 'spi' | 'i2c' | 'usb';

export interface SerialSettings {
  /** What a channel that takes its clock from a CLK pin finds there. */
  hertz: number;
  latency: Ticks;
}

export function serialSettings(given: Partial<SerialSettings> = {}): SerialSettings {
  return { hertz: given.hertz ?? 2_048_000, latency: given.latency ?? MICROSECOND / 2 };
}

/** In a signal event: the sender has power and a cable, and asserts RTS. */
export const SERIAL_SIGNAL = { present: 0x01, requestToSend: 0x10 };

export interface SerialClient {
  /** Its last bit has arrived. */
  onBurst(burst: Required<Burst>): void;
  /** The first bit of an announced burst has arrived. No fault has touched these bits. */
  onBurstStart?(burst: Required<Burst>): void;
  onSignalChange?(): void;
}

/** One end of a serial link. Whoever sends keeps the line's time. */
export class SerialPort {
  private requests = false;
  /** A burst that began before a reset ended is not heard. */
  private readonly poweredAt: Ticks;

  constructor(
    private readonly clock: Clock,
    private readonly connector: Connector<SerialSettings>,
    private readonly client: SerialClient,
  ) {
    this.poweredAt = connector.trained ? -Infinity : clock.now;
    connector.listen((event) => this.receive(event));
    if (!connector.trained) this.sendSignal();
    this.connector.showSignal();
  }

  get settings(): SerialSettings {
    return this.connector.settings;
  }

  /** A protocol adds the errors that it finds, and what it has to throw away. */
  get status(): PortStatus {
    return this.connector.status;
  }

  get isPlugged(): boolean {
    return this.connector.plugged;
  }

  get hasPartner(): boolean {
    return this.connector.signal !== 0;
  }

  get partnerRequestsToSend(): boolean {
    return (this.connector.signal & SERIAL_SIGNAL.requestToSend) !== 0;
  }

  requestToSend(asserted: boolean): void {
    if (asserted === this.requests) return;
    this.requests = asserted;
    this.sendSignal();
  }

  /** Its first bit leaves now. Only stations that share a bus need to know. */
  announce(burst: Burst): void {
    if (this.isPlugged) this.connector.send(burstEvent(this.clock.now, LineEventKind.burstStart, burst));
  }

  /** Its last bit leaves now. */
  send(burst: Burst): void {
    if (!this.isPlugged) return;
    this.status.packets++;
    this.connector.send(burstEvent(this.clock.now, LineEventKind.burst, burst));
  }

  private sendSignal(): void {
    this.connector.sendSignal(
      this.clock.now,
      SERIAL_SIGNAL.present | (this.requests ? SERIAL_SIGNAL.requestToSend : 0),
    );
  }

  private receive(event: LineEvent): void {
    if (event.kind === LineEventKind.signal) {
      if (this.hasPartner && this.status.state === 'down') this.status.trainings++;
      this.connector.showSignal();
      return this.client.onSignalChange?.();
    }
    const burst = burstIn(event);
    if (event.kind === LineEventKind.burstStart) this.client.onBurstStart?.(burst);
    else if (this.clock.now - durationOf(burst) >= this.poweredAt) this.client.onBurst(burst);
  }
}
