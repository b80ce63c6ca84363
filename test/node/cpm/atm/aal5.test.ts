// Check values are the examples of ITU-T I.363.5.
import { describe, expect, test } from 'vitest';
import { Random } from '../../../../sim/random.js';
import { SCCE2 } from '../rig.js';
import {
  ABT,
  ACTIVATE,
  BDS,
  BSY,
  BYPASS,
  cellsIn,
  counting,
  CR,
  CTBASE,
  F,
  GINT,
  HEC,
  IQOV,
  L,
  link,
  LN,
  RESTART_RX,
  RESTART_TX,
  RXF,
  SLOT,
  slotsOf,
  STOP_RX,
  STOP_TX,
  TXB,
  UN,
} from './station.js';

describe('AAL5', () => {
  test.each([
    { data: new Array(40).fill(0), crc: '864d7f99' },
    { data: new Array(40).fill(0xff), crc: 'c55e457a' },
    { data: counting(40), crc: 'bf671ed0' },
  ])('a frame of one cell ends in $crc', ({ data, crc }) => {
    const [wire, a, b] = link();
    a.send(1, data, 0x1000 | L).command(BYPASS, 1);
    wire.run(SLOT);
    const [{ octets }] = cellsIn(wire);
    expect([octets.toString('hex', 0, 4), octets.toString('hex', 45)]).toEqual(['00000212', `00000028${crc}`]);
    expect(b.received(1)).toMatchObject([{ status: F | L, data }]);
    expect([a.interrupts, b.interrupts]).toEqual([[[TXB, CTBASE + 0x60]], [[RXF, CTBASE + 0x40]]]);
  });

  test('frames of any length, cut anywhere, arrive whole between the cells of another channel', () => {
    const random = new Random(1, 'frames');
    for (const length of [1, 41, 47, 48, 49, 88, 89, 96, 97, 250]) {
      const [wire, a, b] = link({ slots: 8 });
      const cut = 1 + random.below(length);
      if (cut < length) a.send(1, counting(length).slice(0, cut), 0);
      a.send(1, counting(length).slice(cut % length), L, 0x1234).send(2, counting(100));
      a.command(ACTIVATE, 1).command(ACTIVATE, 2).startTimer();
      wire.run(8 * SLOT);
      expect(
        b
          .received(1)
          .flatMap(({ data }) => data)
          .slice(0, length),
      ).toEqual(counting(length));
      expect(b.received(1).at(-1)).toMatchObject({ status: length > 88 ? L : F | L, length, uuAndCpi: 0x1234 });
      expect([slotsOf(wire, 1).length, b.statuses(2)]).toEqual([Math.ceil((length + 8) / 48), [F, L]]);
    }
  });

  test.each([
    { where: 'a payload', place: 100, frame: [F | L | CR], raw: [] },
    { where: 'a header', place: 400, frame: [F | L | LN | CR], raw: [HEC] },
  ])('a bit error in $where shows in the RxBD', ({ place, frame, raw }) => {
    const [wire, a, b] = link();
    wire.tamper = ({ bits }) => wire.bursts.length === 1 && (bits[bits.length - place] ^= 1);
    a.send(1, counting(60)).command(BYPASS, 1).command(BYPASS, 1);
    wire.run(2 * SLOT);
    expect([b.statuses(1), b.statuses(0).map((status) => status & HEC)]).toEqual([frame, raw]);
  });

  test('without a buffer the rest of the frame is dropped, and the next is received', () => {
    const [wire, a, b] = link();
    b.offer(1, 0, 0);
    a.send(1, counting(60)).send(1, [9]).command(BYPASS, 1);
    wire.run(SLOT);
    b.offer(1, 0);
    a.command(BYPASS, 1).command(BYPASS, 1);
    wire.run(2 * SLOT);
    expect(b.received(1)).toMatchObject([{ status: F | L, data: [9] }]);
    expect([b.interrupts.map(([exception]) => exception), b.rig.read16(SCCE2)]).toEqual([[BSY, RXF], GINT]);
  });

  test('STOP TRANSMIT aborts the frame, and the next waits for RESTART TRANSMIT', () => {
    const [wire, a, b] = link();
    a.send(1, counting(200)).send(1, [9]).command(ACTIVATE, 1).startTimer();
    wire.run(1.9 * SLOT);
    a.command(STOP_TX, 1);
    wire.run(5 * SLOT);
    expect(b.statuses(1)).toEqual([F | L | ABT]);
    a.command(RESTART_TX, 1);
    wire.run(2 * SLOT);
    expect(b.statuses(1)).toEqual([F | L | ABT, F | L]);
  });

  test('a channel that cannot fill a cell reports an underrun, and a full interrupt queue overflows', () => {
    const [wire, a] = link({ interrupts: 2 });
    a.ram(CTBASE + 64 + 0x14, UN);
    a.send(1, counting(47), 0).command(ACTIVATE, 1).startTimer();
    wire.run(3.5 * SLOT);
    expect([a.interrupts, a.rig.read16(SCCE2), wire.bursts]).toEqual([
      new Array(2).fill([UN, CTBASE + 0x60]),
      GINT | IQOV,
      [],
    ]);
  });

  test('STOP RECEIVE discards cells', () => {
    const [wire, a, b] = link();
    b.command(STOP_RX, 1);
    a.send(1, [1]).command(BYPASS, 1);
    wire.run(SLOT);
    expect([cellsIn(wire).length, b.received(1), b.received(0)]).toEqual([1, [], []]);
  });

  test.each([0, 1])('a channel stopped after %i cells and restarted in mid-frame hunts (table 37-3)', (cells) => {
    const [wire, a, b] = link();
    const pass = (count) => {
      for (let left = count; left > 0; left--) a.command(BYPASS, 1);
      wire.run(2 * SLOT);
    };
    a.send(1, counting(100)).send(1, [9]);
    pass(cells);
    b.command(STOP_RX, 1);
    pass(1 - cells);
    b.command(RESTART_RX, 1);
    expect(b.rig.read16(0x2000 + CTBASE + 64)).toBe(0x8001);
    pass(3);
    expect(b.received(1)).toMatchObject([{ status: F | L, data: [9] }]);
  });

  test('a TCT that is set up afresh after STOP TRANSMIT owes no abort', () => {
    const [wire, a, b] = link();
    a.send(1, counting(200)).command(BYPASS, 1);
    wire.run(SLOT);
    a.command(STOP_TX, 1);
    a.queued = {};
    for (const station of [a, b]) station.open(1);
    a.send(1, [9]).command(BYPASS, 1);
    wire.run(SLOT);
    expect(b.received(1)).toMatchObject([{ status: F | L, data: [9] }]);
  });

  test('a ring of empty buffers that TBD_PTR lies outside gives a warning', () => {
    const [wire, a] = link({}, 1);
    a.ram(CTBASE + 64 + 0x30, 3 * BDS + 3);
    a.send(1, [], 0).send(1, [], 0x2000).command(BYPASS, 1);
    wire.run(SLOT);
    expect([a.rig.warnings, wire.bursts]).toEqual([[expect.stringContaining('length is 0')], []]);
  });
});
