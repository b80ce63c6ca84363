// One wire that several serial ports share. docs/serial-links.md says what overlapping bursts do.
import { type Connector, type LineEvent, LineEventKind } from '../../proto/line.js';
import { type Burst, burstEvent, burstIn, durationOf } from '../../proto/serial/burst.js';
import type { SerialSettings } from '../../proto/serial/port.js';
import type { Clock } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import type { SerialBusPlan } from '../plan.js';
import { Repeater } from './repeater.js';

interface Passage {
  burst: Burst;
  start: Ticks;
}

/** A zero wins, as on an open-drain line. Each bit is sampled in its middle. Says whether the two met at all. */
function mixInto({ burst, start }: Passage, earlier: Passage): boolean {
  let met = false;
  for (let index = 0; index < burst.bits.length; index++) {
    const other = Math.floor((start + (index + 0.5) * burst.bitTicks - earlier.start) / earlier.burst.bitTicks);
    if (other >= earlier.burst.bits.length) break;
    if (other < 0) continue;
    burst.bits[index] &= earlier.burst.bits[other];
    met = true;
  }
  return met;
}

export class SerialBus extends Repeater<SerialSettings> {
  /** The ports whose next burst has been announced. They arbitrate by themselves. */
  private readonly announcers = new Set<number>();
  /** By port: the last burst, unless it was announced. */
  private readonly latest = new Map<number, Passage>();

  constructor(
    clock: Clock,
    private readonly plan: SerialBusPlan,
    connectors: Connector<SerialSettings>[],
  ) {
    super(clock, connectors);
  }

  protected onSignal(input: number): void {
    if (this.connectors[input].signal === 0) this.announcers.delete(input);
  }

  protected receive(input: number, event: LineEvent): void {
    if (event.kind === LineEventKind.burstStart) this.announcers.add(input);
    else if (!this.announcers.delete(input) && this.plan.kind === 'channel') event = this.mixed(input, event);
    this.repeat(input, event);
  }

  private mixed(input: number, event: LineEvent): LineEvent {
    const burst = burstIn(event);
    const start = this.clock.now - durationOf(burst);
    this.latest.set(input, { burst: { ...burst, bits: burst.bits.slice() }, start });
    const met = [...this.latest].filter(([port, earlier]) => port !== input && mixInto({ burst, start }, earlier));
    if (met.length === 0) return event;
    this.connectors[input].status.collisions++;
    return burstEvent(event.time, event.kind, burst);
  }
}
