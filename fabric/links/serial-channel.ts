import { type LineEvent, LineEventKind } from '../../proto/line.js';
import { packedBitsIn } from '../../proto/serial/burst.js';
import type { SerialSettings } from '../../proto/serial/port.js';
import { SECOND } from '../../sim/time.js';
import type { Tamper } from './tamper.js';
import { type Exposed, WholeFrameChannel } from './whole-frame-channel.js';

export class SerialChannel extends WholeFrameChannel {
  private lastBitTime?: number;

  /** The sender sets the rate. Before its first burst, the link's clock stands for it. */
  bitsPerSecond({ hertz }: SerialSettings): number {
    return this.lastBitTime === undefined ? hertz : SECOND / this.lastBitTime;
  }

  /** An announcement stands for the timing of a burst: only an outage or a delay touches it, and it is not counted. */
  override carry(event: LineEvent): void {
    if (event.kind !== LineEventKind.burstStart) super.carry(event);
    else if (this.heardSignal !== 0) this.deliver(event);
  }

  protected override bytesIn(event: LineEvent): number {
    return packedBitsIn(event).bytes.length;
  }

  protected exposedIn(event: LineEvent): Exposed {
    this.lastBitTime = event.value;
    return { ...packedBitsIn(event), bitTime: event.value };
  }

  protected corrupt({ bytes, bits }: Exposed, tamper: Tamper): void {
    const bit = tamper.pickBit(bits);
    bytes[bit >> 3] ^= 1 << (bit & 7);
  }
}
