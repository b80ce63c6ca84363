// Lattice's RapidIO 2.1 Serial Endpoint IP core. Tables and figures in this folder are those of its user's guide.
import { ERROR_AND_STATUS } from '../../../proto/rapidio/port/errors.js';
import type { EndpointConfig } from '../../../proto/wire/messages.js';
import { hex } from '../../../sim/registers.js';
import type { BoardContext } from '../../board.js';
import type { DmaBus } from '../../memory/device.js';
import type { Endpoint } from '../../srio/endpoint.js';
import { RapidIoTraffic } from '../../traffic/rapidio-traffic.js';
import { printLine } from '../console.js';
import { MUX_PORTS, TransmitMux } from './arbiter.js';
import { BufferMux } from './buffer-mux.js';
import { EVENTS, EventUnit } from './event-unit.js';
import { BLOCKS, useLatticeRegisters } from './registers.js';
import { SoftPacketReceiver, SoftPacketTransmitter } from './soft-packets.js';

const THRESHOLDS = ERROR_AND_STATUS.outputDegradedEncountered | ERROR_AND_STATUS.outputFailedEncountered;
const ERROR_TYPE = 0x1f;

export function buildLattice(context: BoardContext, memory: DmaBus, { arbitration }: EndpointConfig): Endpoint {
  const { id, idBits } = context.config;
  const warn = (message: string): void => context.warn(message, `lattice: ${message}`);
  const { endpoint } = new RapidIoTraffic(context, memory, { ...BLOCKS, onErrorChange: () => raiseErrorEvents() });
  const { bank } = endpoint.config;
  useLatticeRegisters(endpoint, id < 2 ** idBits - 1, warn);

  const events = new EventUnit(endpoint);
  const raiseErrorEvents = watchErrors(endpoint, events);
  const mux = new TransmitMux(endpoint.port, arbitration);
  new SoftPacketTransmitter(bank, {
    present: (wire, onEnqueued) => mux.present(MUX_PORTS.management, wire, onEnqueued),
    onLoaded: () => events.raise(EVENTS.softPacketTx),
    warn,
  });
  const softPackets = new SoftPacketReceiver(bank, {
    onPacket: () => events.raise(EVENTS.softPacketRx),
    onRoom: () => endpoint.resume(),
  });
  endpoint.paths[0] = new BufferMux(endpoint, mux, softPackets);
  printDoorbells(context, endpoint);
  return endpoint;
}

/** Gives the function to call when the error registers may have changed. */
function watchErrors({ config: { errors }, port }: Endpoint, events: EventUnit): () => void {
  let thresholds = 0;
  let hadLogicalError = false;
  return () => {
    const reached = port.shared.errors.encountered & THRESHOLDS & ~thresholds;
    const isNewLogicalError = errors.hasEnabledLogicalError && !hadLogicalError;
    thresholds = port.shared.errors.encountered & THRESHOLDS;
    hadLogicalError = errors.hasEnabledLogicalError;
    if (reached) events.raise(EVENTS.physicalError);
    if (!isNewLogicalError) return;
    // Table 2-56: the capture ends with the number of the detect bit.
    const { control, detect, enable } = errors.registers;
    control.set(ERROR_TYPE, false);
    control.set(Math.clz32(detect.value & enable.value));
    events.raise(EVENTS.logicalError);
  };
}

/** The reference design's doorbell unit. It shows those that belong to no flow, such as another core's events. */
function printDoorbells(context: BoardContext, endpoint: Endpoint): void {
  const { name, flows } = context.config;
  const ofFlows = flows
    .filter(({ type, from }) => type === 'doorbell' && from.node !== name)
    .map(({ from }) => from.id);
  const answer = endpoint.handlerOf('DOORBELL')!;
  endpoint.serve('DOORBELL', (doorbell, port) => {
    const { info, srcId } = doorbell;
    if (!ofFlows.includes(srcId)) printLine(context, `doorbell ${hex(info, 4)} from ${srcId}`);
    return answer(doorbell, port);
  });
}
