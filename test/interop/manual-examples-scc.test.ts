// The MPC850 manual's examples for the SCC's UART, HDLC and IrDA modes.
import { expect, test } from 'vitest';
import { MICROSECOND, MILLISECOND, SECOND } from '../../sim/time.js';
import { bitsOfText, FLAG, hdlcText, ppmText, uartText, withFcs16 } from '../node/cpm/serial-bits.js';
import { compile, ExampleBoard, joinPorts, runTogether, SIU_LEVEL_4 } from './manual-examples/harness.js';

const [RX, TX, BSY, RXF] = [0x01, 0x02, 0x04, 0x08];
const SCC2_INTERRUPT = { SIPEND: SIU_LEVEL_4, vector: 0x1d };
const SENT = [0x01, 0x03, 0xff, 0x7e, 0x21];
const counting = (length) => Array.from({ length }, (_, index) => index & 0xff);

/** Without the events that only follow the line's state. */
const outcomeOf = ({ outcome }) => ({ ...outcome, events: outcome.events & 0xff });

test('example 7: the SCC UART sends 16 bytes, closes its buffer at 16, and is busy at the 17th', (context) => {
  const board = new ExampleBoard(compile(context, 'scc-uart.c'), { serial: { scc2: {} } });
  const typed = [...Buffer.from('abcdefghijklmnopq')];
  // The peer keeps to 9600 baud, and the board's 9585.9 is near enough.
  const ends = [MILLISECOND];
  for (const byte of typed) {
    const burst = { bits: bitsOfText(uartText([byte])), bitTicks: SECOND / 9600, framing: 'uart' };
    ends.push(board.receiveBurst('scc2', ends.at(-1), burst));
  }
  expect(board.runUntil(ends[17] - 100 * MICROSECOND).exitCode).toBeUndefined();
  board.runUntil(ends[17] + 100 * MICROSECOND);

  const sent = board.sentBursts('scc2');
  expect(sent.map(({ bits }) => bits.join('')).join('')).toBe(uartText([...Buffer.from('sixteen letters.')]));
  expect((150 * SECOND) / (sent[15].time - sent[0].time)).toBeCloseTo(9585.9, 1);
  expect(outcomeOf(board)).toEqual({
    ...{ txStatus: 0x3000, rxStatus: 0x3000, rxLength: 16, events: RX | TX | BSY, ...SCC2_INTERRUPT },
    received: typed.slice(0, 16),
  });
});

/** The peer answers in the board's own coding once the board has sent, as a half-duplex infrared link needs. */
function answered(firmware, { hertz, mhz = 25 }, text) {
  const board = new ExampleBoard(firmware, { mhz, serial: { scc2: { hertz } } }).runUntil(500 * MICROSECOND);
  const [sent] = board.sentBursts('scc2');
  const end = board.receiveBurst('scc2', 500 * MICROSECOND, { ...sent, bits: bitsOfText(text) });
  return { sent, outcome: outcomeOf(board.runUntil(end + 100 * MICROSECOND)) };
}

test.for([
  { number: 8, name: 'HDLC', defines: [], hertz: 2e6, rate: 2e6, before: '' },
  { number: 9, name: 'Manchester', defines: ['-DMANCHESTER'], hertz: 16e6, rate: 1e6, before: '10'.repeat(8) },
  { number: 13, name: 'middle-speed IrDA', defines: ['-DINFRARED'], hertz: 18.432e6, rate: 1.152e6, before: FLAG },
])('example $number: $name sends 5 bytes and a CRC, receives a frame, and is busy past 256 bytes', (row, context) => {
  const firmware = compile(context, 'scc-hdlc.c', `-DUNTIL=${RXF | BSY}`, ...row.defines);
  const { sent, outcome } = answered(firmware, row, row.before + hdlcText(counting(20)));
  expect(sent.bits.join('')).toBe(row.before + hdlcText(SENT));
  expect(SECOND / sent.bitTicks).toBeCloseTo(row.rate);
  expect(outcome).toEqual({
    ...{ txStatus: 0x3c00, rxStatus: 0x3c00, rxLength: 22, events: TX | RXF, ...SCC2_INTERRUPT },
    received: withFcs16(counting(20)),
  });

  const long = answered(firmware, row, hdlcText(counting(255))).outcome;
  expect(long).toMatchObject({ rxStatus: 0x3400, rxLength: 256, events: TX | RX | BSY });
});

test.for([
  { number: 8, defines: [], hertz: 2e6 },
  { number: 9, defines: ['-DMANCHESTER'], hertz: 16e6 },
])('example $number: two boards that run it receive each other, with CD following RTS', (row, context) => {
  const firmware = compile(context, 'scc-hdlc.c', `-DUNTIL=${RXF}`, ...row.defines);
  const boards = [0, 1].map(() => new ExampleBoard(firmware, { serial: { scc2: { hertz: row.hertz } } }));
  joinPorts(boards[0], 'scc2', boards[1]);
  runTogether(boards, 400 * MICROSECOND);
  for (const { outcome } of boards) {
    expect(outcome).toMatchObject({ txStatus: 0x3c00, rxStatus: 0x3c00, rxLength: 7, received: withFcs16(SENT) });
  }
});

test('example 14: high-speed IrDA sends 5 bytes, receives a frame, and is busy past 16 bytes', (context) => {
  const firmware = compile(context, 'irda-high-speed.c', `-DUNTIL=${RX | BSY}`);
  const clocks = { hertz: 48e6, mhz: 48 };
  const { sent, outcome } = answered(firmware, clocks, ppmText(withFcs16(counting(9))));
  expect(sent.bits.join('')).toBe(ppmText(withFcs16(SENT)));
  expect(sent.bitTicks / MICROSECOND).toBeCloseTo(0.125, 6);
  expect(outcome).toEqual({
    ...{ txStatus: 0x3c00, rxStatus: 0x3c00, rxLength: 11, events: TX | RX, ...SCC2_INTERRUPT },
    received: withFcs16(counting(9)),
  });

  const long = answered(firmware, clocks, ppmText(withFcs16(counting(15)))).outcome;
  expect(long).toMatchObject({ rxStatus: 0x3400, rxLength: 16, events: TX | RX | BSY });
});
