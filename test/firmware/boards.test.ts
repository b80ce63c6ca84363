// The built-in programs on every board. The other files here test them in depth, on mpc850.
import { describe, expect, test } from 'vitest';
import { run } from '../support/scenarios.js';

const node = (board, program, more = {}) => ({ board, firmware: `builtin:${program}`, memory: '1MiB', ...more });
const stream = (board, id, args) => node(board, 'secure-stream', { id, args });

async function nodesOf(scenario) {
  const { nodes } = await run(scenario);
  expect(Object.values(nodes).flatMap(({ warnings }) => warnings)).toEqual([]);
  return nodes;
}

test.each(['mpc850', 'mpc8641'])('on %s, echo answers a script, even one that does not wait', async (board) => {
  const line = 'a line that is longer than a FIFO, and than the buffer of echo';
  const script = [{ send: 'early\r' }, { waitFor: 'early\n', send: line }];
  const { a } = await nodesOf({ duration: '5ms', nodes: { a: node(board, 'echo', { script }) } });
  expect(a.console).toBe(`What you type comes back.\nearly\n${line}`);
});

describe.each(['mpc8641'])('%s', (board) => {
  test.each([
    { duration: '1000us', console: 'Hello, world!\n' },
    { duration: '1100us', console: 'Hello, world!\nGoodbye.\n' },
  ])('hello sleeps for a millisecond: its console after $duration', async ({ duration, console }) => {
    const { a } = await nodesOf({ duration, nodes: { a: node(board, 'hello') } });
    expect([a.console, a.instructions < 5000]).toEqual([console, true]);
  });

  test('secure-stream talks to an mpc850, and returns to RapidIO after an outage and a reset', async () => {
    const paced = 'records=12 interval=3ms size=8';
    const nodes = { a: stream(board, 1, `to=2 ${paced}`), b: stream('mpc850', 2, `to=1 ${paced}`) };
    const faults = [
      { at: '3ms', for: '8ms', link: 'a-srio', kind: 'down' },
      { at: '18.5ms', node: 'a', kind: 'reset' },
    ];
    const { a, b } = await nodesOf({ duration: '45ms', topology: 'star', nodes, faults });
    expect(a.console).toMatch(/using Ethernet\n.*is back\n.*resuming.*is back\nsent.*\nPASS\n$/s);
    expect(b.console).toMatch(/received 12 records from 1: [1-9]\d* by Ethernet.*\nPASS\n$/);
  });

  test('a program that does not read its console still sleeps after something is typed', async () => {
    const nodes = { a: stream(board, 1, 'to=none'), b: { ...stream(board, 2, 'to=none'), script: [{ send: 'xyz' }] } };
    const { a, b } = await nodesOf({ duration: '2ms', topology: 'star', nodes });
    expect(b.instructions - a.instructions).toBeLessThan(1000);
  });

  test('enumerate finds both kinds of board, and hears of a pulled link', async () => {
    const nodes = { host: node(board, 'enumerate'), a: node('mpc850', 'hello'), b: node(board, 'hello') };
    const faults = [{ at: '2ms', link: 'b-srio', kind: 'down' }];
    const { host } = await nodesOf({ duration: '4ms', topology: { shape: 'star', routes: 'none' }, nodes, faults });
    expect(host.console).toMatch(/found 3 endpoints and 1 switch\nPASS\nport-write from switch 1 port 2\n/);
  });
});
