// A stalled endpoint asks its senders to stop (Part 9), so that their packets do not fill the switches on the way.
import { FLOW_CONTROL_PRIORITY, flowControlFor, HIGHEST_FLOW } from '../../proto/rapidio/flow-control.js';
import * as frame from '../../proto/rapidio/frame.js';
import type { RapidIoPort } from '../../proto/rapidio/port/port.js';
import { isResponse } from './transactions.js';

const EVERY_FLOW_FROM_ENDPOINT = { flowId: HIGHEST_FLOW, soc: 1 };

/** Of one port. It sends nothing unless software has set the port's Flow Control Participant bit. */
export class StallWarnings {
  /** For each sender that has had an XOFF, by the IDs of its requests: the XON that it is owed. */
  private readonly owed = new Map<number, Uint8Array>();

  constructor(private readonly port: RapidIoPort) {}

  /** Sends one XOFF to each source of a request that waits in the receive buffers. */
  stopSenders(): void {
    const { port, owed } = this;
    if (!port.shared.control.flowControlParticipant) return;
    for (const request of port.input.buffered.toArray().filter(canBeStopped)) {
      const ids = frame.srcIdOf(request) * 0x10000 + frame.destIdOf(request);
      if (owed.has(ids) || !port.hasRoom(FLOW_CONTROL_PRIORITY)) continue;
      owed.set(ids, flowControlFor(request, { ...EVERY_FLOW_FROM_ENDPOINT, xon: 1 }));
      port.send(flowControlFor(request, { ...EVERY_FLOW_FROM_ENDPOINT, xon: 0 }));
    }
  }

  /** Sends the XONs for which there is room. */
  restartSenders(): void {
    for (const [ids, xon] of this.owed) {
      if (!this.port.hasRoom(FLOW_CONTROL_PRIORITY)) return;
      this.owed.delete(ids);
      this.port.send(xon);
    }
  }
}

function canBeStopped(bytes: Uint8Array): boolean {
  const type = frame.formatOf(bytes)?.type;
  return type !== undefined && type !== 'FLOW_CONTROL' && !isResponse(type) && !frame.isMaintenance(bytes);
}
