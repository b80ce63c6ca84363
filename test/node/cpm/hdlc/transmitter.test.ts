import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MICROSECOND, NEVER, SECOND } from '../../../../sim/time.js';
import { BRGC1 } from '../rig.js';
import { FLAG, stuffedText, withFcs16 } from '../serial-bits.js';
import { ascii } from '../wired-rigs.js';
import {
  AB,
  ABTSC,
  counters,
  CR,
  DATA,
  GRA,
  GRACEFUL_STOP,
  L,
  pair,
  RESTART,
  RTSM,
  SICR,
  statuses,
  STOP,
  TC,
  textFrom,
  TXE,
  WHOLE,
} from './stations.js';

describe('HDLC transmitter', () => {
  const one = stuffedText(withFcs16(DATA));
  test.each([
    { when: 'by default', line: FLAG + one + FLAG.repeat(2) + one + FLAG },
    { when: 'with NOF = 2', psmr: 0x2000, line: FLAG.repeat(3) + one + FLAG.repeat(4) + one + FLAG },
    { when: 'with FSE', psmr: 0x0080, high: RTSM, line: FLAG + one + FLAG + one + FLAG },
    { when: 'for AppleTalk', low: 2, psmr: 0x1040, line: (FLAG + FLAG + one + FLAG + '1'.repeat(16)).repeat(2) },
  ])('puts the right flags round two frames $when', ({ line, ...settings }) => {
    const [wire, a, b] = pair(settings);
    a.send(L | TC, DATA).send(L | TC, DATA);
    wire.runBits(400);
    expect([textFrom(wire), wire.bursts[1].time]).toEqual([line, (64 + line.length) * MICROSECOND]);
    expect(b.received).toEqual(new Array(2).fill({ status: WHOLE, data: withFcs16(DATA) }));
    expect([counters(b), a.rig.warnings, wire.clock.nextTime]).toEqual([[0, 0, 0, 0], [], NEVER]);
  });

  test('the 32-bit CRC is that of zlib, and a frame without TC has none', () => {
    const [wire, a, b] = pair({ psmr: 0x0800 });
    a.send(L | TC, DATA).send(L, ascii('no check'));
    wire.runBits(400);
    const fcs = [0, 8, 16, 24].map((shift) => (crc32(Buffer.from(DATA)) >>> shift) & 0xff);
    expect(b.received).toEqual([
      { status: WHOLE, data: [...DATA, ...fcs] },
      { status: WHOLE | CR, data: ascii('no check') },
    ]);
  });

  // Section 20.4.3.
  test('a divider of 389 gives 64 kbit/s at 24.96 MHz', () => {
    const [wire, a] = pair({}, {}, { systemHertz: 24.96e6 });
    a.rig.write32(BRGC1, 0x10000 | (389 << 1));
    a.rig.write32(SICR, 0);
    a.send(L, DATA);
    wire.runBits(3000);
    expect(SECOND / wire.bursts[0].bitTicks).toBeCloseTo(64_000);
  });

  test('a buffer closes a FIFO ahead of the line, which leaves time to supply the next', () => {
    const [wire, a, b] = pair();
    a.send(0, new Array(40).fill(0));
    wire.runBits(64 + 50);
    expect(a.txStatus()).toBe(0x9000);
    wire.runBits(200);
    expect(a.txStatus()).toBe(0x1000);
    a.send(L | TC, DATA);
    wire.runBits(300);
    expect(b.received).toEqual([{ status: WHOLE, data: withFcs16([...new Array(40).fill(0), ...DATA]) }]);
  });

  test('an underrun aborts the frame, and stops the transmitter until RESTART TX', () => {
    const [wire, a, b] = pair();
    a.send(0, [1, 2, 3]);
    wire.runBits(200);
    a.send(L | TC, DATA);
    wire.runBits(200);
    expect([a.txStatus(), a.eventBits & TXE, a.txStatus(1) >> 15]).toEqual([0x1002, TXE, 1]);
    expect([b.received, b.get(ABTSC)]).toEqual([[{ status: WHOLE | AB, data: [1, 2, 3] }], 1]);
    a.command(RESTART);
    wire.runBits(200);
    expect(statuses(b)).toEqual([WHOLE | AB, WHOLE]);
  });

  test.each([
    { opcode: STOP, before: [WHOLE | AB], after: [WHOLE | AB, WHOLE, WHOLE], event: 0 },
    { opcode: GRACEFUL_STOP, before: [WHOLE], after: [WHOLE, WHOLE], event: GRA },
  ])('opcode $opcode in the middle of a frame', ({ opcode, before, after, event }) => {
    const [wire, a, b] = pair();
    a.send(L | TC, new Array(10).fill(0)).send(L | TC, DATA);
    wire.runBits(64 + 40);
    a.command(opcode);
    expect(a.eventBits & GRA).toBe(0);
    wire.runBits(300);
    expect([statuses(b), a.eventBits & GRA]).toEqual([before, event]);
    a.command(RESTART);
    wire.runBits(400);
    expect(statuses(b)).toEqual(after);
  });
});

describe('a ring with CM and without L', () => {
  function endless(data) {
    const [wire, station] = pair({}, {}, { stations: 1 });
    station.send(0x2200, data);
    return [wire, station];
  }

  test('is stuffed across its laps', () => {
    const [wire, station] = endless([0xff]);
    wire.runBits(300);
    station.command(STOP);
    wire.runBits(100);
    expect(textFrom(wire).slice(0, 8 + 192)).toBe(FLAG + stuffedText(Array(20).fill(0xff)));
  });

  test('ends as an underrun after 64 KiB', () => {
    const [wire, station] = endless([0, 0, 0, 0]);
    wire.runBits(8 * 0x10100);
    expect([station.txStatus(), station.eventBits & TXE]).toEqual([0x3202, TXE]);
    expect(station.rig.warnings).toEqual([expect.stringContaining('cut off after 65536 bytes')]);
  });
});

test('a channel that starts without INIT follows its old pointers, with a warning', () => {
  const [wire, station] = pair({}, {}, { stations: 1 });
  const { rig, mode, parameters } = station;
  rig.write32(mode, 0);
  rig.write32(parameters, 0x04000480);
  rig.write32(mode, 0x30);
  station.send(L | TC, DATA);
  wire.runBits(300);
  expect(station.txStatus()).toBe(0x1c00);
  expect(rig.warnings).toEqual([
    expect.stringMatching(/^SCC2: TBPTR .* INIT TX/),
    expect.stringMatching(/^SCC2: RBPTR .* INIT RX/),
  ]);
});
