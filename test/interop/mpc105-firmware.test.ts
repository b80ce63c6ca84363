// The built-in programs on the mpc105 board, with each processor.
import { describe, expect, test } from 'vitest';
import { run } from '../support/scenarios.js';

const node = (board, program, more = {}) => ({ board, firmware: `builtin:${program}`, memory: '1MiB', ...more });

async function nodesOf(scenario) {
  const { nodes } = await run(scenario);
  expect(Object.values(nodes).flatMap(({ warnings }) => warnings)).toEqual([]);
  return nodes;
}

describe.each([
  { cpu: '603' },
  { cpu: '603e', cores: 2, caches: 'modelled' },
  { cpu: '604e', cores: 2 },
  { cpu: 'mpc7450' },
  { cpu: 'mpc7450', cores: 2, caches: 'modelled' },
])('%j', (processor) => {
  const own = (program, more = {}) => node('mpc105', program, { ...processor, ...more });

  test('hello sleeps for a millisecond', async () => {
    const until = 'nodes.a.console contains "Goodbye"';
    const report = await run({ duration: '5ms', until, nodes: { a: own('hello') } });
    const { console, instructions, warnings } = report.nodes.a;
    expect([console, warnings, report.simulatedSeconds]).toEqual(['Hello, world!\nGoodbye.\n', [], 0.002]);
    expect(instructions).toBeLessThan(5000);
  });

  test('secure-stream exchanges records with an mpc850', async () => {
    const nodes = {
      a: own('secure-stream', { id: 1, args: 'to=2 records=5' }),
      b: node('mpc850', 'secure-stream', { id: 2, args: 'to=1 records=5' }),
    };
    const { a, b } = await nodesOf({ duration: '20ms', topology: 'star', nodes });
    expect(a.console).toMatch(/received 5 records from 2.*PASS\n$/s);
    expect(b.console).toMatch(/received 5 records from 1.*PASS\n$/s);
  });

  test('echo answers on COM1, and enumerate finds it', async () => {
    const nodes = { host: own('enumerate'), a: own('echo', { script: [{ waitFor: 'back', send: 'a line\r' }] }) };
    const { host, a } = await nodesOf({ duration: '3ms', topology: { shape: 'star', routes: 'none' }, nodes });
    expect(host.console).toMatch(/found 2 endpoints and 1 switch\nPASS\n/);
    expect(a.console).toBe('What you type comes back.\na line\n');
  });
});
