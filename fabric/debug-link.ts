// Carries a debugger's bytes to and from one node, within its grants. While the board is stopped its grant stays open,
// and so the time of the whole system stands still.
import {
  type DebugEvent,
  DebugEventKind,
  type DebugProgress,
  type Grant,
  type NodeConnection,
  type Progress,
} from '../proto/wire/messages.js';
import { NO_BYTES } from '../sim/bytes.js';
import type { NodeProxy } from './node-proxy.js';

/** So few that the replies to them fit in one message. */
const BYTES_PER_EVENT = 1024;

export interface DebugClient {
  send(bytes: Uint8Array): void;
  close(): void;
}

export interface DebugLinkHooks {
  /** Something waits to go to the node, which may have no grant coming. */
  onNews(): void;
  onStop(isFirst: boolean): void;
  onResume(): void;
  onEndRun(): void;
}

export class DebugLink implements NodeConnection {
  isStopped = false;
  /** The debugger has written a register or memory. */
  changedBoard = false;
  /** Until the board's first stop, a debugger is kept waiting. */
  isOpen = false;
  private readonly waiting: (DebugEvent & { client?: DebugClient })[] = [];
  /** The debugger that the node knows of. */
  private client?: DebugClient;
  private isTalking = false;
  private hasEnded = false;
  private onNews?: () => void;

  constructor(
    readonly node: NodeProxy,
    private readonly connection: NodeConnection,
    private readonly hooks: DebugLinkHooks,
  ) {}

  get hasClient(): boolean {
    return this.client !== undefined;
  }

  /** How many events have yet to go to the node. */
  get backlog(): number {
    return this.waiting.length;
  }

  /** Whether the node should be given a grant although it has no work. */
  get wantsGrant(): boolean {
    return !this.isTalking && this.hasNews;
  }

  connect(client: DebugClient): void {
    this.post({ kind: DebugEventKind.connect, data: NO_BYTES, client });
  }

  input(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += BYTES_PER_EVENT) {
      this.post({ kind: DebugEventKind.input, data: bytes.subarray(at, at + BYTES_PER_EVENT) });
    }
  }

  disconnect(): void {
    this.post({ kind: DebugEventKind.disconnect, data: NO_BYTES });
  }

  /** Brings the board's first stop forward to where it is now. */
  stopNow(): void {
    if (this.isOpen || this.hasEnded) return;
    this.isOpen = true;
    this.waiting.unshift({ kind: DebugEventKind.stopNow, data: NO_BYTES });
    this.announce();
  }

  /** Sends the debugger away, and lets the board go on for good. */
  end(): void {
    if (this.hasEnded) return;
    this.hasEnded = this.isOpen = true;
    this.waiting.splice(0, Infinity, { kind: DebugEventKind.end, data: NO_BYTES });
    this.announce();
  }

  /** Has a stopped board asked again, since its process may have been lost. */
  recheck(): void {
    this.onNews?.();
  }

  advance(grant: Grant): Progress | Promise<Progress> {
    const answer = this.ask(grant);
    if (answer instanceof Promise || answer.debug?.stopped || this.hasNews) return this.talk(grant, answer);
    this.hear(answer.debug);
    return answer;
  }

  private get hasNews(): boolean {
    return this.isOpen && this.waiting.length > 0;
  }

  private post(event: DebugLink['waiting'][number]): void {
    if (this.hasEnded) return;
    this.waiting.push(event);
    this.announce();
  }

  private announce(): void {
    if (this.onNews) this.onNews();
    else this.hooks.onNews();
  }

  private ask(grant: Grant): Progress | Promise<Progress> {
    const event = this.isOpen ? this.waiting.shift() : undefined;
    if (!event) return this.connection.advance(grant);
    if (event.kind === DebugEventKind.connect || event.kind === DebugEventKind.disconnect) this.client = event.client;
    return this.connection.advance({ ...grant, debug: { kind: event.kind, data: event.data } });
  }

  /** Repeats the grant until the board has reached the horizon, and has heard all that waits for it. */
  private async talk({ horizon, wantStatus }: Grant, first: Progress | Promise<Progress>): Promise<Progress> {
    this.isTalking = true;
    for (let answer = first; ; answer = this.ask(this.node.grant(horizon, wantStatus))) {
      const progress = await answer;
      if (progress.debug?.stopped) this.node.absorb(progress);
      this.hear(progress.debug);
      if (!this.isStopped && !this.hasNews) {
        this.isTalking = false;
        return progress;
      }
      if (!this.isStopped) this.node.absorb(progress);
      if (!this.hasNews) await new Promise<void>((resolve) => (this.onNews = resolve));
      this.onNews = undefined;
    }
  }

  /** An answer without news of the debugger comes from the stand-in for a lost process. */
  private hear(debug: DebugProgress | undefined): void {
    const { hooks, isStopped: wasStopped, isOpen: wasOpen } = this;
    if (debug?.output.length) this.client?.send(debug.output);
    if (!debug || debug.hangsUp) {
      this.client?.close();
      this.client = undefined;
    }
    this.isStopped = debug?.stopped ?? false;
    this.isOpen ||= this.isStopped || !debug;
    this.changedBoard ||= debug?.changed ?? false;
    if (this.isStopped && !wasStopped) hooks.onStop(!wasOpen);
    if (wasStopped && !this.isStopped) hooks.onResume();
    if (debug?.endsRun) hooks.onEndRun();
  }
}
