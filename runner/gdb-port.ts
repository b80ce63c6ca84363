// The TCP port on loopback at which GDB reaches one board.
import type { Socket } from 'node:net';
import type { DebugLink } from '../fabric/debug-link.js';
import type { Logger } from './log.js';
import { LoopbackPort } from './loopback-port.js';

/** GDB gives up after two silent seconds, but passes over a space. So it can be made to wait for a long replay. */
const PATIENCE = { filler: ' ', everyMs: 500 };
/** GDB waits for each reply, so only a runaway client comes near these. */
const MOST_WAITING = { events: 4096, outputBytes: 2 ** 24 };

export class GdbPort extends LoopbackPort {
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly link: DebugLink,
    log: Logger,
    private readonly onDisconnect: () => void,
  ) {
    super('GDB', link.node.config.name, log);
  }

  override async listen(port: number): Promise<string> {
    const address = await super.listen(port);
    this.timer = setInterval(() => this.link.isOpen || this.current?.write(PATIENCE.filler), PATIENCE.everyMs);
    return address;
  }

  override close(): void {
    clearInterval(this.timer);
    super.close();
  }

  protected onConnect(socket: Socket): void {
    this.link.connect({ send: (bytes) => socket.write(bytes), close: () => this.hangUp(socket) });
  }

  protected onData(bytes: Buffer, socket: Socket): void {
    if (this.link.backlog > MOST_WAITING.events || socket.writableLength > MOST_WAITING.outputBytes) socket.destroy();
    else this.link.input(bytes);
  }

  protected onClose(): void {
    this.link.disconnect();
    this.onDisconnect();
  }
}
