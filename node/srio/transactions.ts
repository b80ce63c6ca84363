// Requests on their way out, from the wait for a transmit buffer to the response or its timeout (Part 1, 3.1).
import { LOGICAL_ERRORS } from '../../proto/rapidio/error-block.js';
import { MAINTENANCE_FTYPE, type PacketType } from '../../proto/rapidio/formats.js';
import { PRIORITIES, rank } from '../../proto/rapidio/frame.js';
import { needsResponse, type Packet, RESPONSE_TYPES, Status } from '../../proto/rapidio/packet.js';
import { spanOf } from '../../proto/rapidio/sizes.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { Queue } from '../../sim/queue.js';
import type { Clock } from '../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import { type Aging, Expiry } from './expiry.js';
import type { FlowControl } from './flow-control.js';

export type Outcome = 'done' | 'retry' | 'error' | 'timeout';

/** `payload` is the response's. `tag` is what the requester gave, so that one function can serve all its requests. */
export type OnOutcome = (outcome: Outcome, tag: number, payload: Uint8Array) => void;

export interface RequestOutlet {
  hasRoom(priority: number, port: number): boolean;
  transmit(packet: Packet, port: number): void;
  logError(detect: number, packet: Packet): void;
  /** A request timed out, which may have made room for another. */
  onFreed(): void;
}

interface Transaction extends Aging {
  readonly request: Packet;
  readonly onOutcome: OnOutcome;
  readonly tag: number;
  readonly port: number;
}

const TIDS = 256;
const RANKS = 2 * PRIORITIES;
const RESPONSES = new Set(Object.values(RESPONSE_TYPES));

export const isResponse = (type: PacketType): boolean => RESPONSES.has(type);
const rankOf = ({ prio, crf }: Packet): number => rank(prio, crf);

/** A segment is named by letter, mbox and msgseg in place of a TID. */
function slotOf({ type, tid, letter, mbox, msgseg }: Packet): number {
  return type === 'MESSAGE' || type === 'MESSAGE_RESPONSE' ? TIDS + ((letter << 6) | (mbox << 4) | msgseg) : tid;
}

/** What awaits a response from one device. */
class Destination {
  readonly slots = new Array<Transaction | undefined>(2 * TIDS).fill(undefined);
  /** The longest unused comes first, so that a late response is unlikely to meet a new request. */
  readonly freeTids = new Queue<number>();

  constructor() {
    for (let tid = 0; tid < TIDS; tid++) this.freeTids.push(tid);
  }
}

export class Transactions {
  private readonly destinations = new Map<number, Destination>();
  /** By port and rank, the oldest first: not yet handed to the port. */
  private readonly backlogs: Set<Transaction>[][];
  private waiting = 0;
  private readonly expiry: Expiry<Transaction>;

  constructor(
    clock: Clock,
    ports: number,
    private readonly flowControl: FlowControl,
    private readonly outlet: RequestOutlet,
  ) {
    this.backlogs = Array.from({ length: ports }, () => Array.from({ length: RANKS }, () => new Set()));
    this.expiry = new Expiry(clock, NEVER, (transaction) => this.timeOut(transaction));
  }

  /** Whether a new request would have to wait behind others. */
  hasBacklog(rank: number, port: number): boolean {
    return this.nextInLine(port, rank) !== undefined;
  }

  setTimeout(timeout: Ticks): void {
    this.expiry.setLifetime(timeout);
  }

  hasTid(destId: number): boolean {
    return this.destination(destId).freeTids.length > 0;
  }

  begin(request: Packet, onOutcome: OnOutcome, tag: number, port: number): void {
    const transaction = { request, onOutcome, tag, port, since: 0 };
    this.expiry.add(transaction);
    if (this.waiting === 0 && !this.isStopped(request) && this.canSend(transaction)) return this.transmit(transaction);
    this.backlogs[port][rankOf(request)].add(transaction);
    this.waiting++;
    this.sendBacklog();
  }

  sendBacklog(): void {
    for (let port = 0; this.waiting > 0 && port < this.backlogs.length; port++) {
      for (let next; (next = this.nextInLine(port, 0)) && this.canSend(next);) {
        this.leaveBacklog(next);
        this.transmit(next);
      }
    }
  }

  awaits(response: Packet): boolean {
    return this.destinations.get(response.srcId)?.slots[slotOf(response)] !== undefined;
  }

  onResponse(response: Packet): void {
    const transaction = this.destinations.get(response.srcId)?.slots[slotOf(response)];
    if (!transaction) return this.outlet.logError(LOGICAL_ERRORS.unsolicitedResponse, response);
    const { request } = transaction;
    const outcome = outcomeOf(request, response);
    if (outcome === 'error') {
      const error = request.type === 'MESSAGE' ? LOGICAL_ERRORS.messageErrorResponse : LOGICAL_ERRORS.ioErrorResponse;
      this.outlet.logError(response.status === Status.error ? error : LOGICAL_ERRORS.illegalFields, request);
    }
    this.freeSlot(request);
    this.finish(transaction, outcome, response.payload);
  }

  /** Requests that an XOFF holds back keep their places, and let those for other destinations pass. */
  private nextInLine(port: number, lowestRank: number): Transaction | undefined {
    for (let rank = RANKS - 1; this.waiting > 0 && rank >= lowestRank; rank--) {
      const backlog = this.backlogs[port][rank];
      if (backlog.size === 0) continue;
      for (const transaction of backlog) if (!this.isStopped(transaction.request)) return transaction;
    }
    return undefined;
  }

  /** Maintenance is never held back, so that software can still reach a congested device. */
  private isStopped(request: Packet): boolean {
    return request.format.ftype !== MAINTENANCE_FTYPE && this.flowControl.stops(request.destId, rankOf(request));
  }

  /** False if it was not there. */
  private leaveBacklog(transaction: Transaction): boolean {
    const wasWaiting = this.backlogs[transaction.port][rankOf(transaction.request)].delete(transaction);
    if (wasWaiting) this.waiting--;
    return wasWaiting;
  }

  private transmit(transaction: Transaction): void {
    const { request, port } = transaction;
    const awaitsResponse = needsResponse(request.type);
    if (awaitsResponse) {
      const { slots, freeTids } = this.destination(request.destId);
      if (request.type !== 'MESSAGE') request.tid = freeTids.shift()!;
      slots[slotOf(request)] = transaction;
    }
    this.outlet.transmit(request, port);
    if (!awaitsResponse) this.finish(transaction, 'done');
  }

  private canSend({ request, port }: Transaction): boolean {
    if (!this.outlet.hasRoom(request.prio, port)) return false;
    if (request.type === 'MESSAGE') return !this.destination(request.destId).slots[slotOf(request)];
    return !needsResponse(request.type) || this.hasTid(request.destId);
  }

  private timeOut(transaction: Transaction): void {
    if (!this.leaveBacklog(transaction)) this.freeSlot(transaction.request);
    this.outlet.logError(LOGICAL_ERRORS.responseTimeout, transaction.request);
    transaction.onOutcome('timeout', transaction.tag, NO_BYTES);
    this.outlet.onFreed();
  }

  private finish(transaction: Transaction, outcome: Outcome, payload = NO_BYTES): void {
    this.expiry.remove(transaction);
    transaction.onOutcome(outcome, transaction.tag, payload);
  }

  private freeSlot(request: Packet): void {
    const { slots, freeTids } = this.destination(request.destId);
    slots[slotOf(request)] = undefined;
    if (request.type !== 'MESSAGE') freeTids.push(request.tid);
  }

  private destination(destId: number): Destination {
    let destination = this.destinations.get(destId);
    if (!destination) this.destinations.set(destId, (destination = new Destination()));
    return destination;
  }
}

/** A response of the wrong kind or length, or with a status that its request cannot have, is an error too. */
function outcomeOf(request: Packet, { type, status, payload }: Packet): Outcome {
  if (type !== RESPONSE_TYPES[request.type]) return 'error';
  if (status === Status.retry) return request.type === 'MESSAGE' || request.type === 'DOORBELL' ? 'retry' : 'error';
  const isRead = type === 'RESPONSE_DATA' || type === 'MAINT_READ_RESPONSE';
  const expectedBytes = isRead ? Math.max(spanOf(request.rdsize, request.wdptr).bytes, 8) : 0;
  return status === Status.done && payload.length === expectedBytes ? 'done' : 'error';
}
