// The TCP port of one link end of an external node. What comes in waits here for the next checkpoint.
import type { Socket } from 'node:net';
import type { NodeProxy } from '../../fabric/node-proxy.js';
import { type Adapter, StreamError } from '../../node/external/adapter.js';
import type { ExternalHost } from '../../node/external/host.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { Logger } from '../log.js';
import { LoopbackPort } from '../loopback-port.js';
import type { ExternalEnd } from '../scenario/externals.js';

/** Past this the socket is not read, and TCP holds the partner back. */
const MOST_INPUT_BYTES = 2 ** 16;
/** Of output that the partner has not read. */
const UNREAD_BYTES = { congested: 2 ** 20, most: 2 ** 24 };
const MOST_NEWCOMERS = 256;

interface Session {
  socket: Socket;
  input: Buffer[];
  inputBytes: number;
  output: Uint8Array[];
}

interface Plugged {
  session: Session;
  adapter: Adapter;
}

export class PartnerPort extends LoopbackPort {
  /** When the next tick is due, in lockstep. */
  nextTick: Ticks = NEVER;
  /** Connections that the simulation has not seen yet. Each waits until all from the one before is on the line. */
  private readonly newcomers: Session[] = [];
  private plugged?: Plugged;
  private readonly index: number;

  constructor(
    readonly end: ExternalEnd,
    private readonly host: ExternalHost,
    private readonly node: NodeProxy,
    log: Logger,
    private readonly onChange: () => void,
  ) {
    super('a partner', end.name, log.child({ end: end.name }));
    this.index = node.config.ports.findIndex(({ name }) => name === end.port);
  }

  /** An answer that lies behind a backlog can be read only if time goes on. */
  get holdsTime(): boolean {
    if (!this.plugged) return false;
    const { session, adapter } = this.plugged;
    return this.current === session.socket && !!adapter.ticksOwed && !adapter.isFull;
  }

  /** At a checkpoint: passes on what either side has for the other. */
  exchange(now: Ticks): void {
    this.host.standAt(now);
    if (this.plugged) this.serve(this.plugged, now);
    while (!this.plugged && this.newcomers.length > 0) this.serve(this.plug(this.newcomers.shift()!, now), now);
  }

  override close(): void {
    this.flush();
    super.close();
  }

  protected onConnect(socket: Socket): void {
    this.log.info('a partner connected');
    if (this.newcomers.push({ socket, input: [], inputBytes: 0, output: [] }) > MOST_NEWCOMERS) {
      this.newcomers.shift();
      this.warn('newcomers', 'partners came and went faster than the line, and what some of them sent is lost');
    }
    this.onChange();
  }

  protected onData(bytes: Buffer, socket: Socket): void {
    const session = this.newcomers.at(-1) ?? this.plugged!.session;
    session.input.push(bytes);
    session.inputBytes += bytes.length;
    if (session.inputBytes >= MOST_INPUT_BYTES) socket.pause();
    this.onChange();
  }

  protected onClose(): void {
    this.log.info('the partner left');
    this.onChange();
  }

  private plug(session: Session, now: Ticks): Plugged {
    const adapter = this.host.plug(this.index, {
      write: (bytes) => session.output.push(bytes),
      get isCongested() {
        return session.socket.writableLength > UNREAD_BYTES.congested;
      },
      warn: (topic, message) => this.warn(topic, message),
    });
    this.nextTick = this.end.lockstep === undefined ? NEVER : now;
    this.node.wakeAt(now);
    return (this.plugged = { session, adapter });
  }

  private serve({ session, adapter }: Plugged, now: Ticks): void {
    try {
      if (!adapter.isFull) this.readInto(adapter, session, now);
      if (now >= this.nextTick) {
        adapter.tick?.();
        this.nextTick = now + this.end.lockstep!;
      }
      this.flush();
      if (session.socket.writableLength > UNREAD_BYTES.most) throw new StreamError('it does not read what it is sent');
    } catch (error) {
      if (!(error instanceof StreamError)) throw error;
      const message = `closed the partner's connection: ${error.message}`;
      if (this.warn('closed', message)) this.log.warn(message);
      this.hangUp(session.socket);
      return this.unplug(now);
    }
    if (this.current !== session.socket && !adapter.isSending) this.unplug(now);
  }

  private unplug(now: Ticks): void {
    this.host.unplug(this.index);
    this.plugged = undefined;
    this.nextTick = NEVER;
    this.node.wakeAt(now);
  }

  private readInto(adapter: Adapter, session: Session, now: Ticks): void {
    if (session.inputBytes === 0) return;
    this.node.wakeAt(now);
    session.inputBytes = 0;
    session.socket.resume();
    adapter.take(Buffer.concat(session.input.splice(0)));
  }

  private flush(): void {
    if (!this.plugged) return;
    const { socket, output } = this.plugged.session;
    const bytes = Buffer.concat(output.splice(0));
    if (bytes.length > 0 && socket.writable) socket.write(bytes);
  }

  /** True the first time for each topic. */
  private warn(topic: string, message: string): boolean {
    const key = `${this.end.port} ${topic}`;
    if (this.host.warnings.has(key)) return false;
    this.host.warnings.set(key, `${this.end.port}: ${message}`);
    return true;
  }
}
