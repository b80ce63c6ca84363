// Unmodified Linux on the boards. The scenarios hold the expectations.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  eventually,
  readJson,
  riolab,
  scenarioFile,
  scratchFolder,
  start,
  startListening,
} from '../support/commands.js';
import { needLinux, needTool, ROOT } from '../support/needs.js';
import { resultOf, SHIPPED } from '../support/scenarios.js';

const SHELL = 'linux/shell.yaml';

async function run(name, ...flags) {
  const report = join(scratchFolder(), 'report.json');
  const { code, stdout, stderr } = await riolab(['run', join(ROOT, 'scenarios', name), '--report', report, ...flags]);
  expect(code, stdout + stderr).toBe(0);
  return resultOf(readJson(report));
}

test.for(SHIPPED.linux.filter((name) => name !== SHELL))(
  '%s passes, and has the same result with --processes on the interpreter',
  async (name, context) => {
    needLinux(context);
    const here = await run(name);
    expect(Object.values(here.nodes).flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(await run(name, '--processes', '--engine', 'interpreter')).toEqual(here);
  },
);

test('tshark finds the ping, the whole TCP stream and the losses in a capture of two MPC850 boards', async (context) => {
  needLinux(context);
  const [tshark, capture] = [needTool(context, 'tshark'), join(scratchFolder(), 'lan.pcapng')];
  const { links } = await run('linux/mpc850-ethernet.yaml', '--capture', capture);
  const fieldsOf = (link, filter, field = 'frame.number') => {
    const args = [
      '-r',
      capture,
      '-Y',
      `frame.interface_name matches "^${link}:" and ${filter}`,
      '-Tfields',
      '-e',
      field,
    ];
    return execFileSync(tshark, args, { encoding: 'utf8', stdio: 'pipe' }).split('\n').slice(0, -1);
  };
  expect(fieldsOf('server-eth', 'icmp.type == 0').length).toBeGreaterThan(0);
  // The SYN and the FIN count as a byte each.
  expect(fieldsOf('server-eth', 'tcp.srcport == 5000', 'tcp.ack').map(Number)).toContain(262_144 + 2);
  expect(fieldsOf('client-eth', 'frame.comment contains "drop"')).toHaveLength(links['client-eth'].dropped);
});

test('riolab console gives a shell on a node of a running cluster', async (context) => {
  needLinux(context);
  const cluster = await startListening(['run', join(ROOT, 'scenarios', SHELL), '--processes']);
  const terminal = start(['console', 'board', '--fabric', cluster.url]);
  const typeAfter = async (pattern, keys) => {
    await eventually(() => pattern.test(terminal.stdout), 120_000);
    terminal.child.stdin.write(keys);
  };
  await typeAfter(/^# $/m, 'echo $((6 * 77\x7f)) on $(uname -m)\r');
  await typeAfter(/^42 on ppc/m, 'echo asleep; sleep 1000\r');
  await typeAfter(/^asleep/m, '\x03');
  await typeAfter(/\^C\s+# $/, 'echo status $?\r');
  await typeAfter(/^status 130/m, '');
  terminal.child.stdin.end();
  expect((await terminal.done).code).toBe(0);
  cluster.child.kill('SIGTERM');
  expect((await cluster.done).code).toBe(0);
});

test('the fault test of docs/linux.md passes', async (context) => {
  const page = readFileSync(join(ROOT, 'docs/linux.md'), 'utf8');
  const [, scenario] = [...page.matchAll(/```yaml\n(.*?)```/gs)].at(-1);
  const file = scenarioFile(scenario.replaceAll('firmware/linux/out', needLinux(context)));
  const { code, stdout, stderr } = await riolab(['run', file]);
  expect(code, stdout + stderr).toBe(0);
});
