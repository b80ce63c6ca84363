import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CORES } from '../../node/cpu/cores/index.js';
import { toBytes } from '../../node/gdb/packets.js';
import { Session } from '../../node/gdb/session.js';
import { Signal } from '../../node/gdb/stops.js';
import { Target } from '../../node/gdb/target.js';
import { loadScenario, runScenario } from '../../runner/index.js';
import { Scheduler } from '../../sim/scheduler.js';
import { NEVER } from '../../sim/time.js';
import { bareCore } from '../node/cpu/bare.js';
import { eventually, riolab, scenarioFile, scratchFolder } from '../support/commands.js';
import { ROOT } from '../support/needs.js';
import { resultOf, run } from '../support/scenarios.js';
import { imageOf, startDebugged, startGdb } from './gdb-client.js';

const DEMO = join(ROOT, 'scenarios/demo.yaml');
const STREAM = imageOf('secure-stream');
const GRACE_SECONDS = 1;

const streamer = (id, args) => ({ board: 'mpc850', id, firmware: 'builtin:secure-stream', memory: '1MiB', args });
const pairOf = (records, more = {}) => ({
  duration: '8ms',
  topology: 'star',
  nodes: {
    alpha: streamer(1, `to=2 ${records} interval=500us`),
    beta: streamer(2, `to=1 ${records} interval=500us`),
  },
  ...more,
});
const PAIR = pairOf('records=8');

let usualDemo;

test.for([
  { how: 'in one process', args: ['run'], engine: 'translator' },
  { how: 'in one process', args: ['run'], engine: 'interpreter' },
  { how: 'with --processes', args: ['run', '--processes'], engine: 'translator' },
  { how: 'with nodes started by hand', args: ['fabric'], engine: 'interpreter' },
])('the demo ends as usual after debugging $how on the $engine', async ({ args, engine }, context) => {
  const demo = await startDebugged([...args, DEMO, '--engine', engine]);
  if (args[0] === 'fabric') demo.startNodes(['alpha', 'beta', 'gamma', 'delta']);
  const { say } = await startGdb(context, demo.addressOf('alpha'), STREAM);

  expect(await say('break receiver_take', 'continue')).toMatch(/Breakpoint 1, receiver_take .*receiver\.c:\d+/);
  expect(await say('print options.records', 'print frame->header.source')).toBe('$1 = 200\n$2 = 2\n');
  expect(await say('backtrace')).toMatch(/#\d.* main \(/);
  expect(await say('delete', "watch 'receiver.c'::expected", 'continue')).toContain('Old value = 0\nNew value = 1');
  expect(await say('delete', 'continue')).toContain('exited normally');

  usualDemo ??= await runScenario(loadScenario(DEMO));
  expect(resultOf(await demo.report())).toEqual(resultOf(usualDemo));
  expect((await demo.done).code).toBe(0);
});

describe.each([
  { how: 'in one process', flags: [] },
  { how: 'with --processes', flags: ['--processes', '--grace', `${GRACE_SECONDS}s`] },
])('$how', ({ flags }) => {
  const debug = (scenario, more = [], nodes = undefined) =>
    startDebugged(['run', scenarioFile(scenario), ...flags, ...more], nodes);
  const expectUsualResult = async (debugged, scenario) =>
    expect(resultOf(await debugged.report())).toEqual(resultOf(await run(scenario)));

  test('time stands still through a long stop, steps, watchpoints, a lost debugger and its successor', async (context) => {
    const pair = await debug(PAIR);
    const first = await startGdb(context, pair.addressOf('alpha'), STREAM);
    expect(first.greeting).toContain('_start ()');
    await first.say('break receiver_take', 'continue', 'set $from = $pc', 'stepi');
    expect(await first.say('print $pc - $from')).toBe('$1 = 4\n');
    // The step has entered an inlined function.
    expect(await first.say('delete', 'finish')).toMatch(/Run till exit.*\nreceiver_take /s);
    expect(await first.say('finish')).toMatch(/take_frame .*main\.c/s);
    expect(await first.say('rwatch options.interval', 'continue')).toMatch(/read watchpoint 2.*\n\nValue = /);
    expect(await first.say('delete', "awatch 'receiver.c'::expected", 'continue')).toMatch(/access .*\n\nValue = /);

    const where = await first.say('monitor time', 'output $pc');
    const before = await pair.status();
    expect(before.nodes).toMatchObject({ alpha: { stoppedInGdb: true }, beta: { stoppedInGdb: false } });
    const printed = pair.stdout.length;
    first.child.kill('SIGKILL');
    await eventually(() => pair.stdout.includes('alpha is stopped, and the run waits for GDB', printed));
    if (flags.length > 0) await sleep(2500 * GRACE_SECONDS);
    expect(await pair.status()).toMatchObject({ simulatedSeconds: before.simulatedSeconds, links: before.links });

    const second = await startGdb(context, pair.addressOf('alpha'), STREAM);
    expect(await second.say('monitor time', 'output $pc')).toBe(where);
    expect(await second.say('detach')).toContain('detached');
    await expectUsualResult(pair, PAIR);
  });

  test('two boards are debugged at once', async (context) => {
    const pair = await debug(PAIR, ['--stop-at', '2ms'], ['alpha', 'beta']);
    const gdbs = await Promise.all(['alpha', 'beta'].map((node) => startGdb(context, pair.addressOf(node), STREAM)));
    // Each stop holds the other board too, so each debugger must go on by itself.
    const sources = gdbs.map(({ say }) => say('tbreak receiver_take', 'continue', 'p frame->header.source', 'detach'));
    expect(await Promise.all(sources)).toEqual([expect.stringContaining('$1 = 2'), expect.stringContaining('$1 = 1')]);
    await expectUsualResult(pair, PAIR);
  });

  test('--stop-at stops just before a reset, and breakpoints outlive it', async (context) => {
    const scenario = pairOf('records=8', { faults: [{ at: '3ms', node: 'alpha', kind: 'reset' }] });
    const pair = await debug(scenario, ['--stop-at', '3ms']);
    const { say } = await startGdb(context, pair.addressOf('alpha'), STREAM);
    expect(parseFloat(await say('monitor time'))).toBeCloseTo(3000, 0);
    expect(await say("print 'receiver.c'::expected > 0")).toBe('$1 = 1\n');
    expect(await say('break main', 'continue')).toMatch(/powered off at 3000us\n.*powered on.*Breakpoint 1, main/s);
    expect(await say("print 'receiver.c'::expected")).toBe('$2 = 0\n');
    await say('continue');
    await expectUsualResult(pair, scenario);
  });

  test('Ctrl-C stops an endless run, a write makes it irreproducible, and kill ends it', async (context) => {
    const pair = await debug(pairOf('records=forever', { duration: 'forever' }));
    const { say, child } = await startGdb(context, pair.addressOf('alpha'), STREAM);
    const running = say('continue');
    await eventually(async () => (await pair.status()).simulatedSeconds > 0.003);
    child.kill('SIGINT');
    expect(await running).toContain('received signal SIGINT');
    expect((await pair.status()).reproducible).toBe(true);
    expect(await say('set var options.interval = 77', 'set $r13 = 5', 'stepi')).not.toMatch(/cannot|could not/i);
    expect(await say('print options.interval', 'print $r13')).toBe('$1 = 77\n$2 = 5\n');
    expect(await say('print *(int *) 0xfa200000')).toContain('Cannot access memory');
    expect(await say('kill')).toContain('killed');
    expect(await pair.report()).toMatchObject({ reproducible: false, stoppedBy: 'signal' });
    expect(pair.stdout).toContain('not reproducible: GDB changed a board');
  });

  test('a board with nothing to do can be attached to again, and SIGINT ends the run while it is stopped', async (context) => {
    const nodes = { alpha: { board: 'mpc850', id: 1, firmware: 'builtin:echo', memory: '1MiB' } };
    const idle = await debug({ duration: 'forever', nodes });
    const { say } = await startGdb(context, idle.addressOf('alpha'), imageOf('echo'));
    await say('detach');
    await eventually(async () => (await idle.status()).simulatedSeconds > 0.1);
    expect(await say(`target remote ${idle.addressOf('alpha')}`, 'backtrace')).toMatch(/#\d.* main \(/);
    idle.child.kill('SIGINT');
    expect(await idle.report()).toMatchObject({ reproducible: true, stoppedBy: 'signal' });
  });
});

test('a run goes on when the process of a stopped board is lost', async (context) => {
  const pair = await startDebugged(['fabric', scenarioFile(PAIR), '--grace', `${GRACE_SECONDS}s`]);
  const [alpha] = pair.startNodes(['alpha', 'beta']);
  const { say } = await startGdb(context, pair.addressOf('alpha'), STREAM);
  await say('break receiver_take', 'continue');
  alpha.child.kill('SIGKILL');
  expect(await pair.report()).toMatchObject({ reproducible: false, stoppedBy: 'duration' });
});

test.for([
  { msr: 0x1000, cause: 'machine check, with no handler at 0x00000200' },
  { msr: 0, cause: 'checkstop: machine check' },
])('a crash stops at its instruction: $cause', async ({ msr, cause }, context) => {
  const [firmware, elf] = ['crash.s', 'crash.elf'].map((name) => join(scratchFolder(), name));
  writeFileSync(firmware, `_start: li r3,${msr}; mtmsr r3; lis r4,0x7000\nculprit: stw r5,8(r4)\nb .\n`);
  expect((await riolab(['asm', firmware, '-o', elf])).code).toBe(0);
  const scenario = { duration: '1ms', nodes: { alpha: { board: 'mpc850', id: 1, firmware, memory: '1MiB' } } };
  const crashing = await startDebugged(['run', scenarioFile(scenario)]);
  const { say } = await startGdb(context, crashing.addressOf('alpha'), elf);
  expect(await say('continue')).toMatch(new RegExp(`${cause}.*SIGBUS.* in culprit`, 's'));
  await say('continue');
  expect(resultOf(await crashing.report())).toEqual(resultOf(await run(scenario)));
});

/** Serves one stopped core that has no board. */
async function serveCore(cpu) {
  const target = new Target(NEVER, () => {});
  target.powerOn({ cpu, cpus: [cpu], slices: {} });
  target.halt({ signal: Signal.trap });
  const server = createServer({ noDelay: true }, (socket) => {
    const line = { send: (text) => socket.write(toBytes(text)), detach: () => socket.end(), endRun() {} };
    const session = new Session(target, new Scheduler(), line);
    socket.on('data', (bytes) => session.receive(bytes)).on('error', () => {});
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

test.for(CORES)('GDB takes the register description of the $name', async (core, context) => {
  const { cpu } = bareCore(core, Infinity);
  const { say, greeting } = await startGdb(context, await serveCore(cpu));
  expect(greeting).not.toMatch(/rejected|too long|truncated|description/i);
  expect(await say('info all-registers')).not.toMatch(/could not|unavailable|error/i);
  await say('set $srr0 = 0x1234');
  expect(cpu.spr(26)).toBe(0x1234);
  const has = async (name) => !(await say(`output $${name}`)).includes('void');
  const isClassic = !/^mpc(850|505)$/.test(core.name);
  expect([await has('f31'), await has('sr15'), await has('dbat3l'), await has('vscr')]).toEqual([
    core.name !== 'mpc850',
    isClassic,
    isClassic,
    ['mpc7450', 'e600'].includes(core.name),
  ]);
  if (core.name !== 'e600') return;
  await say('set $f1 = 1.5', 'set $vr2.v4_int32 = {1, 2, 3, 4}', 'set $r4 = 0x9000', 'detach');
  // stfd f1,16(r4) and stvx v2,0,r4
  [0xd8240010, 0x7c4021ce].forEach((word, index) => cpu.ram.write(0x4000 + 4 * index, 4, word));
  cpu.pc = 0x4000;
  while (cpu.pc < 0x4008) cpu.run(cpu.clock.cycles + 1);
  expect([0, 4, 8, 12, 16].map((at) => cpu.ram.read(0x9000 + at, 4))).toEqual([1, 2, 3, 4, 0x3ff80000]);
});
