// One node's session with the fabric, across dropped sockets, and what follows when its process is lost.
import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { encodeFabricMessage, ProtocolError } from '../../proto/wire/codec.js';
import {
  BEATS_PER_GRACE,
  DebugEventKind,
  type Grant,
  type NodeConfig,
  type NodeConnection,
  type Numbered,
  type Progress,
  PROTOCOL_VERSION,
} from '../../proto/wire/messages.js';
import type { Ticks } from '../../sim/time.js';
import type { FlowLedger } from '../flow-ledger.js';
import type { NodeProxy } from '../node-proxy.js';
import { ProgressCheck } from './progress-check.js';
import { StandIn } from './stand-in.js';

/** `interrupted` is a session without a socket, within its grace period. */
export type ConnectionState = 'awaited' | 'connected' | 'interrupted' | 'lost';

export interface RemoteNodeContext {
  ledgers: FlowLedger[];
  graceSeconds: number;
  log: Logger;
  /** The node came or went. */
  onChange(): void;
}

export class RemoteNode implements NodeConnection {
  session?: string;
  socket?: WebSocket;
  losses = 0;
  /** Only a running simulation can lose a node. The simulation sets this. */
  phase: 'waiting' | 'running' | 'over' = 'waiting';
  private silentBeats = 0;
  /** A pong shows that the Welcome before it arrived, and so that the node could resume. */
  private hasWelcome = false;
  private readonly awaitingNews = new Set<() => void>();
  private standsIn = false;
  private briefing?: Pick<Grant, 'arrivals' | 'commands'>;
  private sequence = 0;
  private unanswered?: { grant: Grant; bytes: Uint8Array; urgings: number; resolve(progress: Progress): void };
  private readonly standIn: StandIn;
  private check: ProgressCheck;

  constructor(
    readonly proxy: NodeProxy,
    private readonly context: RemoteNodeContext,
  ) {
    this.standIn = new StandIn(proxy);
    this.check = new ProgressCheck(proxy.config);
  }

  get state(): ConnectionState {
    if (this.phase === 'waiting' && !this.hasWelcome) return 'awaited';
    if (this.session) return this.socket ? 'connected' : 'interrupted';
    return 'lost';
  }

  /** Whether the simulation cannot go on until this node speaks. */
  get isWaitedFor(): boolean {
    return this.unanswered !== undefined || this.state === 'awaited';
  }

  advance(grant: Grant): Progress | Promise<Progress> {
    this.standIn.follow(grant);
    if (this.standsIn) return this.standIn.answer(grant);
    if (this.briefing) {
      grant.arrivals.unshift(...this.briefing.arrivals);
      grant.commands.unshift(...this.briefing.commands);
      this.briefing = undefined;
    }
    const bytes = encodeFabricMessage({ grant: Object.assign(grant, { sequence: ++this.sequence }) });
    this.socket?.send(bytes);
    return new Promise((resolve) => (this.unanswered = { grant, bytes, urgings: 0, resolve }));
  }

  onProgress(progress: Numbered<Progress>): void {
    const { unanswered } = this;
    if (!unanswered || progress.sequence !== this.sequence)
      throw new ProtocolError('it answered a grant that is not open');
    const { horizon, wantStatus, debug } = unanswered.grant;
    if (debug?.kind === DebugEventKind.end) this.check.mayStop = false;
    this.check.check(progress, { from: this.proxy.nextTime, horizon }, wantStatus);
    if (progress.status) progress.status = this.standIn.withInheritance(progress.status);
    this.unanswered = undefined;
    unanswered.resolve(progress);
  }

  /** Resumes the session if the node names it, and otherwise begins a new one. */
  attach(socket: WebSocket, session: string): void {
    const resumes = session === this.session;
    if (!resumes && this.session) this.endSession('another process has taken its place');
    this.socket?.terminate();
    this.socket = socket;
    this.session ??= randomUUID();

    const { graceSeconds, log } = this.context;
    const config = resumes ? undefined : this.configForNewProcess();
    socket.send(
      encodeFabricMessage({ welcome: { version: PROTOCOL_VERSION, session: this.session, config, graceSeconds } }),
    );
    socket.ping();
    if (this.unanswered) socket.send(this.unanswered.bytes);
    log.info(resumes ? 'node resumed' : 'node connected');
    this.onSignOfLife();
    this.context.onChange();
  }

  /** Calls back once, when the node next speaks or its socket is gone. The result takes the request back. */
  onNextNews(callback: () => void): () => void {
    this.awaitingNews.add(callback);
    return () => this.awaitingNews.delete(callback);
  }

  onSignOfLife(): void {
    this.silentBeats = 0;
    if (this.awaitingNews.size > 0) this.tellNews();
  }

  onPong(): void {
    if (this.hasWelcome) return;
    this.hasWelcome = true;
    this.context.onChange();
  }

  onSocketClosed(): void {
    this.socket = undefined;
    if (this.phase === 'waiting') return this.lose('it disconnected');
    this.context.log.warn('node disconnected; its session stays open for the grace period');
    this.tellNews();
  }

  beat(): void {
    if (this.session && ++this.silentBeats > BEATS_PER_GRACE) this.lose('it was silent for the grace period');
  }

  /** A beat of a run that is being stopped, in which only an answer counts. */
  urge(): void {
    if (this.unanswered && ++this.unanswered.urgings > BEATS_PER_GRACE) this.lose('it held up the end of the run');
  }

  /** The node broke the contract, and would only do so again if it could resume. Its connection closes by itself. */
  expel(cause: string): void {
    this.socket = undefined;
    this.lose(cause);
  }

  /** A loss or a return takes effect at a checkpoint, where the node can be given work without breaking any promise. */
  settle(now: Ticks): void {
    if (this.standIn.owesPowerOff) this.proxy.wakeAt(now);
    else if (this.standsIn && this.session) {
      this.standsIn = false;
      this.briefing = this.standIn.briefing(now);
      this.proxy.wakeAt(now);
    }
  }

  private lose(cause: string): void {
    this.endSession(cause);
    this.tellNews();
    this.context.onChange();
  }

  /** In a run, the board is from then on one that is powered off. */
  private endSession(cause: string): void {
    this.socket?.terminate();
    this.socket = this.session = this.briefing = undefined;
    this.sequence = 0;
    this.hasWelcome = false;
    this.check = new ProgressCheck(this.proxy.config);
    const running = this.phase === 'running';
    this.context.log.warn({ cause }, running ? 'node lost; its board is now powered off' : 'node left');
    if (!running || this.standsIn) return;
    this.losses++;
    this.standsIn = true;
    this.standIn.takeOver();
    this.unanswered?.resolve(this.standIn.answer(this.unanswered.grant));
    this.unanswered = undefined;
  }

  private tellNews(): void {
    for (const callback of this.awaitingNews) {
      this.awaitingNews.delete(callback);
      callback();
    }
  }

  private configForNewProcess(): NodeConfig {
    const { config } = this.proxy;
    if (this.phase === 'waiting') return config;
    const flows = config.flows.map((flow) => ({
      ...flow,
      alreadySent: this.context.ledgers[flow.index].report().sent,
    }));
    return { ...config, flows, joinsLate: true };
  }
}
