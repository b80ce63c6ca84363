// Where a channel's bits go and come from: its own pins or the time-slot assigner, with loopback and echo.
import type { Burst } from '../../proto/serial/burst.js';
import { SerialPort } from '../../proto/serial/port.js';
import { NEVER } from '../../sim/time.js';
import type { ChannelLayout, SharedParts } from './channel.js';
import type { Side } from './clocks.js';

export const DIAGNOSTIC = { loopback: 1, echo: 2 };

/** The time-slot assigner's side of a channel. It hands what arrives to `Line.receive`. */
export interface TimeSlots {
  /** The mean time from one of the channel's bits to the next. NEVER if it has no slots. */
  cycleTicks(side: Side): number;
  send(burst: Burst): void;
}

export class Line {
  /** The channel's own pins, such as port `scc3`. */
  readonly port: SerialPort;
  diagnostic = 0;
  timeSlots?: TimeSlots;

  constructor(
    private readonly shared: SharedParts,
    private readonly layout: ChannelLayout,
    private readonly deliver: (burst: Burst) => void,
  ) {
    this.port = new SerialPort(shared.clock, shared.serialConnector(layout.name.toLowerCase()), {
      onBurst: (burst) => this.isMultiplexed || this.receive(burst),
    });
  }

  get isMultiplexed(): boolean {
    return this.shared.clocks.usesTimeSlots(this.layout.route);
  }

  /** One cycle of the clock that the channel is given, before its own oversampling. NEVER while that stands still. */
  cycleTicks(side: Side): number {
    if (this.isMultiplexed) return this.timeSlots?.cycleTicks(side) ?? NEVER;
    return this.shared.clocks.cycleTicks(this.layout.route, side, this.port.settings.hertz);
  }

  /** Its last bit leaves now. */
  send(burst: Burst): void {
    if (!(this.diagnostic & DIAGNOSTIC.echo)) this.drive(burst);
    if (this.diagnostic & DIAGNOSTIC.loopback) this.deliver(burst);
  }

  receive(burst: Burst): void {
    if (this.diagnostic & DIAGNOSTIC.echo) this.drive(burst);
    if (!(this.diagnostic & DIAGNOSTIC.loopback)) this.deliver(burst);
  }

  private drive(burst: Burst): void {
    if (this.isMultiplexed) this.timeSlots?.send(burst);
    else this.port.send(burst);
  }
}
