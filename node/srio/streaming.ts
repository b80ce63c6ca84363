// Type 9 data streaming (Part 10): cutting PDUs into segments, and putting them together again.
import { constant } from '../../proto/rapidio/config-space.js';
import { LOGICAL_ERRORS } from '../../proto/rapidio/error-block.js';
import type { PacketType } from '../../proto/rapidio/formats.js';
import { MAX_PAYLOAD_BYTES } from '../../proto/rapidio/frame.js';
import type { Packet } from '../../proto/rapidio/packet.js';
import { concatenate } from '../../sim/bytes.js';
import type { Endpoint, OnOutcome } from './endpoint.js';
import type { Posting } from './messenger.js';

export const MAX_PDU_BYTES = 0x10000;
export const REASSEMBLY_CONTEXTS = 2048;
const LEAST_MTU = 32;
const MTU_UNIT = 4;

/** By a segment's S and E bits. */
const SEGMENT_TYPES: PacketType[] = ['STREAM_CONTINUATION', 'STREAM_END', 'STREAM_START', 'STREAM_SINGLE'];

export interface Pdu extends Omit<Posting, 'retryLimit'> {
  cos: number;
  streamId: number;
  /** 1 to MAX_PDU_BYTES. It must stay as it is until the outcome, which is 'done' once the port has all of it. */
  data: Uint8Array;
}

/** `first` is the PDU's start or single segment, which has its source, class of service and stream ID. */
export type OnPdu = (first: Packet, data: Uint8Array) => void;

interface Context {
  readonly first: Packet;
  readonly pieces: Uint8Array[];
  length: number;
  /** An error has been logged, and the PDU's other segments are dropped without another. */
  defective: boolean;
}

const ignore: OnOutcome = () => {};

/** Gives an endpoint data streaming, with its CAR and CSR. */
export class Streaming {
  /** In bytes. Both ends of a stream must have the same. */
  mtu = MAX_PAYLOAD_BYTES;
  private readonly open = new Map<number, Context>();

  constructor(
    private readonly endpoint: Endpoint,
    private readonly onPdu: OnPdu,
  ) {
    endpoint.config.bank.add({
      dataStreamingInformation: constant(0x3c, ((MAX_PDU_BYTES & 0xffff) << 16) | REASSEMBLY_CONTEXTS),
      dataStreamingControl: { offset: 0x48, read: () => this.mtu / MTU_UNIT, write: (value) => this.setMtu(value) },
    });
    endpoint.issues('STREAM_SINGLE');
    for (const type of SEGMENT_TYPES) endpoint.serve(type, (segment, port) => void this.take(segment, port));
  }

  /** The segments wait in the endpoint together, so that those of two PDUs in one flow never mingle. */
  send({ destId, priority, crf = 0, port, cos, streamId, data, onOutcome, tag }: Pdu): void {
    const { endpoint, mtu } = this;
    for (let at = 0; at < data.length; at += mtu) {
      const isLast = at + mtu >= data.length;
      const segment = endpoint.newPacket(SEGMENT_TYPES[(at === 0 ? 2 : 0) + (isLast ? 1 : 0)], destId, priority, crf);
      segment.cos = cos;
      segment.streamId = streamId;
      segment.length = data.length % MAX_PDU_BYTES;
      segment.payload = data.subarray(at, at + mtu);
      endpoint.request(segment, isLast ? onOutcome : ignore, tag, port);
    }
  }

  /** A reserved value changes nothing. */
  private setMtu(value: number): void {
    const mtu = MTU_UNIT * (value & 0xff);
    if (mtu >= LEAST_MTU && mtu <= MAX_PAYLOAD_BYTES) this.mtu = mtu;
  }

  private take(segment: Packet, port: number): void {
    const key = contextKey(segment, port);
    if (segment.start) this.begin(key, segment);
    const context = this.open.get(key);
    if (!context) return void this.endpoint.refuse(segment, LOGICAL_ERRORS.missingStreamContext);
    if (segment.end) this.open.delete(key);
    if (context.defective || isAbort(segment)) return;

    context.pieces.push(segment.payload);
    context.length += segment.payload.length;
    const error = this.errorIn(segment, context.length);
    context.defective = error !== 0;
    if (error) this.endpoint.refuse(segment, error);
    else if (segment.end) this.onPdu(context.first, join(context));
  }

  /** A single segment needs no context to last, so it is taken even when all are in use. */
  private begin(key: number, first: Packet): void {
    if (this.open.delete(key)) this.endpoint.logError(LOGICAL_ERRORS.openStreamContext, first);
    if (!first.end && this.open.size >= REASSEMBLY_CONTEXTS) return;
    this.open.set(key, { first, pieces: [], length: 0, defective: false });
  }

  /** `received` counts this segment too. Gives 0 if all is well. */
  private errorIn({ start, end, payload, length }: Packet, received: number): number {
    if (payload.length > this.mtu) return LOGICAL_ERRORS.longStreamSegment;
    if (end ? received === 0 : payload.length < this.mtu) return LOGICAL_ERRORS.shortStreamSegment;
    const isWrongLength = end && !start ? received !== (length || MAX_PDU_BYTES) : received > MAX_PDU_BYTES;
    return isWrongLength ? LOGICAL_ERRORS.streamLength : 0;
  }
}

/** Segments keep their order only within one flow of one path, so each has a context of its own. */
function contextKey({ srcId, prio, crf }: Packet, port: number): number {
  return (srcId << 4) | (port << 3) | (prio << 1) | crf;
}

function isAbort({ type, length, payload }: Packet): boolean {
  return type === 'STREAM_END' && length === 0 && payload.length === 0;
}

function join({ pieces }: Context): Uint8Array {
  return pieces.length === 1 ? pieces[0] : concatenate(pieces);
}
