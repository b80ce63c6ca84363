// The TCP port on loopback at which GDB reaches one board.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { DebugLink } from '../fabric/debug-link.js';
import { InputError, messageOf } from '../sim/errors.js';
import { LOOPBACK } from './addresses.js';
import type { Logger } from './log.js';

/** GDB gives up after two silent seconds, but passes over a space. So it can be made to wait for a long replay. */
const PATIENCE = { filler: ' ', everyMs: 500 };
/** How long a newcomer waits for the last connection to close, which may have been just before. */
const HANDOVER_MS = 500;
/** How long a peer has to take what was last sent to it. */
const PARTING_MS = 1000;
/** GDB waits for each reply, so only a runaway client comes near these. */
const MOST_WAITING = { events: 4096, outputBytes: 2 ** 24 };

export class GdbPort {
  private readonly server = createServer({ noDelay: true }, (socket) => this.onConnection(socket));
  private readonly sockets = new Set<Socket>();
  private current?: Socket;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly link: DebugLink,
    private readonly log: Logger,
    private readonly onDisconnect: () => void,
  ) {}

  get isConnected(): boolean {
    return this.current !== undefined;
  }

  /** Gives HOST:PORT. */
  async listen(port: number): Promise<string> {
    try {
      await once(this.server.listen(port, LOOPBACK), 'listening');
    } catch (error) {
      const isBusy = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      const cause = isBusy ? 'the port is in use; port 0 picks a free one' : messageOf(error);
      throw new InputError(`cannot serve GDB for "${this.link.node.config.name}" on ${LOOPBACK}:${port}: ${cause}`);
    }
    this.server.on('error', ({ message: cause }) => this.log.error({ cause }, 'could not take a connection from GDB'));
    this.timer = setInterval(() => this.link.isOpen || this.current?.write(PATIENCE.filler), PATIENCE.everyMs);
    return `${LOOPBACK}:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    clearInterval(this.timer);
    this.server.close();
    for (const socket of this.sockets) this.hangUp(socket);
  }

  private onConnection(socket: Socket): void {
    this.sockets.add(socket);
    socket.on('error', () => {}).on('close', () => this.sockets.delete(socket));
    if (!this.current) return this.admit(socket);
    setTimeout(() => {
      if (!this.current && socket.writable) return this.admit(socket);
      this.log.warn('refused a second connection from GDB');
      socket.destroy();
    }, HANDOVER_MS).unref();
  }

  private admit(socket: Socket): void {
    this.current = socket;
    socket.on('data', (bytes: Buffer) => {
      if (this.current !== socket) return;
      if (this.link.backlog > MOST_WAITING.events || socket.writableLength > MOST_WAITING.outputBytes) socket.destroy();
      else this.link.input(bytes);
    });
    socket.on('close', () => {
      if (this.current !== socket) return;
      this.current = undefined;
      this.link.disconnect();
      this.onDisconnect();
    });
    this.link.connect({ send: (bytes) => socket.write(bytes), close: () => this.hangUp(socket) });
  }

  private hangUp(socket: Socket): void {
    if (this.current === socket) this.current = undefined;
    socket.end().resume();
    setTimeout(() => socket.destroy(), PARTING_MS).unref();
  }
}
