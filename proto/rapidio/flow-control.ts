// The type 7 packets by which switches and endpoints stop a flow and start it again (Part 9, chapter 3).
import { destIdOf, PRIORITIES, srcIdOf, ttOf } from './frame.js';
import { encodePacket, Packet } from './packet.js';

/** Flows A to F. F takes in everything above it. */
export const FLOWS = 6;
export const HIGHEST_FLOW = FLOWS - 1;
export const FLOW_CONTROL_PRIORITY = PRIORITIES - 1;

/** Goes to the source of `request`, and names the destination that it was bound for. */
export function flowControlFor(request: Uint8Array, fields: Pick<Packet, 'xon' | 'flowId' | 'soc'>): Uint8Array {
  const packet = new Packet('FLOW_CONTROL', ttOf(request), srcIdOf(request), destIdOf(request), FLOW_CONTROL_PRIORITY);
  return encodePacket(Object.assign(packet, fields, { crf: 1 }));
}
