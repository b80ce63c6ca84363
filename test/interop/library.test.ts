import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { createSystem, decode, InputError, loadScenario, parseScenario, runScenario } from '../../runner/index.js';
import { fabricUrl } from '../../runner/addresses.js';
import { Random } from '../../sim/random.js';
import { ROOT } from '../support/needs.js';
import { resultOf, run, SATURATED } from '../support/scenarios.js';

const PAIR = { nodes: { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 } }, topology: 'star' };
const boardWith = (assembly, node = {}, options = {}) =>
  createSystem({ nodes: { cpu: { board: 'mpc850', firmware: { assembly }, ...node } } }, options);
const text = (bytes) => Buffer.from(bytes).toString('latin1');
const bytes = (text) => Buffer.from(text, 'latin1');

describe('stepping', () => {
  test('pieces of any length, with every register read between them, give the report of one run', async () => {
    const system = createSystem(SATURATED);
    const random = new Random(1, 'pieces');
    while (system.now < 900e-6) {
      await system.runFor(`${100 * (1 + random.below(300_000))}ps`);
      for (const device of ['a', 'rio']) {
        for (const name of ['lane-status', 'link-maintenance-response', 'error-rate', 'error-and-status'])
          system.readRegister(device, name, name === 'lane-status' ? {} : { port: 0 });
      }
    }
    expect(resultOf(await system.run())).toEqual(resultOf(await run(SATURATED)));
  });

  test.each(['two-cores', 'watchdog', 'stale-dma'])('so does scenarios/%s.yaml', async (name) => {
    const path = join(ROOT, `scenarios/${name}.yaml`);
    const whole = await runScenario(loadScenario(pathToFileURL(path)));
    const system = createSystem(path);
    const node = Object.keys(whole.nodes).find((name) => whole.nodes[name].instructions > 0);
    for (let piece = 1; piece < 40; piece++) {
      await system.runUntil(`${Math.floor((piece / 41) * whole.simulatedSeconds * 1e9)}ns`);
      for (const register of ['pc', 'dec', 'r1']) system.readCoreRegister(node, register);
    }
    expect(resultOf(await system.run())).toEqual(resultOf(whole));
  });

  test('`until` ends a run at a whole millisecond, wherever it was cut', async () => {
    const flows = { bulk: { from: 'a', to: 'b', type: 'doorbell', rate: '100000/s' } };
    const system = createSystem({ ...PAIR, flows, duration: '5ms', until: 'flows.bulk.delivered > 1' });
    await system.runFor('150us');
    expect(await system.run()).toMatchObject({ simulatedSeconds: 0.001, stoppedBy: 'until' });
  });

  test('a computed time is rounded to 100 ps', async () => {
    const system = createSystem(PAIR);
    const fired = [];
    system.addSource('a', (node) => node.after(`${1 / 3}us`, () => fired.push(node.now)));
    await system.runFor(`${2 / 3}us`);
    expect([...fired, system.now]).toEqual([333.3e-9, 666.7e-9]);
  });

  test('injected faults do what they do in a file', async () => {
    const system = createSystem({ ...SATURATED, faults: [] });
    const noise = { link: 'a-srio', kind: 'bit-errors', rate: 1e-5 };
    const reset = { at: '150us', node: 'b', kind: 'reset' };
    await system.runFor('33.3us');
    const injected = system.inject(noise);
    system.inject(reset);
    await system.runFor('100us');
    injected.end();
    await system.runUntil('250us');
    const whole = await run({
      ...SATURATED,
      duration: '250us',
      faults: [{ ...noise, at: '33.3us', for: '100us' }, reset],
    });
    expect(whole.links['a-srio'].bitErrors).toBeGreaterThan(0);
    expect(system.report().digest).toBe(whole.digest);
  });

  test('a condition that never holds ends at its limit, and the system goes on', async () => {
    const system = createSystem(PAIR);
    await expect(system.runUntil('links.a-srio.state == down', { limit: '2.5ms' })).rejects.toThrow(
      'this did not hold within 2500us: links.a-srio.state == down; at the end it was "up"',
    );
    await expect(system.runUntil(() => false)).rejects.toThrow('within 1s');
    expect(system.now).toBe(1.0025);
    await system.runUntil(({ now }) => now > 1.0031, { every: '250us' });
    expect(system.now).toBe(1.00325);
  });
});

describe('looking', () => {
  test('a register that clears when software reads it stays, until a step does', async () => {
    const steps = [
      { at: 0, node: 'a', write: 'link-maintenance-request', value: 4 },
      { at: '20us', node: 'a', read: 'link-maintenance-response' },
    ];
    const system = createSystem({ ...PAIR, steps });
    const isValid = () => system.readRegister('a', 'link-maintenance-response') >>> 31;
    await system.runFor('10us');
    expect([isValid(), isValid()]).toEqual([1, 1]);
    await system.runFor('20us');
    expect(isValid()).toBe(0);
    expect((system.readRegister('b', 0x60) >>> 16) & 0xff).toBe(2);
  });

  test('firmware given as bytes hears what is typed', async () => {
    const firmware = readFileSync(join(ROOT, 'firmware/images/echo.elf'));
    const system = createSystem({ nodes: { cpu: { board: 'mpc850', firmware } } });
    await system.runFor('5ms');
    system.type('cpu', 'knock');
    await system.runUntil('nodes.cpu.console contains knock');
    expect(system.console('cpu')).toContain('knock');
  });

  test('floating-point and vector registers', async () => {
    const program = `_start: lis r3,0x200; ori r3,r3,0x2000; mtmsr r3; isync
      lis r4,x@ha; lfd f1,x@l(r4); vspltisw v2,-2; b .
      .balign 8; x: .double 1.5`;
    const system = boardWith(program, { board: 'mpc8641' });
    await system.runFor('10us');
    expect(['f1', 'vr2.3', 'MSR'].map((name) => system.readCoreRegister('cpu', name))).toEqual([
      1.5, 0xfffffffe, 0x2002000,
    ]);
  });
});

describe('a source', () => {
  test('sends every kind of request, and sees the responses', async () => {
    const system = createSystem(PAIR);
    const [responses, heard] = [[], []];
    const requests = [
      { type: 'nwrite-r', to: 'b', address: 0x106, data: bytes('hi') },
      { type: 'swrite', to: 2, address: 0x108, data: bytes('12345678') },
      { type: 'nread', to: 'b', address: 0x107, size: 1 },
      { type: 'nread', to: 'b', address: 0x4000_0000, size: 8 },
      { type: 'maint-write', to: 'b', hops: 0, address: 0x6c, data: bytes('tag!') },
      { type: 'maint-read', to: 'b', hops: 0, address: 0x6c, size: 4 },
      { type: 'doorbell', to: 'b', info: 0xbeef },
      { type: 'message', to: 'b', mailbox: 9, data: bytes('a letter') },
      { type: 'doorbell', to: 77, info: 0 },
    ];
    system.addSource('b', (node) => node.onPacket((it) => heard.push({ ...it, data: text(it.data) })));
    await system.runFor('1.5us');
    system.addSource('a', function next(node) {
      if (responses.length === requests.length) return;
      node.send(requests[responses.length], ({ status, data }) => {
        responses.push(`${status} ${text(data)}`.trim());
        next(node);
      });
    });
    await system.runUntil(() => responses.length === requests.length);
    expect(responses).toEqual(['done', 'done', 'done i', 'error', 'done', 'done tag!', 'done', 'done', 'timeout']);
    expect(heard).toMatchObject([
      { type: 'nwrite-r', from: 1, address: 0x106, data: 'hi' },
      { type: 'swrite', address: 0x108, data: '12345678' },
      { type: 'nread', address: 0x107 },
      { type: 'doorbell', info: 0xbeef },
      { type: 'message', mailbox: 9, data: 'a letter' },
    ]);
    expect(system.readRegister('rio', 'component-tag')).toBe(0x74616721);
  });

  test('may be used from the test, and has more messages waiting than there are letters', async () => {
    const system = createSystem(PAIR);
    const statuses = [];
    let node;
    system.addSource('a', (context) => void (node = context));
    await system.runFor('7ms');
    for (let i = 0; i < 9; i++)
      node.send({ type: 'message', to: 'b', data: new Uint8Array(1024) }, (it) => statuses.push(it.status));
    await system.runFor('100us');
    expect(statuses).toEqual(Array(9).fill('done'));
    system.inject({ node: 'a', kind: 'reset' });
    const old = node;
    await system.runFor('1us');
    expect(() => old.random()).toThrow('this context is from before node "a" was reset');
    expect(node.now).toBe(system.now);
  });

  test('sends frames at the line rate of 10 Mbit/s', async () => {
    const system = createSystem(PAIR);
    const arrivals = [];
    const frame = bytes('\xff\xff\xff\xff\xff\xff\x02\0\0\0\0\x01\x88\xb5hello');
    system.addSource('a', function next(node) {
      node.sendFrame(frame, () => next(node));
    });
    system.addSource('b', (node) => node.onFrame((heard) => arrivals.push([node.now, text(heard)])));
    await system.runFor('1ms');
    expect(arrivals[0][1]).toBe(text(frame).padEnd(60, '\0'));
    // IEEE 802.3: 64 bytes, 8 of preamble and 12 of gap.
    expect(arrivals[5][0] - arrivals[4][0]).toBeCloseTo(67.2e-6, 10);
  });

  test('gives one digest for one seed, however the run is cut', async () => {
    async function digestOf(seed, pieces) {
      const system = createSystem(PAIR, { seed });
      system.addSource('a', function next(node) {
        node.send({ type: 'doorbell', to: 'b', info: 1 });
        node.after(`${Math.ceil(node.random() * 5000)}ns`, () => next(node));
      });
      for (let piece = 0; piece < pieces; piece++) await system.runFor(`${210 / pieces}us`);
      return system.report().digest;
    }
    expect(await digestOf(1, 70)).toBe(await digestOf(1, 1));
    expect(await digestOf(2, 1)).not.toBe(await digestOf(1, 1));
  });
});

describe('a device', () => {
  const store = (address, value) =>
    `lis r8,${address}@h; ori r8,r8,${address}@l; lis r7,${value}@h; ori r7,r7,${value}@l; stw r7,0(r8)`;
  const MPIC = [store(0xf8041020, 0x20000000), store(0xf8050060, 0xc80001), store(0xf8050070, 1), store(0xf8060080, 0)];
  const BOARDS = [
    { board: 'mpc850', interrupt: 7, unmask: [store(0xfa200014, 0x20000)] },
    { board: 'mpc850', caches: 'modelled', interrupt: 7, unmask: [store(0xfa200014, 0x20000)] },
    { board: 'mpc505', interrupt: 0, unmask: [store(0x8007efd4, 0x80000000)] },
    { board: 'mpc8641', interrupt: 3, unmask: MPIC },
    { board: 'mpc105', interrupt: 3, unmask: MPIC },
  ];
  const driver = (unmask, wait) => `
    _start: ${unmask.join('\n')}
      mfmsr r3; ori r3,r3,0x8000; mtmsr r3
      lis r9,0xd000; li r3,0x4000; stw r3,0(r9)
    wait: ${wait}
    .org 0x500
      lhz r20,6(r9); lwz r21,0x4000(0); lwz r22,8(r9); b .`;

  const copier = (interrupt, log) => ({
    name: 'copier',
    address: 0xd000_0000,
    size: 16,
    interrupt,
    build(board) {
      log.push('built');
      let started;
      return {
        write(_offset, _size, address) {
          started = board.now;
          board.after('500us', () => {
            log.push(board.writeMemory(address, bytes('DMA!')), text(board.readMemory(address + 1, 2)));
            board.setInterrupt(true);
          });
        },
        read(offset, size) {
          if (offset !== 6) return undefined;
          board.setInterrupt(false);
          log.push(size, Math.floor((board.now - started) * 1e5));
          return 0xbeef;
        },
      };
    },
  });

  test.each(BOARDS)('interrupts on time after its DMA, on $board (%#)', async ({ interrupt, unmask, ...node }) => {
    const system = boardWith(driver(unmask, 'b wait'), node);
    const log = [];
    system.addDevice('cpu', copier(interrupt, log));
    await system.runFor('1ms');
    expect(['r20', 'r21'].map((name) => system.readCoreRegister('cpu', name))).toEqual([0xbeef, 0x444d4121]);
    expect(system.report().nodes.cpu.warnings.at(-1)).toContain('read of copier offset 0x008, which is not modelled');
    system.inject({ node: 'cpu', kind: 'reset' });
    await system.runFor('1ms');
    expect(log).toEqual(Array(2).fill(['built', true, 'MA', 2, 50]).flat());
  });

  test('meets a busy core at the same instruction on both engines, in pieces or not', async () => {
    const counts = [];
    for (const [engine, pieces] of [
      ['translator', 1],
      ['translator', 50],
      ['interpreter', 1],
    ]) {
      const system = boardWith(driver(BOARDS[0].unmask, 'addi r10,r10,1; b wait'), {}, { engine });
      system.addDevice('cpu', copier(7, []));
      for (let piece = 0; piece < pieces; piece++) await system.runFor(`${650 / pieces}us`);
      counts.push(system.readCoreRegister('cpu', 'r10'));
    }
    expect(counts[0]).toBeGreaterThan(1000);
    expect(counts).toEqual([counts[0], counts[0], counts[0]]);
  });

  test('keeps its timers when the core has stopped for good, and loses them at a reset', async () => {
    const system = boardWith('b .');
    const fired = [];
    const build = (board) => {
      expect([board.readMemory(0x7000_0000, 4), board.writeMemory(0x7000_0000, bytes('x'))]).toEqual([
        undefined,
        false,
      ]);
      board.after('3ms', () => fired.push(board.now));
      board.after('1ms', () => fired.push('cancelled')).cancel();
      return { read: () => 0 };
    };
    system.addDevice('cpu', { name: 'timer', address: 0xd000_0000, size: 4, build });
    system.inject({ at: '2ms', node: 'cpu', kind: 'reset' });
    await system.runFor('10ms');
    expect(fired).toEqual([0.005]);
  });

  test('may be an instance of a class, with fields of its own', async () => {
    class Latch {
      name = 'latch';
      address = 0xd000_0000;
      size = 4;
      written = [];
      build() {
        return { write: (_offset, _size, value) => this.written.push(value) };
      }
    }
    const [system, latch] = [boardWith('lis r9,0xd000; stw r9,0(r9); b .'), new Latch()];
    system.addDevice('cpu', latch);
    await system.runFor('1us');
    expect(latch.written).toEqual([0xd000_0000]);
  });

  test('that throws rejects the run with that exception', async () => {
    const system = boardWith('lis r9,0xd000; stw r9,0(r9); b .');
    const thrown = new Error('mine');
    const write = () => {
      throw thrown;
    };
    system.addDevice('cpu', { name: 'bad', address: 0xd000_0000, size: 4, build: () => ({ write }) });
    await expect(system.runFor('1ms')).rejects.toBe(thrown);
    await expect(system.runFor('1ms')).rejects.toThrow('cannot go on after an exception in mid-run: mine');
    expect(system.readCoreRegister('cpu', 'r9')).toBe(0xd000_0000);
  });
});

describe('misuse', () => {
  const SPEC = { ...PAIR, nodes: { ...PAIR.nodes, cpu: { board: 'mpc105', firmware: { assembly: 'b .' } } } };
  const device = (change) => ({
    name: 'd',
    address: 0xd000_0000,
    size: 16,
    build: () => ({ read: () => 0 }),
    ...change,
  });
  const add =
    (...changes) =>
    (s) =>
      changes.forEach((change) => s.addDevice('cpu', device(change)));
  const send = (request) => (s) => s.addSource('a', (node) => node.send({ to: 'b', ...request }));
  const later = (act) => (s) => s.runFor('1ms').then(() => act(s));
  const inRun = (act) => (s) => (s.addSource('a', (node) => node.after('1us', () => act(s, node))), s.runFor('1ms'));
  const spin = (s, node) => node.after(0, () => spin(s, node));
  const loaded = () => parseScenario(JSON.stringify({ ...PAIR, duration: '1us' }));

  test.each([
    [
      'nodes.a.bord: unknown key "bord"; did you mean "board"?',
      () => createSystem({ nodes: { a: { bord: 'traffic' } } }),
    ],
    ['nodes.cpu.firmware: <cpu.firmware>.s:2', () => boardWith('nop\nfrob r1')],
    ['expected a path, a Uint8Array or { assembly: TEXT }', () => boardWith('', { firmware: 'nop\nb .' })],
    ['unknown key "sed"', () => createSystem(PAIR, { sed: 1 })],
    ['node "b" is external', () => createSystem({ ...PAIR, nodes: { ...PAIR.nodes, b: { board: 'external' } } })],
    ['a loaded scenario is for runScenario', () => createSystem(loaded())],
    ['expected a path or a file: URL', () => createSystem(new URL('data:,'))],
    ['expected a path or a file: URL, not nothing', () => loadScenario()],
    ['as YAML or JSON text, not a mapping', () => parseScenario(PAIR)],
    ['takes what loadScenario or parseScenario gives, not "a.yaml"', () => runScenario('a.yaml')],
    ['nodes must be here, processes or remote', () => runScenario(loaded(), { nodes: 'process' })],
    ['the seed is an option of loadScenario', () => runScenario(loaded(), { seed: 5 })],
    ['expected hexadecimal text', () => decode(Buffer.from('80ff0f', 'hex'))],
    ['gdb must be an object', () => runScenario(loaded(), { gdb: 1234 })],
    ["expected the fabric's address", () => fabricUrl(undefined, 'ws')],
    ['unknown node "cpi"; did you mean "cpu"?', (s) => s.console('cpi')],
    ['runFor: the time 5 has no unit', (s) => s.runFor(5)],
    ['runUntil: 10us is in the past; it is now 1ms', later((s) => s.runUntil('10us'))],
    ['at: 0s is in the past', later((s) => s.inject({ at: 0, node: 'a', kind: 'reset' }))],
    ['link: unknown link "a-sroi"', (s) => s.inject({ link: 'a-sroi', kind: 'down' })],
    ['runUntil: unknown entry of nodes "x"', (s) => s.runUntil('nodes.x.exitCode == 0')],
    ['run needs a "duration"', (s) => s.run()],
    ['the system is running', (s) => Promise.all([s.runFor('1ms'), s.runFor('1ms')])],
    ['the condition returned a promise', (s) => s.runUntil(async () => false)],
    ['unknown register "error-status"', (s) => s.readRegister('a', 'error-status')],
    ['give a "port"', (s) => s.readRegister('rio', 'error-and-status')],
    ['"a" has no register at 0x8000', (s) => s.readRegister('a', 0x8000)],
    ['unknown register "r32"', (s) => s.readCoreRegister('cpu', 'r32')],
    ['has no core 1', (s) => s.readCoreRegister('cpu', 'pc', { core: 1 })],
    ['has no memory at 0x04000000', (s) => s.readMemory('cpu', 0x3ff_fffe, 4)],
    ['unknown symbol "nowhere"', (s) => s.readWord('cpu', 'nowhere')],
    ['node "a" is off', (s) => (s.inject({ node: 'a', kind: 'power-off' }), later(() => s.readWord('a', 0))(s))],
    ['which has no console', (s) => s.type('a', 'x')],
    ['overlaps RAM', add({ address: 0x1000 })],
    ['overlaps "MPIC"', add({ address: 0xf804_0000 })],
    ['overlaps the RapidIO windows', add({ address: 0xcfff_fff8 })],
    ['overlaps the MPC105\'s "io" space', add({ address: 0x9000_0000 })],
    [
      '0xd000000c to 0xd000001b overlaps "d", at 0xd0000000 to 0xd000000f',
      add({}, { name: 'e', address: 0xd000_000c }),
    ],
    ['it cannot have interrupt 2; use 0, 3', add({ interrupt: 2 })],
    ['build must return an object', add({ build: () => {} })],
    ['a traffic board has no processor', (s) => s.addDevice('a', device())],
    ['only before the system has run', later(add({}))],
    ['request.data: no nwrite packet has 9 bytes', send({ type: 'nwrite', address: 0, data: new Uint8Array(9) })],
    ['request.info: missing', send({ type: 'doorbell' })],
    ['a.srio2 has no link', send({ type: 'doorbell', info: 0, port: 'srio2' })],
    ['source 1 of node "a" returned a promise', (s) => s.addSource('a', async () => {})],
    ['can use only its own context', inRun((s) => s.report())],
    ['lets no time pass', inRun(spin)],
  ])('%s', async (message, misuse) => {
    const error = await (async () => misuse(misuse.length > 0 && createSystem(SPEC)))().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
  });
});
