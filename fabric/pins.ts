// The hits of one fault, each noted as a fault that makes that hit alone and owes nothing to chance.
import type { Scheduler } from '../sim/scheduler.js';
import { NEVER } from '../sim/time.js';
import type { Link } from './link.js';
import type { BitGaps } from './links/error-gaps.js';
import type { TamperWatcher } from './links/tamper.js';
import type { LinkFault, TamperFault } from './plan.js';

const ONCE = { for: NEVER, every: NEVER };

export class Pins {
  private pins: LinkFault[] = [];

  constructor(
    private readonly clock: Pick<Scheduler, 'now'>,
    private readonly most: number,
  ) {}

  /** The latest, if there were more than `most`. */
  get faults(): LinkFault[] {
    return this.pins.slice(-this.most).sort((a, b) => a.at - b.at);
  }

  ofLane({ plan }: Link, from: 0 | 1, lane: number): BitGaps['onFlip'] {
    return (at, bit) =>
      this.add({ at, ...ONCE, link: plan.name, from, kind: 'bit-flip', ...(plan.type === 'rapidio' && { lane, bit }) });
  }

  ofTamper({ link, kind, match }: TamperFault, { channels }: Link): TamperWatcher {
    let last: TamperFault;
    return {
      onHit: (channel) => {
        const from = channel === channels[0] ? 0 : 1;
        this.add((last = { at: this.clock.now, ...ONCE, link, from, kind, match, count: 1, probability: 1 }));
      },
      onBit: (bit) => (last.bit = bit),
    };
  }

  private add(pin: LinkFault): void {
    if (this.pins.push(pin) > 2 * this.most) this.pins = this.pins.slice(-this.most);
  }
}
