// An Ethernet repeater (IEEE 802.3, clause 9): one collision domain, in which the stations themselves back off.
import { CARRIER, COLLIDED, JAM } from '../../proto/ethernet/medium-access.js';
import { bitTime, type EthernetSettings } from '../../proto/ethernet/port.js';
import type { LineEvent } from '../../proto/line.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import { Repeater } from './repeater.js';

export class Hub extends Repeater<EthernetSettings> {
  /** The port that ended the last silence. Only its bytes are repeated until the next. */
  private first?: number;
  /** When another joined in. */
  private collisionAt: Ticks = NEVER;

  protected onSignal(input: number): void {
    if (this.connectors[input].signal & CARRIER) {
      this.first ??= input;
      if (input !== this.first) this.collisionAt = Math.min(this.collisionAt, this.clock.now);
    } else if (!this.connectors.some(({ signal }) => signal & CARRIER)) {
      this.first = undefined;
      this.collisionAt = NEVER;
    }
  }

  protected receive(input: number, event: LineEvent): void {
    if (input !== this.first) return;
    if (this.collisionAt < this.clock.now) {
      const byteTime = 8 * bitTime(this.connectors[input].settings);
      const jammedBytes = Math.ceil((this.clock.now - this.collisionAt) / byteTime);
      event.data.fill(JAM, Math.max(0, event.data.length - jammedBytes));
      event.value = COLLIDED;
    }
    this.repeat(input, event);
  }
}
