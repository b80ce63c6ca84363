// The built-in firmware on the mpc505 board.
import { describe, expect, test } from 'vitest';
import { run } from '../../support/scenarios.js';

describe('built-in firmware', () => {
  const on = (board, id, name, args = '') => ({ board, id, args, firmware: `builtin:${name}` });

  test.each([
    { path: 'RapidIO', faults: [], counts: /received 24 records from .: 0 by Ethernet.*\nPASS/ },
    { path: 'Ethernet', faults: [{ at: '0s', link: 'a-srio', kind: 'down' }], counts: /: 24 by Ethernet.*\nPASS/ },
  ])('secure-stream exchanges records with an mpc850 by $path', async ({ faults, counts }) => {
    const nodes = { a: on('mpc505', 1, 'secure-stream', 'to=2'), b: on('mpc850', 2, 'secure-stream', 'to=1') };
    const report = await run({ duration: '80ms', nodes, topology: 'star', faults });
    for (const node of Object.values(report.nodes))
      expect(node).toMatchObject({ console: expect.stringMatching(counts), warnings: [] });
  });

  test('hello, echo and enumerate', async () => {
    const nodes = {
      hello: on('mpc505', 1, 'hello'),
      echo: { ...on('mpc505', 2, 'echo'), script: [{ waitFor: '\n', send: 'marco' }] },
    };
    const report = await run({ duration: '5ms', nodes });
    expect(report.nodes.hello.console).toBe('Hello, world!\nGoodbye.\n');
    expect(report.nodes.echo.console).toMatch(/marco$/i);
    const host = { board: 'mpc505', firmware: 'builtin:enumerate' };
    const topology = { shape: 'ring', routes: 'none' };
    const ring = await run({ duration: '40ms', topology, nodes: { host, card: { board: 'traffic', count: 3 } } });
    expect(ring.nodes.host.console).toMatch(/found 4 endpoints and 4 switches\nPASS/); // it counts itself
  });
});
