// Messages to and from their bytes. What is decoded has the right types, but only the fabric's checks make it trusted.
import protobuf from 'protobufjs';
import { NO_BYTES } from '../../sim/bytes.js';
import { messageOf } from '../../sim/errors.js';
import { packagePath } from '../../sim/package-path.js';
import type { LineEvent } from '../line.js';
import type { FabricMessage, Grant, NodeMessage, NodeStatus, Numbered, Progress } from './messages.js';

/** The peer broke the contract of riolab.proto. */
export class ProtocolError extends Error {}

const root = protobuf.loadSync(packagePath('proto/wire/riolab.proto')).resolveAll() as protobuf.Root;
const NODE_MESSAGE = root.lookupType('riolab.v1.NodeMessage');
const FABRIC_MESSAGE = root.lookupType('riolab.v1.FabricMessage');
const NODE_STATUS = root.lookupType('riolab.v1.NodeStatus');
/** A field takes as few as two bytes on the wire, but over a hundred once it is decoded. */
const MOST_NODE_FIELDS = 2 ** 19;
const LENGTH_DELIMITED = 2;
const WITH_DEFAULTS = { defaults: true, arrays: true, objects: true };

/** A new writer would outgrow its buffer several times in each message. */
let spareWriter: protobuf.Writer | undefined;
const MOST_SPARE_BYTES = 2 ** 20;

function encode(type: protobuf.Type, message: object): Uint8Array {
  const writer = spareWriter ?? protobuf.Writer.create();
  spareWriter = undefined;
  const bytes = type.encode(message, writer).finish();
  if (bytes.length <= MOST_SPARE_BYTES) spareWriter = writer.reset();
  return bytes;
}

export function encodeNodeMessage(message: NodeMessage): Uint8Array {
  return encode(NODE_MESSAGE, message);
}

export function encodeFabricMessage(message: FabricMessage): Uint8Array {
  return encode(FABRIC_MESSAGE, message);
}

/** Counts fields at every depth without building anything, and stops once there are more than `most`. */
function countFields(type: protobuf.Type, reader: protobuf.Reader, end: number, most: number): number {
  let count = 0;
  for (; reader.pos < end && count <= most; count++) {
    const tag = reader.uint32();
    const inner = type.fieldsById[tag >>> 3]?.resolvedType;
    if (inner instanceof protobuf.Type && (tag & 7) === LENGTH_DELIMITED) {
      const length = reader.uint32();
      count += countFields(inner, reader, reader.pos + length, most - count);
    } else reader.skipType(tag & 7);
  }
  return count;
}

function decode<T>(type: protobuf.Type, bytes: Uint8Array, mostFields = Infinity): protobuf.Message & T {
  try {
    if (
      bytes.length > mostFields &&
      countFields(type, protobuf.Reader.create(bytes), bytes.length, mostFields) > mostFields
    ) {
      throw new Error(`it has over ${mostFields} fields`);
    }
    return type.decode(bytes) as protobuf.Message & T;
  } catch (error) {
    throw new ProtocolError(`a message is not a valid ${type.name}: ${messageOf(error)}`);
  }
}

/** The simulation's hot paths expect one shape of event and one kind of byte array. */
function plainBytes(bytes: Uint8Array): Uint8Array {
  return bytes.length === 0 ? NO_BYTES : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

function plainEvent({ time, port, kind, value, data, ackId }: LineEvent): LineEvent {
  return { time, port, kind, value, data: plainBytes(data), ackId, checked: false };
}

function plainProgress(progress: Numbered<Progress>): Numbered<Progress> {
  const status = progress.status as (protobuf.Message & NodeStatus) | null;
  return {
    sequence: progress.sequence,
    nextTime: progress.nextTime,
    departures: progress.departures.map(plainEvent),
    console: plainBytes(progress.console),
    flowRecords: progress.flowRecords,
    status: status ? (NODE_STATUS.toObject(status, WITH_DEFAULTS) as NodeStatus) : undefined,
    debug: progress.debug ?? undefined,
    busRecords: progress.busRecords?.length ? progress.busRecords : undefined,
  };
}

function plainGrant({ sequence, horizon, arrivals, commands, wantStatus, debug }: Numbered<Grant>): Numbered<Grant> {
  return { sequence, horizon, arrivals: arrivals.map(plainEvent), commands, wantStatus, debug: debug ?? undefined };
}

export function decodeNodeMessage(bytes: Uint8Array): NodeMessage {
  const message = decode<NodeMessage>(NODE_MESSAGE, bytes, MOST_NODE_FIELDS);
  return message.progress
    ? { progress: plainProgress(message.progress) }
    : NODE_MESSAGE.toObject(message, WITH_DEFAULTS);
}

export function decodeFabricMessage(bytes: Uint8Array): FabricMessage {
  const message = decode<FabricMessage>(FABRIC_MESSAGE, bytes);
  return message.grant ? { grant: plainGrant(message.grant) } : FABRIC_MESSAGE.toObject(message, WITH_DEFAULTS);
}
