// A TCP port on loopback that serves one client at a time.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { InputError, messageOf } from '../sim/errors.js';
import { LOOPBACK } from './addresses.js';
import type { Logger } from './log.js';

/** How long a newcomer waits for the last connection to close, which may have been just before. */
const HANDOVER_MS = 500;
/** How long a peer has to take what was last sent to it. */
const PARTING_MS = 1000;
const MOST_SOCKETS = 64;

export abstract class LoopbackPort {
  protected current?: Socket;
  private readonly server = createServer({ noDelay: true }, (socket) => this.onConnection(socket));
  private readonly sockets = new Set<Socket>();
  private readonly waiting = new Set<Socket>();

  constructor(
    /** Who connects, such as "GDB". */
    private readonly client: string,
    /** What it connects to. */
    private readonly target: string,
    protected readonly log: Logger,
  ) {
    this.server.maxConnections = MOST_SOCKETS;
  }

  get isConnected(): boolean {
    return this.current !== undefined;
  }

  /** Gives HOST:PORT. */
  async listen(port: number): Promise<string> {
    const { client, target, server, log } = this;
    try {
      await once(server.listen(port, LOOPBACK), 'listening');
    } catch (error) {
      const isBusy = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      const cause = isBusy ? 'the port is in use; port 0 picks a free one' : messageOf(error);
      throw new InputError(`cannot serve ${client} for "${target}" on ${LOOPBACK}:${port}: ${cause}`);
    }
    server.on('error', ({ message: cause }) => log.error({ cause }, `could not take a connection from ${client}`));
    return `${LOOPBACK}:${(server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) this.hangUp(socket);
  }

  protected abstract onConnect(socket: Socket): void;

  protected abstract onData(bytes: Buffer, socket: Socket): void;

  /** Not called after `hangUp`. */
  protected abstract onClose(): void;

  protected hangUp(socket: Socket): void {
    if (this.current === socket) this.current = undefined;
    socket.end().resume();
    setTimeout(() => socket.destroy(), PARTING_MS).unref();
  }

  private onConnection(socket: Socket): void {
    this.sockets.add(socket);
    socket.on('error', () => {}).on('close', () => this.sockets.delete(socket));
    this.waiting.add(socket);
    this.admitNext();
    if (this.current === socket) return;
    setTimeout(() => {
      this.admitNext();
      if (!this.waiting.delete(socket)) return;
      this.log.warn(`refused a second connection from ${this.client}`);
      socket.destroy();
    }, HANDOVER_MS).unref();
  }

  private admitNext(): void {
    const socket = [...this.waiting].find(({ writable }) => writable);
    if (this.current || !socket) return;
    this.waiting.delete(socket);
    this.current = socket;
    socket.on('data', (bytes: Buffer) => this.current === socket && this.onData(bytes, socket));
    socket.on('close', () => {
      if (this.current !== socket) return;
      this.current = undefined;
      this.onClose();
      this.admitNext();
    });
    this.onConnect(socket);
  }
}
