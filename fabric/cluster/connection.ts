// One WebSocket to the fabric, from its Hello to its Goodbye.
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { decodeNodeMessage, encodeFabricMessage, ProtocolError } from '../../proto/wire/codec.js';
import { type Goodbye, GoodbyeReason, type Hello, LARGEST_BYTES, PROTOCOL_VERSION } from '../../proto/wire/messages.js';
import type { RationedLog } from '../server/rationed-log.js';
import type { RemoteNode } from './remote-node.js';

/** How long a peer has to take its Goodbye. */
export const PARTING_MS = 1000;
/** WebSocket's code for a connection that ended without the closing handshake. */
const ABNORMAL_CLOSURE = 1006;

export interface ConnectionContext {
  nodes: Map<string, RemoteNode>;
  externalNodes?: string[];
  graceSeconds: number;
  log: RationedLog;
}

export class Connection {
  node?: RemoteNode;
  private greeted = false;
  private dismissed = false;
  private bytesBeforeWelcome = 0;
  private stopWaiting?: () => void;
  private readonly peer: string | undefined;
  private readonly helloDue: NodeJS.Timeout;
  readonly closed: Promise<'in order' | 'cut'>;

  constructor(
    readonly socket: WebSocket,
    stream: Socket,
    private readonly context: ConnectionContext,
  ) {
    this.peer = stream.remoteAddress;
    this.helloDue = setTimeout(
      () => this.throwOut(GoodbyeReason.tryAgain, 'no Hello came in time'),
      context.graceSeconds * 1000,
    );
    socket.on('close', () => this.onClose());
    this.closed = new Promise((resolve) => {
      socket.on('close', (code) => resolve(code === ABNORMAL_CLOSURE ? 'cut' : 'in order'));
    });
    socket.on('message', (bytes: Buffer, isBinary) => this.onMessage(bytes, isBinary));
    // Pongs must not pile up for a peer that does not read.
    socket.on('ping', (data) => socket.bufferedAmount === 0 && socket.pong(data));
    socket.on('pong', () => this.ownNode?.onPong());
    // A broken network only closes the socket. An error is a frame that is oversized or malformed.
    socket.on('error', (error) => this.throwOut(GoodbyeReason.protocolError, error.message));
    stream.on('data', (chunk: Buffer) => this.onBytes(chunk.length));
  }

  dismiss(goodbye: Goodbye): void {
    if (this.dismissed) return;
    this.dismissed = true;
    this.stopWaiting?.();
    const overdue = setTimeout(() => this.socket.terminate(), PARTING_MS);
    void this.closed.then(() => clearTimeout(overdue));
    this.socket.send(encodeFabricMessage({ goodbye }));
    this.socket.close();
  }

  /** The node, for as long as this connection speaks for it. */
  private get ownNode(): RemoteNode | undefined {
    return !this.dismissed && this.node?.socket === this.socket ? this.node : undefined;
  }

  /** Any byte is a sign of life, since a long message on a slow network holds up the pongs behind it. */
  private onBytes(length: number): void {
    if (this.node) this.ownNode?.onSignOfLife();
    else if ((this.bytesBeforeWelcome += length) > LARGEST_BYTES.beforeWelcome) {
      this.throwOut(GoodbyeReason.protocolError, `over ${LARGEST_BYTES.beforeWelcome} bytes came before a Welcome`);
      this.socket.pause();
    }
  }

  private onMessage(bytes: Buffer, isBinary: boolean): void {
    const { node } = this;
    if (this.dismissed || node !== this.ownNode) return;
    try {
      if (!isBinary) throw new ProtocolError('a message is text, not protobuf');
      const { hello, progress } = decodeNodeMessage(bytes);
      if (node && progress) node.onProgress(progress);
      else if (!this.greeted && hello) this.onHello(hello);
      else
        throw new ProtocolError(
          `expected ${this.greeted ? 'the answer to a Grant' : 'Hello'}, but something else came`,
        );
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.throwOut(GoodbyeReason.protocolError, error.message);
    }
  }

  private onHello({ version, name, session }: Hello): void {
    this.greeted = true;
    clearTimeout(this.helloDue);
    const { nodes } = this.context;
    const node = nodes.get(name);
    if (version !== PROTOCOL_VERSION) {
      return this.refuse(`the node speaks protocol version ${version}, and the fabric version ${PROTOCOL_VERSION}`);
    }
    if (!node) {
      if (this.context.externalNodes?.includes(name))
        return this.refuse(`node "${name}" is external: its partner connects to the port that the fabric printed`);
      const names = [...nodes.keys()].join(', ');
      return this.refuse(`the scenario has no node ${JSON.stringify(name.slice(0, 64))}; its nodes are ${names}`);
    }
    if (!node.socket || session === node.session) return this.join(node, session);

    // A process can die and leave its socket open, so the name counts as taken only once its holder has spoken.
    node.socket.ping();
    this.stopWaiting = node.onNextNews(() => {
      if (node.socket) this.refuse(`node "${name}" is already connected`);
      else this.join(node, session);
    });
  }

  private join(node: RemoteNode, session: string): void {
    this.node = node;
    node.attach(this.socket, session);
  }

  private refuse(cause: string): void {
    this.throwOut(GoodbyeReason.refused, cause);
  }

  private throwOut(reason: GoodbyeReason, cause: string): void {
    if (this.dismissed) return;
    const node = this.ownNode;
    this.context.log.warn({ peer: this.peer, node: node?.proxy.config.name, cause }, 'closed a connection');
    this.dismiss({ reason, text: cause });
    node?.expel(cause);
  }

  private onClose(): void {
    clearTimeout(this.helloDue);
    this.stopWaiting?.();
    this.ownNode?.onSocketClosed();
  }
}
