// Stops the flows into a congested output with type 7 packets, and starts them again once it has drained (Part 9).
import { FLOW_CONTROL_PRIORITY, flowControlFor, HIGHEST_FLOW } from '../../proto/rapidio/flow-control.js';
import { destIdOf, ftypeOf, priorityOf, rankOf, srcIdOf, ttOf } from '../../proto/rapidio/frame.js';
import type { RapidIoPort } from '../../proto/rapidio/port/port.js';
import type { Clock } from '../../sim/scheduler.js';
import { MILLISECOND, type Ticks } from '../../sim/time.js';

/** Packets that wait at an output, not counting those on the link. */
const XOFF_DEPTH = 12;
const XON_DEPTH = 6;
/** An endpoint does not wait for ever for an XON, so a flow that still comes after this long is stopped again. */
const XOFF_REPEAT: Ticks = MILLISECOND;
/** Responses, maintenance and flow control belong to no flow. */
const REQUEST_FTYPES = [2, 5, 6, 9, 10, 11];

interface StoppedFlow {
  input: RapidIoPort;
  output: RapidIoPort;
  xon: Uint8Array;
  since: Ticks;
}

const depthAt = (port: RapidIoPort): number => port.output.buffers.waiting.length;

export class CongestionControl {
  private readonly stopped = new Map<string, StoppedFlow>();

  constructor(private readonly clock: Clock) {}

  get isWaiting(): boolean {
    return this.stopped.size > 0;
  }

  /** The XOFF leaves by the port that the flow came in on. If that has no room, the flow's next packet tries again. */
  onArrival(packet: Uint8Array, input: RapidIoPort, output: RapidIoPort): void {
    if (depthAt(output) < XOFF_DEPTH && output.hasRoom(priorityOf(packet))) return;
    if (!REQUEST_FTYPES.includes(ftypeOf(packet)) || !input.hasRoom(FLOW_CONTROL_PRIORITY)) return;
    const flow = { flowId: Math.min(rankOf(packet), HIGHEST_FLOW), soc: 0 };
    const key = `${ttOf(packet)} ${srcIdOf(packet)} ${destIdOf(packet)} ${flow.flowId}`;
    const { now } = this.clock;
    if (now - (this.stopped.get(key)?.since ?? -Infinity) < XOFF_REPEAT) return;
    this.stopped.set(key, { input, output, xon: flowControlFor(packet, { ...flow, xon: 1 }), since: now });
    input.send(flowControlFor(packet, { ...flow, xon: 0 }));
  }

  /** An XON waits for room as long as it must. */
  restartFlows(): void {
    for (const [key, { input, output, xon }] of this.stopped) {
      if (depthAt(output) > XON_DEPTH || !output.hasRoom(0) || !input.hasRoom(FLOW_CONTROL_PRIORITY)) continue;
      this.stopped.delete(key);
      input.send(xon);
    }
  }
}
