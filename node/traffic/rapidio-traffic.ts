import type { RapidIoPort } from '../../proto/rapidio/port/port.js';
import type { FlowConfig } from '../../proto/wire/messages.js';
import type { BoardContext } from '../board.js';
import type { DmaBus } from '../memory/device.js';
import { Endpoint, type EndpointOptions } from '../srio/endpoint.js';
import { Messenger } from '../srio/messenger.js';
import { Answers } from './answers.js';
import { Failover } from './failover.js';
import { RAPIDIO_SOURCES } from './rapidio-sources.js';
import { serveTraffic } from './rapidio-targets.js';
import { type Outlet, Route } from './route.js';
import { Sender, type Source } from './sender.js';

const ENOUGH_WAITING = 2;

/** A traffic node's RapidIO endpoint, and the flows that use it. */
export class RapidIoTraffic {
  readonly endpoint: Endpoint;
  private readonly sender: Sender;

  /** `preset` makes the endpoint that of a particular device. */
  constructor(context: BoardContext, memory: DmaBus, preset: Partial<EndpointOptions> = {}) {
    const { id, idBits, addressBits, name, flows } = context.config;
    const allOnes = 2 ** idBits - 1;
    this.endpoint = new Endpoint({
      clock: context.clock,
      connector: context.rapidIoConnector('srio'),
      secondConnector: context.rapidIoConnector('srio2'),
      id: id >= allOnes ? undefined : id,
      idBits,
      addressBits,
      ...preset,
      onStateChange: () => {
        preset.onStateChange?.();
        // A flow may now go by the other port, or fill the buffers of this one.
        this.endpoint.resume();
      },
      onRoom: () => {
        preset.onRoom?.();
        this.sender.sendWhatFits();
      },
    });
    const { endpoint } = this;
    endpoint.issues('ATOMIC_INCREMENT');
    const streaming = serveTraffic(context, endpoint, memory);
    const outlet = { context, endpoint, streaming, messenger: new Messenger(endpoint), answers: new Answers(context) };
    const outgoing = flows.filter(({ from }) => from.node === name);
    const sources = outgoing.flatMap((flow) => sourceOf(outlet, flow) ?? []);
    const isAlone = sources.length === 1 && endpoint.ports.length === 1 && !context.config.endpoint;
    this.sender = new Sender(context, isAlone ? [justInTime(sources[0], endpoint.port)] : sources);
  }
}

/**
 * A flow that has a working port to itself need only keep it busy. A queue of packets at every node of a large fabric
 * would crowd the processor's cache, and slow the run.
 */
function justInTime(source: Source, port: RapidIoPort): Source {
  const { waiting } = port.output.buffers;
  return { ...source, hasRoom: () => (waiting.length < ENOUGH_WAITING || !port.up) && source.hasRoom() };
}

/** Undefined for a flow that is not of RapidIO. */
function sourceOf(outlet: Outlet, flow: FlowConfig): Source | undefined {
  const make = RAPIDIO_SOURCES[flow.type];
  if (!make) return undefined;
  const sourceOn = (port: number, onTimeout?: () => void): Source => make(new Route(outlet, flow, port, onTimeout));
  const [port = 0, spare] = flow.ports ?? [];
  return spare === undefined ? sourceOn(port) : new Failover(outlet.endpoint, flow, sourceOn);
}
