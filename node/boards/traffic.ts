import type { Board, BoardContext } from '../board.js';
import { buildFpgaEndpoint } from '../fpga/index.js';
import { flipBits } from '../memory/flips.js';
import { EthernetTraffic } from '../traffic/ethernet-traffic.js';
import { RapidIoTraffic } from '../traffic/rapidio-traffic.js';
import { SparseMemory } from '../traffic/sparse-memory.js';

/** No processor: a RapidIO endpoint with memory and an Ethernet port, which run the scenario's flows. */
export function buildTraffic(context: BoardContext): Board {
  const core = context.config.endpoint;
  const memory = new SparseMemory(context.config.memoryBytes);
  const endpoint = core ? buildFpgaEndpoint(context, memory, core) : new RapidIoTraffic(context, memory).endpoint;
  const frames = new EthernetTraffic(context, context.ethernetConnector('eth'));
  return {
    endpoint,
    memory,
    frames,
    setStalled: (stalled) => endpoint.setStalled(stalled),
    flipBits: ({ address }, mask) => flipBits(memory, address, mask),
  };
}
