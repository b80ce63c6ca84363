// Where a parameter RAM keeps its two descriptor rings and their function codes (manual, 21.4).
import { type Buffers, OrderedBuffers } from './buffers.js';
import type { Side } from './clocks.js';
import { DescriptorRing } from './descriptor-ring.js';
import type { Parameter, ParameterRam } from './dual-port-ram.js';
import type { SharedParts } from './shared-parts.js';

const RBASE: Parameter = [0x00, 2];
const TBASE: Parameter = [0x02, 2];
const RFCR: Parameter = [0x04, 1];
const TFCR: Parameter = [0x05, 1];

export type RingPointers = Record<'RBPTR' | 'TBPTR', Parameter>;

/** Only USB has them elsewhere. */
const USUAL_POINTERS: RingPointers = { RBPTR: [0x10, 2], TBPTR: [0x20, 2] };

export function ringsIn(
  parameters: ParameterRam,
  { ram, sdma }: SharedParts,
  { RBPTR, TBPTR } = USUAL_POINTERS,
): Record<Side, { ring: DescriptorRing; buffers: Buffers }> {
  return {
    rx: {
      ring: new DescriptorRing(ram, parameters, RBASE, RBPTR),
      buffers: new OrderedBuffers(sdma, parameters, RFCR),
    },
    tx: {
      ring: new DescriptorRing(ram, parameters, TBASE, TBPTR),
      buffers: new OrderedBuffers(sdma, parameters, TFCR),
    },
  };
}
