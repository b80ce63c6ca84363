// The fabric's end of the WebSocket transport: its connections, and who has fallen silent.
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { WebSocketServer } from 'ws';
import { BEATS_PER_GRACE, type Goodbye, GoodbyeReason, LARGEST_BYTES } from '../../proto/wire/messages.js';
import type { Fabric } from '../fabric.js';
import { RationedLog } from '../server/rationed-log.js';
import { Connection, type ConnectionContext, PARTING_MS } from './connection.js';
import { RemoteNode } from './remote-node.js';

/** A fabric that was told to stop waits two seconds for an answer. */
const HURRIED_BEAT_MS = 2000 / BEATS_PER_GRACE;

export class Gateway {
  readonly nodes: Map<string, RemoteNode>;
  private readonly server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    maxPayload: LARGEST_BYTES.fromNode,
  });
  private readonly connections = new Set<Connection>();
  private readonly context: ConnectionContext;
  /** Silence is counted in beats and not by the clock, so that a pause of the fabric's own is held against no node. */
  private readonly heart: NodeJS.Timeout;
  private hurriedHeart?: NodeJS.Timeout;
  private closed = false;

  constructor(fabric: Fabric, graceSeconds: number, log: Logger, onChange: () => void) {
    const shared = { ledgers: fabric.ledgers, graceSeconds, onChange };
    const { externalNodes } = fabric.plan;
    const boards = [...fabric.nodes].filter(([node]) => !externalNodes?.includes(node));
    this.nodes = new Map(
      boards.map(([node, proxy]) => [node, new RemoteNode(proxy, { ...shared, log: log.child({ node }) })]),
    );
    this.context = { nodes: this.nodes, externalNodes, graceSeconds, log: new RationedLog(log) };
    this.heart = setInterval(() => this.beat(), (graceSeconds * 1000) / BEATS_PER_GRACE);
  }

  /** Takes a request that has passed the access rules. */
  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    if (this.closed) return void stream.destroy();
    this.server.handleUpgrade(request, stream, head, (socket) => {
      const connection = new Connection(socket, request.socket, this.context);
      this.connections.add(connection);
      void connection.closed.then(() => this.connections.delete(connection));
    });
  }

  /** False if there is no such session. */
  noteAlive(session: string): boolean {
    const node = [...this.nodes.values()].find((candidate) => candidate.session === session);
    node?.onSignOfLife();
    return node !== undefined;
  }

  /** The run is being stopped. Neither a long grace period nor a node in a debugger may hold that up. */
  hurry(): void {
    this.hurriedHeart ??= setInterval(() => this.nodes.forEach((node) => node.urge()), HURRIED_BEAT_MS);
  }

  async close(goodbye: Goodbye): Promise<void> {
    clearInterval(this.heart);
    clearInterval(this.hurriedHeart);
    // A node that misses this Goodbye would wait for a fabric that never comes back, so it gets time to reconnect.
    if (goodbye.reason === GoodbyeReason.finished) {
      const told = await this.dismissAll(goodbye);
      if ([...this.nodes.values()].some((node) => node.session && !told.includes(node))) await sleep(PARTING_MS);
    }
    this.closed = true;
    await this.dismissAll(goodbye);
  }

  /** Gives the nodes that showed that they heard. */
  private async dismissAll(goodbye: Goodbye): Promise<(RemoteNode | undefined)[]> {
    const parting = [...this.connections].map(async (connection) => {
      connection.dismiss(goodbye);
      return (await connection.closed) === 'in order' ? connection.node : undefined;
    });
    return Promise.all(parting);
  }

  private beat(): void {
    for (const node of this.nodes.values()) node.beat();
    for (const { socket } of this.connections) socket.ping();
  }
}
