// The MPC850 manual's examples for the time-slot assigner, BISYNC and transparent mode, as PowerPC code.
import { expect, test } from 'vitest';
import { LineEventKind } from '../../proto/line.js';
import { bitsOf, burstEvent, burstIn, bytesOf, MARK } from '../../proto/serial/burst.js';
import { SERIAL_SIGNAL } from '../../proto/serial/port.js';
import { MICROSECOND, MILLISECOND } from '../../sim/time.js';
import { compile, ExampleBoard, joinPorts, runTogether, SIU_LEVEL_4 } from './manual-examples/harness.js';

const HELLO = [...Buffer.from('hello')];
const SEVENTEEN = [...Buffer.from('abcdefghijklmnopq')];
const FRAME = 125 * MICROSECOND;
const IDLE = { idle: MARK, framing: 'transparent' };
const FULL_BUFFER = { rxLength: 16, SIPEND: SIU_LEVEL_4, received: SEVENTEEN.slice(0, 16) };
/** Of "hello": CRC-16/ARC and CRC-16/X-25, from a bitwise implementation in Python. */
const [CRC_16, CRC_CCITT] = [
  [0xd2, 0x34],
  [0xbd, 0x34],
];

const sentBytes = (board, port) => [...bytesOf(board.sentBursts(port).flatMap(({ bits }) => [...bits]))];
const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

/** A peer sends 16 bytes, which leave the board waiting, and then the 17th. */
function feed(board, port, before = []) {
  const bitTicks = MICROSECOND;
  const end = board.receiveBurst(port, MILLISECOND, { bits: bitsOf([...before, ...SEVENTEEN.slice(0, 16)]), bitTicks });
  expect(board.runUntil(end + 7 * bitTicks).exitCode).toBeUndefined();
  board.receiveBurst(port, end + 8 * bitTicks, { bits: bitsOf(SEVENTEEN.slice(16)), bitTicks });
  return board.runUntil(3 * MILLISECOND);
}

test.for([
  {
    title: 'the SI RAM for 10-bit IDL',
    example: 5,
    define: 'IDL_TABLE',
    hertz: 160_000,
    frameBits: 20,
    slots: [range(0, 8), [8, 18], range(14, 4)],
    output: '[B1][B2]LAPD',
  },
  {
    title: 'the whole IDL set-up',
    example: 5,
    define: 'IDL',
    hertz: 160_000,
    frameBits: 20,
    slots: [range(0, 8), [8, 18], range(10, 8)],
    output: '[B1][B2]LAPD',
  },
  {
    title: 'GCI in SCIT mode',
    example: 6,
    define: 'GCI',
    hertz: 1_536_000,
    frameBits: 96,
    slots: [range(0, 8), range(8, 8), [...range(16, 8), ...range(26, 6)], [24, 25]],
    output: '[B1][B2]LAPD8',
  },
])(
  'example $example: $title routes each channel to its slots',
  ({ define, hertz, frameBits, slots, output }, context) => {
    const firmware = compile(context, 'time-slots.c', `-D${define}`);
    const boards = [0, 1].map(() => new ExampleBoard(firmware, { serial: { tdm: { hertz } }, delay: FRAME }));
    joinPorts(boards[0], 'tdm', boards[1]);
    runTogether(boards, 20 * MILLISECOND);
    expect(boards.map((board) => [board.output.toString(), board.exitCode])).toEqual(new Array(2).fill([output, 0]));

    const masks = boards[0].sentEvents('tdm', LineEventKind.burstStart).map((event) => burstIn(event).bits.join(''));
    const maskOf = (offsets) => range(0, frameBits).map((offset) => Number(offsets.includes(offset)));
    expect(new Set(masks)).toEqual(new Set(slots.map((offsets) => maskOf(offsets).join(''))));
  },
);

test.for([
  { form: 'as printed, without syncs', SYNL: 0, syncs: [] },
  { form: 'with SYNL repaired', SYNL: 3, syncs: [0x33, 0x33] },
])('example 10: BISYNC $form sends 5 bytes, closes its buffer at 16, and is then busy', ({ SYNL, syncs }, context) => {
  const board = new ExampleBoard(compile(context, 'bisync.c', `-DSYNL=${SYNL}`), { serial: { scc2: { hertz: 1e6 } } });
  feed(board, 'scc2', SYNL ? [0x41, ...syncs] : []);
  expect(sentBytes(board, 'scc2')).toEqual([...syncs, ...HELLO, ...CRC_16]);
  // CR shows the check so far, and the block has not ended.
  expect(board.outcome).toEqual({ ...FULL_BUFFER, txStatus: 0x3d20, rxStatus: 0x3404, events: 0x0f, vector: 0x1d });
});

test('example 12: SCC2 transparent sends 5 bytes and a CRC, closes its buffer at 16, and is then busy', (context) => {
  const board = new ExampleBoard(compile(context, 'scc-transparent.c'), { serial: { scc2: { hertz: 1e6 } } });
  board.receiveSignal('scc2', MILLISECOND - 1, SERIAL_SIGNAL.present | SERIAL_SIGNAL.requestToSend);
  feed(board, 'scc2');
  expect(sentBytes(board, 'scc2')).toEqual([...HELLO, ...CRC_CCITT]);
  expect(board.outcome).toEqual({ ...FULL_BUFFER, txStatus: 0x3c00, rxStatus: 0x3400, events: 0x07, vector: 0x1d });
});

// The TxBD has no L, so both forms also report an underrun.
const SMC_OUTCOME = { ...FULL_BUFFER, txStatus: 0x3000, rxStatus: 0x3000, events: 0x17, vector: 0x04 };

test('example 16: SMC1 transparent on its pins sends 5 bytes, closes its buffer at 16, and is then busy', (context) => {
  const board = new ExampleBoard(compile(context, 'smc-transparent.c'), { serial: { smc1: { hertz: 1e6 } } });
  feed(board, 'smc1');
  expect([sentBytes(board, 'smc1'), board.outcome]).toEqual([HELLO, SMC_OUTCOME]);
});

test('example 16: SMC1 transparent over the TSA does the same, at a byte in each frame', (context) => {
  const board = new ExampleBoard(compile(context, 'smc-transparent.c', '-DOVER_TSA'), { serial: { tdm: {} } });
  const mask = Uint8Array.from(range(0, 256), (offset) => Number(offset < 8));
  // The peer's bytes lie in frames 8 to 24. docs/cpm-synchronous.md describes the two sidebands.
  const place = 4 * 8 * 256;
  const start = 25 * FRAME;
  board.receive(
    'tdm',
    burstEvent(start, LineEventKind.burstStart, { ...IDLE, bits: mask, bitTicks: FRAME / 256, sideband: place }),
  );
  board.receive(
    'tdm',
    burstEvent(start, LineEventKind.burst, {
      ...IDLE,
      bits: bitsOf(SEVENTEEN),
      bitTicks: FRAME / 8,
      sideband: place << 16,
    }),
  );
  board.runUntil(30 * FRAME);
  expect([sentBytes(board, 'tdm'), board.outcome]).toEqual([HELLO, SMC_OUTCOME]);
  const [first, second] = board.sentBursts('tdm');
  expect(second.time - first.time).toBe(2 * FRAME);
});
