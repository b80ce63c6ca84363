// A source's RapidIO requests as packets, and the packets that reach its node as plain data.
import type * as z from 'zod';
import type { Endpoint, Outcome } from '../../node/srio/endpoint.js';
import { addressOf, aimRead, aimWrite } from '../../node/srio/memory-access.js';
import { MAX_MESSAGE_BYTES, type Message, Messenger, type Posting } from '../../node/srio/messenger.js';
import type { PacketType } from '../../proto/rapidio/formats.js';
import { MAX_PAYLOAD_BYTES } from '../../proto/rapidio/frame.js';
import { needsResponse, type Packet, Status } from '../../proto/rapidio/packet.js';
import { spanOf, writtenBytes } from '../../proto/rapidio/sizes.js';
import type { NodeConfig } from '../../proto/wire/messages.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { obtain } from '../../sim/maps.js';
import { Queue } from '../../sim/queue.js';
import { hex } from '../../sim/registers.js';
import { flag, integer, mapping, parseInteger, scalar, word } from '../scenario/fields.js';
import { checkIdFits } from '../scenario/nodes.js';
import { lookUp, Problem, Problems, refuseKeys } from '../scenario/problems.js';
import type { SourceContext } from './api.js';
import { bytes, checked } from './arguments.js';
import type { Life } from './slot.js';

type OnResponse = NonNullable<Parameters<SourceContext['send']>[1]>;
type OnArrival = Parameters<SourceContext['onPacket']>[0];

const FIELDS = ['address', 'size', 'data', 'hops', 'info', 'mailbox'] as const;
type Row = { packet: PacketType; needs: (typeof FIELDS)[number][]; mayHave?: (typeof FIELDS)[number] };

const TYPES = {
  nwrite: { packet: 'NWRITE', needs: ['address', 'data'] },
  'nwrite-r': { packet: 'NWRITE_R', needs: ['address', 'data'] },
  swrite: { packet: 'SWRITE', needs: ['address', 'data'] },
  nread: { packet: 'NREAD', needs: ['address', 'size'] },
  'maint-write': { packet: 'MAINT_WRITE', needs: ['address', 'data'], mayHave: 'hops' },
  'maint-read': { packet: 'MAINT_READ', needs: ['address', 'size'], mayHave: 'hops' },
  doorbell: { packet: 'DOORBELL', needs: ['info'] },
  message: { packet: 'MESSAGE', needs: ['data'], mayHave: 'mailbox' },
} satisfies Record<string, Row>;
const WATCHED = ['nwrite', 'nwrite-r', 'swrite', 'nread', 'doorbell', 'message'] as const;

const DWORD = 8;
const CONFIG_SPACE_BITS = 24;
const TO_AN_ENDPOINT = 0xff;
const MBOXES = 4;
const PATH = ['request'];

const REQUEST = mapping({
  type: word('request type', Object.keys(TYPES) as (keyof typeof TYPES)[]),
  to: scalar("a node's name or an ID", (to) => (typeof to === 'string' ? to : parseInteger(to, 0))),
  priority: integer(0, 3).optional(),
  crf: flag.optional(),
  port: word('RapidIO port', ['srio', 'srio2']).optional(),
  address: integer(0).optional(),
  size: integer(1, MAX_PAYLOAD_BYTES).optional(),
  data: bytes.optional(),
  hops: integer(0, 0xff).optional(),
  info: integer(0, 0xffff).optional(),
  mailbox: integer(0, 63).optional(),
});
type Request = z.output<typeof REQUEST>;

function refuse(key: keyof Request, cause: string): never {
  throw new Problem([...PATH, key], cause);
}

function checkFields(request: Request): void {
  const { type, priority } = request;
  const { packet, needs, mayHave }: Row = TYPES[type];
  const others = FIELDS.filter((key) => !needs.includes(key) && key !== mayHave);
  refuseKeys(request, others, PATH, `type ${type}`);
  for (const key of needs) if (request[key] === undefined) refuse(key, `missing; type ${type} needs it`);
  if (priority === 3 && needsResponse(packet)) refuse('priority', 'a response must outrank it, so it is 2 at most');
}

function checkMessage(data: Uint8Array, mailbox: number): void {
  if (data.length === 0 || data.length % DWORD !== 0 || data.length > MAX_MESSAGE_BYTES) {
    refuse('data', `a message has 8 to ${MAX_MESSAGE_BYTES} bytes, in steps of 8, not ${data.length}`);
  }
  if (mailbox >= MBOXES && data.length > MAX_PAYLOAD_BYTES) refuse('mailbox', 'above 3, it takes 256 bytes at most');
}

function aim(packet: Packet, { type, address = 0, size, data, hops = TO_AN_ENDPOINT }: Request): void {
  const addressBits = type.startsWith('maint') ? CONFIG_SPACE_BITS : packet.addressBits;
  if (address >= 2 ** addressBits) refuse('address', `${hex(address)} does not fit in ${addressBits} bits`);
  packet.hopCount = hops;
  if (data ? aimWrite(packet, address, data) : aimRead(packet, address, size!)) return;
  const cause = `no ${type} packet has ${data?.length ?? size} bytes at ${hex(address)}`;
  refuse(data ? 'data' : 'size', `${cause}; try 8, 16, 32, 64, 128 or 256 at a multiple of 8`);
}

/** Sends for all the sources of one board, which share its letters. */
export class Requester {
  private static readonly made = new WeakMap<Life, Requester>();
  private readonly endpoint: Endpoint;
  private readonly messenger: Messenger;
  /** By destination and mailbox, those that wait for a letter. */
  private readonly messages = new Map<string, Queue<Message>>();

  private constructor(
    private readonly life: Life,
    private readonly nodes: NodeConfig[],
  ) {
    this.endpoint = life.board.endpoint;
    this.messenger = new Messenger(this.endpoint);
  }

  static of(life: Life, nodes: NodeConfig[]): Requester {
    return obtain(this.made, life, () => new Requester(life, nodes));
  }

  send(given: unknown, onResponse: OnResponse = () => {}): void {
    const request = checked('request', REQUEST, given);
    new Problems().require(PATH, () => this.post(request, onResponse));
  }

  private post(request: Request, onResponse: OnResponse): void {
    checkFields(request);
    const { type, address = 0, size = 0, data, mailbox = 0 } = request;
    const posting = this.postingOf(request, (status) => onResponse({ status, data: new Uint8Array() }));
    if (type === 'doorbell') return this.messenger.sendDoorbell({ ...posting, info: request.info! });
    if (type === 'message') return this.sendMessage({ ...posting, mailbox, data: data! });
    const packet = this.endpoint.newPacket(TYPES[type].packet, posting.destId, posting.priority, posting.crf);
    aim(packet, request);
    const lane = address % DWORD;
    const onOutcome = (status: Outcome, _tag: number, payload: Uint8Array): void =>
      onResponse({ status, data: payload.slice(lane, lane + size) });
    this.endpoint.request(packet, onOutcome, 0, posting.port);
  }

  private postingOf({ to, priority = 0, crf, port = 'srio' }: Request, onOutcome: Posting['onOutcome']): Posting {
    const { name, ports, idBits } = this.life.context.config;
    const destId = typeof to === 'number' ? to : lookUp('node', to, this.nodes, [...PATH, 'to']).id;
    checkIdFits(destId, idBits, [...PATH, 'to']);
    if (!ports.some((linked) => linked.name === port)) refuse('port', `${name}.${port} has no link`);
    return { destId, priority, crf: crf ? 1 : 0, port: port === 'srio' ? 0 : 1, retryLimit: 1, onOutcome };
  }

  private sendMessage(message: Message): void {
    const { destId, mailbox, data, onOutcome } = message;
    checkMessage(data, mailbox);
    const key = `${destId} ${mailbox}`;
    const waiting = this.messages.get(key) ?? new Queue<Message>();
    this.messages.set(key, waiting);
    const sendNext = (): void => {
      if (waiting.length > 0 && this.messenger.hasLetter(destId, mailbox)) this.messenger.sendMessage(waiting.shift()!);
    };
    waiting.push({
      ...message,
      onOutcome: (outcome, tag) => {
        onOutcome(outcome, tag);
        sendNext();
      },
    });
    sendNext();
  }
}

function arrivalOf(type: (typeof WATCHED)[number], packet: Packet): Parameters<OnArrival>[0] {
  const { srcId, wrsize, rdsize, wdptr, payload, info, mbox, msglen, msgseg } = packet;
  const isSizedWrite = type === 'nwrite' || type === 'nwrite-r';
  const lane = isSizedWrite ? spanOf(wrsize, wdptr).lane : type === 'nread' ? spanOf(rdsize, wdptr).lane : 0;
  const data = isSizedWrite ? (writtenBytes(wrsize, wdptr, payload) ?? NO_BYTES) : payload;
  const mailbox = mbox + (msglen === 0 ? MBOXES * msgseg : 0);
  return { type, from: srcId, address: addressOf(packet) + lane, data: data.slice(), info, mailbox };
}

/** The board goes on serving them as before. */
export function watchRequests(endpoint: Endpoint, listener: OnArrival): void {
  for (const type of WATCHED) {
    const serve = endpoint.handlerOf(TYPES[type].packet);
    if (!serve) continue;
    endpoint.serve(TYPES[type].packet, (request, port) => {
      const arrival = arrivalOf(type, request);
      const response = serve(request, port);
      if (!response || response.status === Status.done) listener(arrival);
      return response;
    });
  }
}
