import { bitTime, type EthernetSettings } from '../../proto/ethernet/port.js';
import type { LineEvent } from '../../proto/line.js';
import type { Scheduler } from '../../sim/scheduler.js';
import type { Ticks } from '../../sim/time.js';
import type { LineSink } from './channel.js';
import type { Tamper } from './tamper.js';
import { type Exposed, WholeFrameChannel } from './whole-frame-channel.js';

export class EthernetChannel extends WholeFrameChannel {
  private readonly bitTime: Ticks;

  constructor(clock: Scheduler, settings: EthernetSettings, receiver: LineSink) {
    super(clock, receiver);
    this.bitTime = bitTime(settings);
  }

  protected exposedIn({ data }: LineEvent): Exposed {
    return { bytes: data, bits: 8 * data.length, bitTime: this.bitTime };
  }

  protected corrupt({ bytes }: Exposed, tamper: Tamper): void {
    tamper.flipOneBit(bytes);
  }
}
