import type { EndpointConfig, EndpointCore } from '../../proto/wire/messages.js';
import type { BoardContext } from '../board.js';
import type { DmaBus } from '../memory/device.js';
import type { Endpoint } from '../srio/endpoint.js';
import { buildLattice } from './lattice/core.js';
import { buildXilinx } from './xilinx/core.js';

const BUILDERS: Record<EndpointCore, (context: BoardContext, memory: DmaBus, config: EndpointConfig) => Endpoint> = {
  lattice: buildLattice,
  xilinx: buildXilinx,
};

/** A traffic node's endpoint as one of the FPGA cores, with the node's flows running on it. */
export function buildFpgaEndpoint(context: BoardContext, memory: DmaBus, config: EndpointConfig): Endpoint {
  return BUILDERS[config.core](context, memory, config);
}
