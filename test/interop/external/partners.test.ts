// Real programs at an external node: QEMU, and the shipped link partner.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import * as commands from '../../support/commands.js';
import { eventually, readJson, riolab, scenarioFile, scratchFolder, startProgram } from '../../support/commands.js';
import { needTool, ROOT } from '../../support/needs.js';
import { gnuTools } from '../gnu-tools.js';
import { startRun } from './rig.js';

const PARTNER = join(ROOT, 'scenarios/external/partner.py');
const EXAMPLE_FILE = join(ROOT, 'scenarios/external/partner.yaml');
const GCC = '-O2 -mcpu=860 -msoft-float -msdata=none -ffreestanding -fno-pie -fno-stack-protector -nostdlib -static';
const GCC_FLAGS = [...GCC.split(' '), '-fno-asynchronous-unwind-tables', '-Wl,--build-id=none,--nmagic'];

function example(bench = {}, more = {}) {
  const scenario = parse(readFileSync(EXAMPLE_FILE, 'utf8'));
  Object.assign(scenario.nodes.bench, { listen: { srio: 0 }, ...bench });
  return { ...scenario, duration: '60s', ...more };
}

async function startCommand(args, scenario) {
  const report = join(scratchFolder(), 'report.json');
  const all = [...args, scenarioFile(scenario), '--report', report];
  const run = args[0] === 'fabric' ? await commands.startListening(all) : commands.start(all);
  run.port = await eventually(() => /listens on 127\.0\.0\.1:(\d+)/.exec(run.stdout)?.[1]);
  run.stop = async () => (run.child.kill('SIGINT'), await run.done, readJson(report));
  return run;
}

const runPartner = (context, port) => startProgram(needTool(context, 'python3'), [PARTNER, `${port}`]).done;

test.for(['run', 'run --processes', 'fabric'])(
  'the partner recovers from a bad CRC each way: %s',
  async (how, context) => {
    const run = await startCommand(how.split(' '), example());
    if (how === 'fabric') commands.startNode(run.url, 'host');
    const partner = await runPartner(context, run.port);
    expect(partner.stdout.trim().split('\n')).toEqual([
      'lanes: 4',
      'link up',
      'sent packet-not-accepted, cause 4',
      'answered a maintenance read of 0x0',
      'got packet-not-accepted, cause 4',
      'wrote 256 bytes and read them back',
    ]);
    const report = await run.stop();
    expect(report.expectations.filter(({ passed }) => !passed)).toEqual([]);
    expect(report).toMatchObject({ reproducible: false, nodes: { bench: { warnings: [] } } });
    expect(report.simulatedSeconds).toBeLessThanOrEqual(report.wallSeconds);
    expect(run.stdout).toContain('not reproducible: it has an external node');
  },
);

test.for([
  { when: 'in lockstep', bench: { lockstep: '5us' }, shows: 'link up' },
  {
    when: 'across an outage',
    bench: { lockstep: '5us' },
    more: {
      steps: [{ at: '1ms', node: 'host', to: 'bench', read: 0, name: 'identity' }],
      faults: [{ at: '500us', for: '100us', link: 'bench-srio', kind: 'down' }],
    },
    shows: 'link up\nlanes: 0\nlanes: 4\nlink up',
  },
  {
    when: 'with a dead lane',
    more: { faults: [{ at: 0, link: 'bench-srio', kind: 'down', lane: 1 }] },
    shows: 'lanes: 1',
  },
  {
    when: 'on a noisy line',
    bench: { lockstep: '2us' },
    more: {
      steps: Array.from({ length: 20 }, (_, i) => ({
        at: '1ms',
        node: 'host',
        to: 'bench',
        read: 0,
        name: i ? `s${i}` : 'identity',
      })),
      faults: [{ at: '200us', for: '700us', link: 'bench-srio', kind: 'bit-errors', rate: 1e-6 }],
    },
    shows: 'sent packet-not-accepted, cause 5',
  },
])('the partner works $when', async ({ bench, more, shows }, context) => {
  const run = await startRun(example(bench, more));
  const partner = await runPartner(context, run.port);
  expect(partner.stdout).toContain(shows);
  expect(partner).toMatchObject({ code: 0, stderr: '' });
  expect((await run.stop()).steps.identity.value).toBe(0x12345678);
});

test.for([
  'stream,id=lan,server=off,addr.type=inet,addr.host=127.0.0.1,addr.port=',
  'socket,id=lan,connect=127.0.0.1:',
])('a QEMU guest exchanges frames with an mpc850: -netdev %s', async (netdev, context) => {
  const qemu = needTool(context, 'qemu-system-ppc');
  const tools = gnuTools(context);
  const firmware = (...names) => names.map((name) => join(ROOT, 'firmware', name));
  const source = (name) => join(import.meta.dirname, name);
  tools.run(
    ...['gcc', ...GCC_FLAGS, '-Wa,-mregnames', '-T', ...firmware('link.ld'), '-o', 'board.elf', source('board.c')],
    ...firmware('drivers', 'lib').map((folder) => `-I${folder}`),
    ...firmware('lib/start.S', 'lib/console.c', 'lib/string.c'),
    ...firmware('drivers/cpm.c', 'drivers/siu.c', 'drivers/uart.c', 'drivers/ethernet.c'),
  );
  tools.write('rom.ld', 'SECTIONS { .text 0xfff00000 : { *(.start) *(.text*) *(.rodata*) } }');
  tools.run('gcc', ...GCC_FLAGS, '-T', 'rom.ld', '-o', 'guest.elf', source('guest.c'));
  const rom = tools.write('guest.bin', tools.binaryOf('guest.elf'));

  const run = await startCommand(['run'], {
    duration: '60s',
    topology: 'star',
    nodes: {
      board: { board: 'mpc850', id: 1, firmware: tools.path('board.elf'), memory: '1MiB' },
      guest: { board: 'external', listen: { eth: 0 }, wait: false },
    },
  });
  await eventually(() => run.stdout.includes('ready'));
  const guest = startProgram(qemu, [
    ...['-M', '40p', '-bios', rom, '-nodefaults', '-display', 'none', '-chardev', 'stdio,id=out'],
    ...['-netdev', `${netdev}${run.port}`],
    ...['-device', 'isa-serial,chardev=out', '-device', 'ne2k_isa,netdev=lan'],
  ]);
  await eventually(() => guest.stdout.includes('3\n') || guest.child.exitCode !== null, 20_000);
  expect(guest.stdout, guest.stderr).toBe('HELLO FROM QEMU 1\nHELLO FROM QEMU 2\nHELLO FROM QEMU 3\n');
  await eventually(() => run.stdout.includes('qemu 3'));
  const report = await run.stop();
  expect(report.nodes.board.console).toMatch(/hello from qemu 1\s+hello from qemu 2\s+hello from qemu 3/);
  expect(report.links['guest-eth']).toMatchObject({ state: 'up', packets: 6, crcErrors: 0, dropped: 0 });
});

test('a port in use is bad input', async () => {
  const { port } = await startRun(example());
  const { code, stderr } = await riolab(['run', scenarioFile(example({ listen: { srio: port } }))]);
  expect(code).toBe(2);
  expect(stderr).toContain(`"bench.srio" on 127.0.0.1:${port}: the port is in use`);
});

test('riolab node is refused the name of an external node', async () => {
  const run = await startCommand(['fabric'], example());
  const { code, stderr } = await commands.startNode(run.url, 'bench').done;
  expect(code).toBe(2);
  expect(stderr).toContain('node "bench" is external');
});

test.for(['compose', 'kubernetes', 'sweep --seeds 1..2'])('%s refuses an external node', async (command) => {
  const { code, stderr } = await riolab([...command.split(' '), EXAMPLE_FILE], { cwd: scratchFolder() });
  expect(code).toBe(2);
  expect(stderr).toContain('node "bench" is external');
});
