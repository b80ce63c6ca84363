// What a traffic node does with requests. A flow's are known by their source ID; all others are served uncounted.
import { MAX_PAYLOAD_BYTES } from '../../proto/rapidio/frame.js';
import { needsResponse, type Packet, responseTo, Status } from '../../proto/rapidio/packet.js';
import { spanOf } from '../../proto/rapidio/sizes.js';
import type { FlowEnd } from '../../proto/wire/messages.js';
import { allocate, writeUint32 } from '../../sim/bytes.js';
import type { BoardContext } from '../board.js';
import type { DmaBus } from '../memory/device.js';
import { carryOutAtomic } from '../srio/atomics.js';
import type { Endpoint, RequestHandler } from '../srio/endpoint.js';
import { Mailboxes, serveDoorbells } from '../srio/mailboxes.js';
import { serveMemory } from '../srio/memory-access.js';
import { Streaming } from '../srio/streaming.js';
import { checkPayload, sinksBySource } from './checker.js';
import { DoorbellCode } from './doorbell-code.js';
import { BLOCK_BYTES, COUNTER_BYTES, counterOffset, firstCount, isInWindow, windowKey } from './flow-window.js';
import { fillPayload } from './payload.js';
import { SparseMemory } from './sparse-memory.js';

const WRITES = [
  ['nwrite', 'NWRITE'],
  ['nwrite-r', 'NWRITE_R'],
  ['swrite', 'SWRITE'],
] as const;

const deviceIdOf = ({ id }: FlowEnd): number => id;

/** Returns the endpoint's data streaming, through which flows also send. */
export function serveTraffic(context: BoardContext, endpoint: Endpoint, ram: DmaBus): Streaming {
  const memory = serveMemory(endpoint, ram);
  receiveWrites(context, endpoint, memory.write);
  answerReads(context, endpoint, memory.read);
  receiveMessages(context, endpoint);
  receiveDoorbells(context, endpoint);
  answerIncrements(context, endpoint, memory.atomic);
  for (const { group, from } of context.config.flows) {
    if (group && from.node !== context.config.name) endpoint.multicastIds.add(group.id);
  }
  return receivePdus(context, endpoint);
}

function receiveWrites(context: BoardContext, endpoint: Endpoint, writeMemory: RequestHandler): void {
  for (const [flowType, packetType] of WRITES) {
    const sinks = sinksBySource(context, flowType, deviceIdOf);
    const isAnswered = needsResponse(packetType);
    endpoint.serve(packetType, (request, port) => {
      const ofSource = sinks.get(request.srcId);
      if (!ofSource) return writeMemory(request, port);
      checkPayload(context, ofSource, request.payload);
      return isAnswered ? responseTo(request) : undefined;
    });
  }
}

function answerReads(context: BoardContext, endpoint: Endpoint, readMemory: RequestHandler): void {
  const key = windowKey(context.config.seed);
  const readWindow = (request: Packet): Packet => {
    const bytes = Math.max(spanOf(request.rdsize, request.wdptr).bytes, 8);
    return responseTo(request, Status.done, fillPayload(allocate(bytes), key, request.address / BLOCK_BYTES));
  };
  endpoint.serve('NREAD', (request, port) =>
    isInWindow(request) && request.address % BLOCK_BYTES === 0 ? readWindow(request) : readMemory(request, port),
  );
}

/** The counters outlive resets, as the flows' sequence numbers do. */
function answerIncrements(context: BoardContext, endpoint: Endpoint, incrementMemory: RequestHandler): void {
  const { flows, name, seed } = context.config;
  const counted = flows.filter(({ type, to }) => type === 'atomic' && to.node === name);
  const counters = context.retained('counters', () => {
    const memory = new SparseMemory(Math.max(0, ...counted.map((flow) => counterOffset(flow) + COUNTER_BYTES)));
    for (const flow of counted) {
      const value = allocate(COUNTER_BYTES);
      writeUint32(value, 0, (firstCount(seed, flow) + (flow.alreadySent ?? 0)) >>> 0);
      memory.writeBytes(counterOffset(flow), value);
    }
    return memory;
  });
  endpoint.serve('ATOMIC_INCREMENT', (request, port) => {
    const response = isInWindow(request) ? carryOutAtomic(request, counters, request.address) : undefined;
    return response ?? incrementMemory(request, port);
  });
}

function receivePdus(context: BoardContext, endpoint: Endpoint): Streaming {
  const sinks = sinksBySource(context, 'stream', deviceIdOf);
  const streaming: Streaming = new Streaming(endpoint, ({ srcId }, data) => {
    const ofSource = sinks.get(srcId);
    if (ofSource) checkPayload(context, ofSource, data, streaming.mtu);
  });
  return streaming;
}

function receiveMessages(context: BoardContext, endpoint: Endpoint): void {
  const sinks = sinksBySource(context, 'message', deviceIdOf);
  new Mailboxes(context.clock, endpoint, {
    deliver(srcId, _mailbox, data) {
      const ofSource = sinks.get(srcId);
      if (ofSource) checkPayload(context, ofSource, data, MAX_PAYLOAD_BYTES);
    },
  });
}

function receiveDoorbells(context: BoardContext, endpoint: Endpoint): void {
  const sinks = sinksBySource(context, 'doorbell', deviceIdOf);
  const codes = new Map([...sinks].map(([srcId, [{ flow }]]) => [srcId, new DoorbellCode(context, flow)]));
  serveDoorbells(endpoint, ({ srcId, info }) => {
    codes.get(srcId)?.check(sinks.get(srcId)!, info);
    return Status.done;
  });
}
