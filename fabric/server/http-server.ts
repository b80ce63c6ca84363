// The fabric's one port: a table of routes, and the nodes' WebSockets.
import { createServer, type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { InputError, messageOf } from '../../sim/errors.js';
import { type Access, type Audience, HttpError } from './access.js';
import { RationedLog } from './rationed-log.js';

const LARGEST_BODY_BYTES = 64 * 1024;
const REQUEST_MS = 10_000;
/** Room for the most nodes that a scenario may have, all reconnecting at once. */
const MOST_CONNECTIONS = 4096;

export interface ListenAddress {
  host: string;
  port: number;
}

export interface Reply {
  status?: number;
  type: string;
  body: string;
  headers?: Record<string, string>;
}

export interface Call {
  request: IncomingMessage;
  /** What stood for the `*` in the route's path. */
  name: string;
  query: URLSearchParams;
  body: Buffer;
}

export interface Route {
  method: 'GET' | 'POST' | 'DELETE';
  path: string;
  audience: Audience;
  serve(call: Call): Reply | Promise<Reply>;
  /** Replaces the plain refusal of a request that lacks the token. */
  serveWithoutToken?(call: Call): Reply;
}

export type Upgrade = (request: IncomingMessage, stream: Duplex, head: Buffer) => void;

export function json(value: unknown, status = 200): Reply {
  return { status, type: 'application/json', body: `${JSON.stringify(value)}\n` };
}

export function plainText(body: string, status = 200): Reply {
  return { status, type: 'text/plain; charset=utf-8', body };
}

async function readBody(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length <= LARGEST_BODY_BYTES) chunks.push(chunk);
  }
  if (length > LARGEST_BODY_BYTES) throw new HttpError(413, `a request may have ${LARGEST_BODY_BYTES} bytes at most`);
  return Buffer.concat(chunks);
}

export class HttpServer {
  private readonly server: Server;
  private readonly routes: (Route & { pattern: RegExp })[];
  private readonly refusals: RationedLog;

  constructor(
    routes: Route[],
    private readonly access: Access,
    private readonly upgrade: Upgrade | undefined,
    private readonly log: Logger,
  ) {
    this.refusals = new RationedLog(log);
    const patternOf = (path: string): RegExp => new RegExp(`^${path.replaceAll('.', '\\.').replace('*', '([^/]+)')}$`);
    this.routes = routes.map((route) => ({ ...route, pattern: patternOf(route.path) }));
    const timeouts = {
      requestTimeout: REQUEST_MS,
      headersTimeout: REQUEST_MS,
      connectionsCheckingInterval: REQUEST_MS,
    };
    this.server = createServer(timeouts, (request, response) => void this.onRequest(request, response));
    this.server.maxConnections = MOST_CONNECTIONS;
    this.server.on('upgrade', (request, stream, head) => this.onUpgrade(request, stream, head));
  }

  /** Gives the port, which the system chooses if it was 0. */
  listen({ host, port }: ListenAddress): Promise<number> {
    return new Promise((resolve, reject) => {
      this.server.once('error', (error) =>
        reject(new InputError(`cannot listen on ${host}:${port}: ${error.message}`)),
      );
      this.server.listen(port, host, () => {
        this.server.on('error', (error) =>
          this.log.error({ cause: error.message }, 'the server could not take a connection'),
        );
        resolve((this.server.address() as AddressInfo).port);
      });
    });
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private async onRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = await this.route(request).catch((error: unknown) => {
      const { status, message } = this.explain(error, request);
      return json({ error: message }, status);
    });
    response.writeHead(reply.status ?? 200, {
      'content-type': reply.type,
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      ...(reply.status === 401 && { 'www-authenticate': 'Bearer' }),
      ...reply.headers,
    });
    response.end(reply.body);
  }

  private async route(request: IncomingMessage): Promise<Reply> {
    const [path, query] = (request.url ?? '').split(/\?(.*)/);
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    const onPath = this.routes.filter(({ pattern }) => pattern.test(path));
    const route = onPath.find((candidate) => candidate.method === method);
    const call = {
      request,
      name: route?.pattern.exec(path)![1] ?? '',
      query: new URLSearchParams(query),
      body: Buffer.of(),
    };
    try {
      this.access.check(request, route?.audience ?? 'user');
    } catch (error) {
      if (error instanceof HttpError && error.status === 401 && route?.serveWithoutToken)
        return route.serveWithoutToken(call);
      throw error;
    }
    if (onPath.length === 0) throw new HttpError(404, 'there is no such route');
    if (!route) throw new HttpError(405, `this route takes ${onPath.map((other) => other.method).join(' or ')}`);
    return route.serve({ ...call, body: await readBody(request) });
  }

  private onUpgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    stream.on('error', () => stream.destroy());
    try {
      this.access.check(request, 'node');
      if (!this.upgrade) throw new HttpError(409, 'this run has its nodes in its own process; use riolab fabric');
      this.upgrade(request, stream, head);
    } catch (error) {
      const { status, message } = this.explain(error, request);
      const headers = `Connection: close\r\nContent-Type: text/plain\r\nContent-Length: ${Buffer.byteLength(message)}`;
      stream.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${message}`, () => stream.destroy());
    }
  }

  private explain(error: unknown, { socket, destroyed, complete }: IncomingMessage): HttpError {
    if (error instanceof InputError) return new HttpError(400, error.message);
    if (!(error instanceof HttpError)) {
      if (!destroyed || complete) this.log.error({ err: error }, 'a request failed');
      return new HttpError(500, messageOf(error));
    }
    if (error.status === 401 || error.status === 403) {
      this.refusals.warn({ peer: socket.remoteAddress, cause: error.message }, 'refused a request');
    }
    return error;
  }
}
