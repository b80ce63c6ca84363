// The control API, and the routes that probes and nodes use. docs/live.md is the reference.
import { randomUUID } from 'node:crypto';
import { ALIVE_PATH, SESSION_HEADER } from '../../proto/wire/messages.js';
import { decodeText } from '../../sim/text-encoding.js';
import { toSeconds } from '../../sim/time.js';
import type { Gateway } from '../cluster/gateway.js';
import type { NodeProxy } from '../node-proxy.js';
import { HttpError } from './access.js';
import type { RunControl, RunView } from './control.js';
import { type Call, json, plainText, type Reply, type Route } from './http-server.js';
import { type ConsoleText, faultStatus, statusOf } from './status.js';

export const HEALTH_ROUTE: Route = {
  method: 'GET',
  path: '/healthz',
  audience: 'probe',
  serve: () => plainText('ok\n'),
};

export function aliveRoute(gateway: Gateway): Route {
  return {
    method: 'POST',
    path: ALIVE_PATH,
    audience: 'node',
    serve: ({ request }) => {
      if (!gateway.noteAlive(String(request.headers[SESSION_HEADER])))
        throw new HttpError(404, 'there is no such session');
      return plainText('ok\n');
    },
  };
}

function nodeWithConsole({ fabric }: RunView, name: string): NodeProxy {
  const node = fabric.nodes.get(name);
  if (!node) throw new HttpError(404, `there is no such node; the nodes are ${[...fabric.nodes.keys()].join(', ')}`);
  if (node.config.firmware.length === 0) throw new HttpError(404, `a ${node.config.board} board has no console`);
  return node;
}

function wholeNumber(text: string, what: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new HttpError(400, `${what} must be a whole number`);
  return Number(text);
}

export function apiRoutes(view: RunView, control: RunControl): Route[] {
  const runId = randomUUID();
  const status = (): Reply => json(statusOf(view, control, runId));

  async function endFault({ name }: Call): Promise<Reply> {
    const id = wholeNumber(name, "a fault's id");
    if (id >= view.fabric.faults.scheduled.length) throw new HttpError(404, `there is no fault ${id}`);
    await control.endFault(id);
    return json(faultStatus(view, control, id));
  }

  function readConsole({ name, query }: Call): Reply {
    const { console } = nodeWithConsole(view, name);
    const text = console.since(wholeNumber(query.get('since') ?? '0', 'since'));
    const run = { runId, state: view.state, simulatedSeconds: toSeconds(view.now) };
    return json({ ...run, text, length: console.length } satisfies ConsoleText);
  }

  async function type({ name, body }: Call): Promise<Reply> {
    nodeWithConsole(view, name);
    return json({ atSeconds: toSeconds(await control.type(name, body.toString())) });
  }

  const rows: [Route['method'], string, Route['serve']][] = [
    ['GET', 'status', status],
    ['GET', 'report', async () => json(await control.report())],
    ['GET', 'scenario', async () => ({ type: 'application/yaml; charset=utf-8', body: await control.recording() })],
    ['GET', 'recording', async () => json(await control.portableRecording())],
    [
      'POST',
      'faults',
      async ({ body }) => json(faultStatus(view, control, await control.inject(decodeText(body))), 201),
    ],
    ['DELETE', 'faults/*', endFault],
    ['POST', 'pause', () => control.setPaused(true).then(status)],
    ['POST', 'resume', () => control.setPaused(false).then(status)],
    ['GET', 'nodes/*/console', readConsole],
    ['POST', 'nodes/*/console', type],
  ];
  return rows.map(([method, path, serve]) => ({ method, path: `/api/${path}`, audience: 'user', serve }));
}
