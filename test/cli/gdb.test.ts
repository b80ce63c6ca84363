import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { InputError, loadScenario, runScenario } from '../../runner/index.js';
import { riolab, scenarioFile } from '../support/commands.js';

const SCENARIO = {
  duration: '5ms',
  nodes: {
    alpha: { board: 'mpc850', id: 1, firmware: 'builtin:hello', memory: '1MiB' },
    gen: { board: 'traffic', id: 2 },
  },
};

test.each([
  { gdb: { alpa: 0 }, cause: 'unknown node "alpa"; did you mean "alpha"?' },
  { gdb: { gen: 0 }, cause: '"gen" is a traffic board, with no processor' },
  { gdb: { alpha: 65536 }, cause: 'must be from 0 to 65535' },
  { stopAt: '1ms', cause: '--stop-at needs --gdb' },
  { gdb: { alpha: 0 }, stopAt: '6ms', cause: 'the run ends before that, at 5ms' },
  { gdb: { alpha: 0 }, stopAt: '-1ms', cause: 'must not be negative' },
  { gdb: { alpha: 0 }, stopAt: '3', cause: 'has no unit' },
])('a run does not start, and says: $cause', async ({ cause, ...options }) => {
  const error = await runScenario(loadScenario(scenarioFile(SCENARIO)), options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(cause);
});

test.each([
  { args: ['--gdb', 'alpha:localhost:0'], cause: 'NODE:PORT, such as alpha:1234. GDB is served on loopback only' },
  { args: ['--gdb', 'alpha:0', '--gdb', 'alpha:0'], cause: '"alpha" already has a port' },
])('$args is bad input', async ({ args, cause }) => {
  const result = await riolab(['run', scenarioFile(SCENARIO), ...args]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});

test('a busy port is named, and the command ends', async () => {
  const server = createServer();
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const result = await riolab(['run', scenarioFile(SCENARIO), '--processes', '--gdb', `alpha:${port}`]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(`127.0.0.1:${port}: the port is in use`) });
});
