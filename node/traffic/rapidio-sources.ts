// How each type of RapidIO flow makes its transfers.
import type { PacketType } from '../../proto/rapidio/formats.js';
import { MAX_PAYLOAD_BYTES } from '../../proto/rapidio/frame.js';
import type { Packet } from '../../proto/rapidio/packet.js';
import type { FlowType } from '../../proto/wire/messages.js';
import { allocate } from '../../sim/bytes.js';
import type { OnOutcome, Outcome } from '../srio/endpoint.js';
import { DoorbellCode } from './doorbell-code.js';
import { BLOCK_BYTES, blockAfter, COUNTER_BYTES, counterOffset, firstBlockOf } from './flow-window.js';
import { fillPayload, payloadOf } from './payload.js';
import type { Route } from './route.js';
import type { Source } from './sender.js';

/** Header, CRC and delimiter of a typical packet. */
const PACKET_OVERHEAD = 16;
/** Only messages of one segment can reach the mailboxes above 3 (Part 2, 4.2.5). */
const MAILBOXES = { oneSegment: 64, severalSegments: 4 };

const writeOffset = ({ outlet, flow }: Route): number => BLOCK_BYTES * firstBlockOf(outlet.context.config.seed, flow);

/** The port takes a copy and nothing comes back, so one packet serves every transfer. */
function postedWrites(route: Route, type: PacketType): Source {
  const { outlet, flow, port, key } = route;
  const { endpoint } = outlet;
  const make = (): Packet => route.write(type, writeOffset(route), new Uint8Array(flow.size));
  let packet = make();
  endpoint.onAddressingChange(() => (packet = make()));
  return {
    flow,
    lineBytes: flow.size + PACKET_OVERHEAD,
    hasRoom: route.roomTest(),
    send(sequence) {
      packet.payload = payloadOf(flow.size, key, sequence);
      endpoint.send(packet, port);
    },
  };
}

function answeredWrites(route: Route): Source {
  const { outlet, flow, port, key } = route;
  const offset = writeOffset(route);
  return {
    flow,
    lineBytes: flow.size + PACKET_OVERHEAD,
    hasRoom: () => route.hasRoomAndTid(),
    send(sequence) {
      const packet = route.write('NWRITE_R', offset, fillPayload(allocate(flow.size), key, sequence));
      outlet.endpoint.request(packet, route.recordTimeout, sequence, port);
    },
  };
}

/** Requests whose responses carry the data. */
function questions(
  route: Route,
  ask: (sequence: number) => Packet,
  onAnswer: (sequence: number, payload: Uint8Array) => void,
): Source {
  // With more, the responder's port would be full, and would have the requests retried.
  const most = route.transmitBuffers;
  let outstanding = 0;
  const onOutcome: OnOutcome = (outcome, sequence, payload) => {
    outstanding--;
    if (outcome === 'done') onAnswer(sequence, payload);
    else route.recordTimeout(outcome, sequence);
  };
  return {
    flow: route.flow,
    lineBytes: PACKET_OVERHEAD,
    hasRoom: () => outstanding < most && route.hasRoomAndTid(),
    send(sequence) {
      outstanding++;
      route.outlet.endpoint.request(ask(sequence), onOutcome, sequence, route.port);
    },
  };
}

function reads(route: Route): Source {
  const { outlet, flow } = route;
  const first = firstBlockOf(outlet.context.config.seed, flow);
  // An NREAD asks for 8 bytes, 16, or a multiple of 32 (Part 1, table 4-3). Any other size takes the next one up.
  const bytes = flow.size <= 16 ? flow.size : 32 * Math.ceil(flow.size / 32);
  return questions(
    route,
    (sequence) => route.read('NREAD', BLOCK_BYTES * blockAfter(first, sequence), bytes),
    (sequence, payload) => outlet.answers.onRead(flow, sequence, blockAfter(first, sequence), payload),
  );
}

function increments(route: Route): Source {
  const { outlet, flow } = route;
  const watch = outlet.answers.watch(flow);
  const ask = (sequence: number): Packet => {
    watch.sent = sequence + 1;
    return route.read('ATOMIC_INCREMENT', counterOffset(flow), COUNTER_BYTES);
  };
  return questions(route, ask, (sequence, payload) => outlet.answers.onIncrement(flow, sequence, payload));
}

/** Messages go to each mailbox in turn, since one mailbox has too few letters to keep the link full. */
function messages(route: Route): Source {
  const { outlet, flow, port, destId, crf, key } = route;
  const { size, priority } = flow;
  const segments = Math.ceil(size / MAX_PAYLOAD_BYTES);
  const mailboxes = segments === 1 ? MAILBOXES.oneSegment : MAILBOXES.severalSegments;
  // Two ports' worth, since a message of several segments takes two round trips.
  const mostSegments = 2 * route.transmitBuffers;
  const portHasRoom = route.roomTest();
  let mailbox = 0;
  let outstandingSegments = 0;
  const onOutcome = (outcome: Outcome, sequence: number): void => {
    outstandingSegments -= segments;
    route.recordTimeout(outcome, sequence);
  };
  return {
    flow,
    lineBytes: size + segments * PACKET_OVERHEAD,
    hasRoom: () => outstandingSegments < mostSegments && portHasRoom() && outlet.messenger.hasLetter(destId, mailbox),
    send(sequence) {
      const data = fillPayload(allocate(size), key, sequence);
      outstandingSegments += segments;
      outlet.messenger.sendMessage({ destId, priority, crf, port, mailbox, data, onOutcome, tag: sequence });
      mailbox = (mailbox + 1) % mailboxes;
    },
  };
}

function doorbells(route: Route): Source {
  const { outlet, flow, port, destId, crf, recordTimeout: onOutcome } = route;
  const { priority } = flow;
  const code = new DoorbellCode(outlet.context, flow);
  return {
    flow,
    lineBytes: PACKET_OVERHEAD,
    hasRoom: () => route.hasRoomAndTid(),
    send: (tag) =>
      outlet.messenger.sendDoorbell({ destId, priority, crf, port, info: code.infoFor(flow, tag), onOutcome, tag }),
  };
}

function pdus(route: Route): Source {
  const { outlet, flow, port, destId, crf, key, recordTimeout: onOutcome } = route;
  const { size, priority, index: streamId } = flow;
  return {
    flow,
    lineBytes: size + Math.ceil(size / MAX_PAYLOAD_BYTES) * PACKET_OVERHEAD,
    hasRoom: route.roomTest(),
    send(tag) {
      const data = fillPayload(allocate(size), key, tag);
      outlet.streaming.send({ destId, priority, crf, port, cos: 0, streamId, data, onOutcome, tag });
    },
  };
}

export const RAPIDIO_SOURCES: Partial<Record<FlowType, (route: Route) => Source>> = {
  nwrite: (route) => postedWrites(route, 'NWRITE'),
  swrite: (route) => postedWrites(route, 'SWRITE'),
  'nwrite-r': answeredWrites,
  nread: reads,
  atomic: increments,
  message: messages,
  doorbell: doorbells,
  stream: pdus,
};
