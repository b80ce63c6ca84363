// The MPC850 manual's SMC UART and Ethernet examples, and the supplied drivers, on the mpc850 board.
import { expect, test } from 'vitest';
import { lineEvent, LineEventKind } from '../../proto/line.js';
import { MILLISECOND, SECOND } from '../../sim/time.js';
import { withZlibFcs } from '../node/cpm/fcs.js';
import { compile, ExampleBoard, outcomeIn, SIU_LEVEL_4 } from './manual-examples/harness.js';

const STATION = [0x80, 0x03, 0xe0, 0x12, 0x34, 0x56];

function boardRunning(context, mhz, example, ...otherSources) {
  return new ExampleBoard(compile(context, example, ...otherSources), { mhz, ethernet: true });
}

/** Gives the output of this stretch alone. */
function runUntil(board, horizon, { typed = '', typedAt = 0, frames = [] } = {}) {
  const shown = board.output.length;
  if (typed) board.type(typed, typedAt);
  frames.forEach((frame, index) => {
    board.receive('eth', lineEvent((index + 1) * MILLISECOND, LineEventKind.frame, 0, Uint8Array.from(frame)));
  });
  board.runUntil(horizon);
  const sent = board.sentEvents('eth', LineEventKind.frame).map(({ data }) => [...data]);
  return { output: board.output.subarray(shown), sent, exitCode: board.exitCode };
}

function frameOf(length, fill, to = STATION) {
  return withZlibFcs([...to, ...new Array(length - 10).fill(fill)]);
}

test('example 15: the SMC UART sends 5 bytes, closes its buffer at 16, and is busy at the 17th', (context) => {
  const board = boardRunning(context, 25, 'smc-uart.c');
  const characterTime = (10 * SECOND) / 9585.9;
  const typedAt = 10 * MILLISECOND;

  const before = runUntil(board, typedAt + Math.round(16.9 * characterTime), { typed: 'abcdefghijklmnopq', typedAt });
  expect([before.output.toString(), before.exitCode]).toEqual(['hello', undefined]);

  const after = runUntil(board, typedAt + Math.round(17.5 * characterTime));
  expect(outcomeIn(after.output)).toEqual({
    txStatus: 0x3000,
    rxStatus: 0x3000,
    rxLength: 16,
    events: 0x07,
    SIPEND: SIU_LEVEL_4,
    vector: 0x04,
    received: [...Buffer.from('abcdefghijklmnop')],
  });
});

test('example 11: Ethernet sends a padded frame, receives one, and is busy at the next', (context) => {
  const board = boardRunning(context, 25, 'ethernet.c');
  const frames = [frameOf(100, 1), frameOf(100, 2)];
  const { output, sent } = runUntil(board, 3 * MILLISECOND, { frames });
  expect(sent).toEqual([withZlibFcs([2, 0, 0, 0, 0, 1, ...STATION, 0x88, 0xb5, ...new Array(46).fill(0x88)])]);
  expect(outcomeIn(output)).toEqual({
    txStatus: 0x7c00,
    rxStatus: 0x3c00,
    rxLength: 100,
    events: 0x0e,
    SIPEND: SIU_LEVEL_4,
    vector: 0x1d,
    received: frames[0],
  });
});

test('the drivers pass on text and good frames, round and round their rings', (context) => {
  const sources = ['drivers/cpm.c', 'drivers/siu.c', 'drivers/uart.c', 'drivers/ethernet.c', 'lib/string.c'];
  const board = boardRunning(context, 50, 'drivers.c', ...sources.map((source) => `firmware/${source}`));
  const typed = Array.from({ length: 150 }, (_, index) => index).join(' ');
  const good = Array.from({ length: 40 }, (_, index) => frameOf(index === 0 ? 1518 : 63 + index, index));
  const bad = [frameOf(64, 1).with(30, 0), frameOf(64, 1, STATION.with(5, 0)), frameOf(1600, 1)];
  const { output, sent } = runUntil(board, 50 * MILLISECOND, { typed, frames: [...bad, ...good] });
  expect(output.toString()).toBe(typed);
  expect(sent).toEqual(good);
});
