import { describe, expect, test } from 'vitest';
import { frame, PACKET_BYTES } from '../../../node/gdb/packets.js';
import { CommandKind, DebugEventKind } from '../../../proto/wire/messages.js';
import { NO_BYTES } from '../../../sim/bytes.js';
import { Random } from '../../../sim/random.js';
import { MICROSECOND, MILLISECOND } from '../../../sim/time.js';
import { assemble } from '../cpu/assemble.js';
import { DATA, debugBoard, MAIN, PC, word } from './support.js';

const TRAP = 'T05thread:1;';
const INTERRUPTED = 'T02thread:1;';
const [MALFORMED, REFUSED, NO_MEMORY] = ['E16', 'E01', 'E0e'];

/** Adds 1 to the word at DATA for ever. */
const COUNTER = `set r4, ${DATA}; loop: lwz r3, 0(r4); addi r3, r3, 1; stw r3, 0(r4); b loop`;
const [LOAD, ADD, STORE] = [MAIN + 8, MAIN + 12, MAIN + 16];

/** Dozes until the decrementer has counted 1000 ticks of 16 cycles, which is 320 us. */
const DOZE = `set r31, 0xfa200000; addi r3, 0, 1; sth r3, 0x200(r31); set r3, 0x200000; stw r3, 0x280(r31);
  set r3, 0x1100; stw r3, 0x284(r31); addi r3, 0, 1000; mtspr dec, r3; set r3, 0x49000; mtmsr r3; addi r9, 0, 1`;

describe('packets', () => {
  test('acknowledges, asks for a damaged packet again, and repeats its own', () => {
    const { sendRaw } = debugBoard(COUNTER);
    expect(sendRaw('$Hg0#df')).toBe('+$OK#9a');
    expect(sendRaw('$Hg0#00')).toBe('-');
    expect(sendRaw('-')).toBe('$OK#9a');
  });

  test('without acknowledgements, a damaged packet gets an error', () => {
    const { sendRaw } = debugBoard(COUNTER);
    expect(sendRaw('$QStartNoAckMode#b0')).toBe('+$OK#9a');
    expect(sendRaw('$Hg0#00')).toBe(frame(MALFORMED));
    expect(sendRaw('-')).toBe('');
  });

  test.each([
    ...['m', 'm10', 'm10,', 'mzz,4', 'm-1,4', 'm100000000,4', 'M10,4:00', 'M10,1:0', 'M10,1:zz', 'X10,2:a', 'p', 'pq']
      .concat(['P3', 'P3=12', 'G00', 'G', 'gg', 'Z0', 'Z0,4001,4', 'Z2,9000,0', 'cx', 'vCont', 'vCont;t', 'qRcmd,1'])
      .concat(['qXfer:features:read:other.xml:0,10'])
      .map((packet) => [packet, MALFORMED]),
    ...['pffff', 'p20', 'Pffff=00000000'].map((packet) => [packet, REFUSED]),
    ...['m100000,4', 'mffffffff,4', 'mfa200000,4', 'Mffffe,4:01020304'].map((packet) => [packet, NO_MEMORY]),
    ...['', 'vMustReplyEmpty', 'Z5,0,4', 'bc', '\xff'].map((packet) => [packet, '']),
  ])('answers %j with %j, and stays as it was', (packet, reply) => {
    const board = debugBoard(COUNTER);
    expect(board.ask(packet)).toBe(reply);
    expect(board.progress.debug).toMatchObject({ stopped: true, changed: false });
    expect(board.register(PC)).toBe(0);
  });

  test('refuses an oversized packet, and shortens an oversized read', () => {
    const { ask } = debugBoard(COUNTER);
    expect(ask(`M0,1000:${'00'.repeat(0x1000)}`)).toBe(MALFORMED);
    expect(ask('m0,ffffffff')).toHaveLength(PACKET_BYTES);
    expect(ask('mffffe,8')).toHaveLength(4);
  });

  test('answers every packet that is made of random pieces', () => {
    const random = new Random(1, 'packets');
    const pick = (items) => items[random.below(items.length)];
    const heads = [...'mMXpPGZz?gHT', 'qRcmd,', 'qXfer:features:read:target.xml:', 'q', 'v'];
    const pieces = [...',,,::=;}*\x00\xff', '0', '2', '4', '40', '41', '6b', '4000', 'ffffffff', '00000000', 'zz'];
    const { ask } = debugBoard(COUNTER);
    for (let count = 0; count < 1500; count++) {
      const packet = pick(heads) + Array.from({ length: random.below(7) }, () => pick(pieces)).join('');
      expect(ask(packet), packet).toBeTypeOf('string');
    }
  });
});

describe.each([
  { engine: 'interpreter', interprets: true },
  { engine: 'translator', interprets: false },
])('on the $engine', ({ interprets }) => {
  /** By then the loop has long been translated. */
  const hotBoard = (source = COUNTER, options = {}) =>
    debugBoard(source, { interprets, stopAt: 800 * MICROSECOND, ...options });
  const counted = (board) => parseInt(board.ask(`m${word(DATA)},4`), 16);

  test('a step is one instruction', () => {
    const board = debugBoard(COUNTER, { interprets });
    for (const pc of [MAIN, MAIN + 4, LOAD, ADD, STORE, STORE + 4, LOAD]) {
      expect(board.ask('s')).toBe(TRAP);
      expect(board.register(PC)).toBe(pc);
    }
    expect(board.progress.status.counters.instructions).toBe(7);
  });

  test('a breakpoint stops each turn of a loop, and does not show in memory', () => {
    const board = hotBoard();
    expect(board.ask(`Z0,${word(ADD)},4`)).toBe('OK');
    expect(board.ask(`m${word(ADD)},4`)).toBe('38630001');
    expect(board.ask('c')).toBe(TRAP);
    const before = counted(board);
    expect(board.ask('vCont;c')).toBe(TRAP);
    expect([board.register(PC), counted(board)]).toEqual([ADD, before + 1]);
    board.ask(`z0,${word(ADD)},4`);
    expect(board.ask('c')).toBeUndefined();
    expect(board.progress.debug.stopped).toBe(false);
  });

  // GDB expects a PowerPC to stop before the access, and steps over it itself.
  test.each([
    { kind: 2, name: 'watch', stops: [STORE, STORE] },
    { kind: 3, name: 'rwatch', stops: [LOAD, LOAD] },
    { kind: 4, name: 'awatch', stops: [LOAD, STORE] },
  ])('$name on one byte of a word stops before each access', ({ kind, name, stops }) => {
    const board = hotBoard();
    board.ask(`Z${kind},9003,1`);
    const places = stops.map(() => {
      expect(board.ask('c')).toBe(`T05${name}:9003;thread:1;`);
      return board.register(PC);
    });
    expect(places.sort()).toEqual(stops);
  });

  test('a watchpoint beside the word is not hit', () => {
    const board = hotBoard();
    for (const point of ['Z4,8ffc,4', 'Z4,9004,4']) board.ask(point);
    expect(board.ask('c')).toBeUndefined();
  });

  test('a write to code takes effect, and counts as a change', () => {
    const board = hotBoard();
    board.ask(`Z0,${word(LOAD)},4`);
    board.ask('c');
    board.ask(`z0,${word(LOAD)},4`);
    const before = counted(board);
    expect(board.progress.debug.changed).toBe(false);
    expect(board.ask(`X${word(ADD + 3)},1:\x00`)).toBe('OK');
    board.ask('c');
    expect(counted(board)).toBe(before);
    expect(board.progress.debug.changed).toBe(true);
  });

  test('a loop that waits for a flag hits a read watchpoint, and ends when the flag is written', () => {
    const board = hotBoard(`set r4, ${DATA}; wait: lwz r3, 0(r4); cmpi 0, r3, 0; bc 12, 2, wait; addi r0, 0, 1; sc`);
    board.ask('Z3,9000,4');
    expect(board.ask('c')).toBe('T05rwatch:9000;thread:1;');
    board.ask('z3,9000,4');
    board.ask('M9000,4:0000002a');
    expect(board.ask('c')).toBe('W2a');
    expect(board.progress.debug.hangsUp).toBe(true);
  });

  test('stops, steps and watchpoints change neither the count of instructions nor the state', () => {
    const stateAfter = (packets) => {
      const board = hotBoard();
      for (const packet of [...packets, 'c']) board.ask(packet);
      expect(board.interrupt()).toBe(INTERRUPTED);
      return [board.ask('g'), board.monitor('core'), board.monitor('time'), counted(board)];
    };
    const point = `0,${word(ADD)},4`;
    const meddling = ['s', 's', `Z${point}`, 'c', 'c', `z${point}`, 'Z4,9000,4', 'c', 's', 'c', 'z4,9000,4'];
    expect(stateAfter(meddling)).toEqual(stateAfter([]));
  });
});

describe('registers', () => {
  test('are written one at a time, or all at once', () => {
    const board = debugBoard('add r5, r3, r4');
    expect(board.ask(`P${PC}=${word(MAIN)}`)).toBe('OK');
    board.ask('P3=00000028');
    const all = board.ask('g');
    expect(board.ask(`G${all.slice(0, 32)}00000002${all.slice(40)}`)).toBe('OK');
    board.ask('s');
    expect(board.register(5)).toBe(42);
    expect(board.progress.debug.changed).toBe(true);
  });

  test('cannot be written while the board runs', () => {
    const board = debugBoard(COUNTER);
    board.ask('c');
    expect(board.ask('P3=00000000')).toBe(REFUSED);
  });
});

describe('a core that runs no instructions', () => {
  test('one that branches to itself can be interrupted, stepped and sent elsewhere', () => {
    const board = debugBoard('b .; addi r9, 0, 7');
    board.ask('c');
    expect(board.interrupt()).toBe(INTERRUPTED);
    expect(board.monitor('core')).toContain('spinning');
    expect(board.ask('s')).toBe(TRAP);
    expect(board.register(PC)).toBe(MAIN);
    board.horizon += MILLISECOND;
    expect(board.ask(`s${word(MAIN + 4)}`)).toBe(TRAP);
    expect(board.register(9)).toBe(7);
  });

  // The decrementer ends the doze without an exception (MPC850 manual 14.5.3).
  test('one that dozes stops on time, and a step lasts until it has woken', () => {
    const board = debugBoard(DOZE, { stopAt: 200 * MICROSECOND });
    expect(board.progress.nextTime).toBe(200 * MICROSECOND - 1);
    expect(board.monitor('core')).toContain('dozing');
    expect(board.register(9)).toBe(0);
    expect(board.ask('s')).toBe(TRAP);
    expect(board.register(9)).toBe(1);
    expect(parseFloat(board.monitor('time'))).toBeGreaterThan(320);
  });
});

test('an exception without a handler stops at the instruction that caused it', () => {
  const board = debugBoard('addi r3, 0, 1; .long 0');
  expect(board.ask('c')).toBe('T04thread:1;');
  expect(board.told).toContain('illegal instruction, with no handler at 0x');
  expect(board.register(PC)).toBe(MAIN + 4);
});

test('so does one whose vector is erased ROM', () => {
  const rom = Buffer.alloc(0x2000, 0xff);
  rom.set(assemble('addi r3, 0, 1; tw 31, 0, 0', 0xfff00100), 0x100);
  const board = debugBoard('', { firmware: rom, rom: { resetWord: 0 } });
  expect(board.ask('c')).toBe(TRAP);
  expect(board.told).toContain('trap, with no handler at 0xfff00700');
  expect(board.register(PC)).toBe(0xfff00104);
});

describe('a reset', () => {
  const powerCycle = () => [
    { time: 100 * MICROSECOND, kind: CommandKind.powerOff, data: NO_BYTES },
    { time: 500 * MICROSECOND, kind: CommandKind.powerOn, data: NO_BYTES },
  ];

  test('keeps the breakpoints', () => {
    const board = debugBoard(COUNTER, { commands: powerCycle() });
    board.ask(`Z0,${word(MAIN)},4`);
    board.ask('c');
    expect(board.ask('c')).toBe(TRAP);
    expect(board.told).toBe('riolab: the board was powered off at 100us\nriolab: the board was powered on at 500us\n');
    expect(board.register(PC)).toBe(MAIN);
  });

  test('a board that is off cannot be changed, and a step ends when it is on again', () => {
    const board = debugBoard(COUNTER, { commands: powerCycle(), stopAt: 300 * MICROSECOND });
    expect(board.monitor('core')).toContain('powered off');
    expect(board.ask('M9000,1:00')).toBe(REFUSED);
    expect(board.ask('s')).toBe(TRAP);
    expect([board.register(PC), board.monitor('time')]).toEqual([0, '500us\n']);
  });
});

describe('leaving', () => {
  test.each([
    { packet: 'D', reply: 'OK', endsRun: false },
    { packet: 'vKill;1', reply: 'OK', endsRun: true },
    { packet: 'k', reply: undefined, endsRun: true },
  ])('$packet forgets the breakpoints and lets the board go on', ({ packet, reply, endsRun }) => {
    const board = debugBoard(COUNTER);
    board.ask(`Z0,${word(ADD)},4`);
    expect(board.ask(packet)).toBe(reply);
    expect(board.progress.debug).toMatchObject({ stopped: false, hangsUp: true, endsRun });
  });

  test('half a packet and the breakpoints go with their debugger, and the board stays stopped', () => {
    const board = debugBoard(COUNTER);
    board.ask(`Z0,${word(ADD)},4`);
    board.sendRaw('$m10');
    board.grant(DebugEventKind.disconnect);
    expect(board.progress.debug.stopped).toBe(true);
    board.grant(DebugEventKind.connect);
    expect(board.ask('?')).toBe(TRAP);
    expect(board.ask('c')).toBeUndefined();
  });
});
