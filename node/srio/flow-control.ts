// Type 7 congestion control (Part 9): an endpoint holds back its requests to a destination between an XOFF and its XON.
import { FLOWS, HIGHEST_FLOW } from '../../proto/rapidio/flow-control.js';
import type { Packet } from '../../proto/rapidio/packet.js';
import type { Clock } from '../../sim/scheduler.js';
import { MILLISECOND, type Ticks } from '../../sim/time.js';
import { type Aging, Expiry } from './expiry.js';

/** An XON can be lost, so a destination is given up for clear this long after its last XOFF. */
export const XOFF_LIFETIME: Ticks = MILLISECOND;

interface Congestion extends Aging {
  readonly destId: number;
  /** By the flow that they name, the XOFFs not yet taken back. Several switches on one path may each have sent one. */
  readonly xoffs: number[];
}

export class FlowControl {
  /** False while no flow is stopped. */
  active = false;
  private readonly congested = new Map<number, Congestion>();
  private readonly expiry: Expiry<Congestion>;

  constructor(clock: Clock, onRescue: () => void) {
    this.expiry = new Expiry(clock, XOFF_LIFETIME, (congestion) => {
      this.forget(congestion);
      onRescue();
    });
  }

  /** `rank` is twice the priority, plus CRF. Priority 3 counts as flow F. */
  stops(destId: number, rank: number): boolean {
    const congestion = this.active ? this.congested.get(destId) : undefined;
    return congestion !== undefined && congestion.xoffs.findLastIndex(Boolean) >= Math.min(rank, HIGHEST_FLOW);
  }

  /** XOFF stops its flow and those below, and XON takes back an XOFF of its flow and of each one above. */
  obey({ srcId: destId, xon, fam, flowId }: Packet): void {
    // Flow arbitration, and the flows of virtual channels above 0, are not supported.
    if (fam !== 0 || flowId >= FLOWS) return;
    const congestion = this.congested.get(destId) ?? { destId, xoffs: new Array<number>(FLOWS).fill(0), since: 0 };
    const { xoffs } = congestion;
    if (xon) {
      for (let flow = flowId; flow < FLOWS; flow++) xoffs[flow] = Math.max(xoffs[flow] - 1, 0);
      if (xoffs.every((count) => count === 0)) this.forget(congestion);
      return;
    }
    xoffs[flowId]++;
    this.congested.set(destId, congestion);
    this.active = true;
    this.expiry.remove(congestion);
    this.expiry.add(congestion);
  }

  private forget(congestion: Congestion): void {
    this.expiry.remove(congestion);
    this.congested.delete(congestion.destId);
    this.active = this.congested.size > 0;
  }
}
