// Cells and check values are the examples of ITU-T I.432.
import { describe, expect, test } from 'vitest';
import { NEVER } from '../../../../sim/time.js';
import { BRGC1, GSMR_L2, SCC2, SCCE2 } from '../rig.js';
import { Wire } from '../wired-rigs.js';
import {
  BYPASS,
  cellsIn,
  COSET,
  counting,
  F,
  HEC,
  L,
  link,
  RESTART_RX,
  RESTART_TX,
  SLOT,
  Station,
  SYNC,
} from './station.js';

const inBinary = (octets) => octets.map((octet) => octet.toString(2).padStart(8, '0')).join('');

describe('the line', () => {
  test('both ends gain lock, whichever starts first, and then nothing is simulated', () => {
    const wire = new Wire('scc2');
    const a = new Station(wire.rigs[0]).startTimer();
    wire.runBits(424 * 40);
    expect(a.isLocked).toBe(false);
    expect([...cellsIn(wire, true)[0].octets]).toEqual([0, 0, 0, 1, 0x52, ...new Array(48).fill(0x6a)]);
    const b = new Station(wire.rigs[1]);
    wire.runBits(424 * 40);
    expect([a.isLocked, b.isLocked, a.rig.read16(SCCE2), wire.clock.nextTime]).toEqual([true, true, SYNC, NEVER]);
    expect(a.rig.warnings).toEqual([]);
  });

  test('delineation finds cells at any octet, and needs seven good headers', () => {
    const wire = new Wire('scc2', { stations: 1 });
    const a = new Station(wire.rigs[0]);
    const play = (octets) => wire.play([], [...inBinary(octets)].map(Number));
    const idle = [0, 0, 0, 1, 0x52, ...new Array(48).fill(0x6a)];
    play([...idle.slice(20), ...new Array(6).fill(idle).flat()]);
    expect(a.isLocked).toBe(false);
    play(idle);
    expect(a.isLocked).toBe(true);
  });

  test('payloads are scrambled by x^43 + 1', () => {
    const [wire, a, b] = link({ psmr: 0x2000 | COSET });
    a.send(1, counting(40)).command(BYPASS, 1);
    wire.run(SLOT);
    const bits = [...wire.bursts[0].bits];
    const payloads = [...bits.slice(40, 424), ...bits.slice(464)];
    const plain = payloads.map((level, index) => level ^ payloads[index - 43]).slice(384, 384 + 320);
    expect(plain.join('')).toBe(inBinary(counting(40)));
    expect(b.received(1)).toMatchObject([{ status: F | L, data: counting(40) }]);
  });

  test('seven bad headers lose the lock, and each channel then waits for RESTART RECEIVE', () => {
    const [wire, a, b] = link();
    wire.tamper = ({ bits }, from) => from === 0 && wire.bursts.length <= 7 && (bits[bits.length - 400] ^= 1);
    for (let count = 0; count < 7; count++) a.send(1, [count]).command(BYPASS, 1);
    wire.run(20 * SLOT);
    expect([b.statuses(0).map((status) => status & HEC), b.rig.read16(SCC2 + 0xd0)]).toEqual([
      new Array(7).fill(HEC),
      7,
    ]);
    expect([b.rig.read16(SCCE2) & SYNC, b.isLocked]).toEqual([SYNC, true]);
    a.send(1, [7]).command(BYPASS, 1);
    wire.run(SLOT);
    b.command(RESTART_RX, 1);
    a.send(1, [8]).command(BYPASS, 1);
    wire.run(SLOT);
    expect(b.received(1)).toMatchObject([{ data: [8] }]);
  });

  test('a line that is too fast for the CP gives GUN and GOV, until its clock is slowed', () => {
    const wire = new Wire('scc2', { stations: 1, hertz: 5.1e6 });
    const a = new Station(wire.rigs[0]);
    wire.play(new Array(53).fill(0));
    const state = () => [SCCE2, SCC2 + 0xce, SCC2 + 0x50].map(a.rig.read16);
    expect([state(), wire.bursts, wire.clock.nextTime]).toEqual([[0x0003, 0x0300, 0x0004], [], NEVER]);
    a.rig.write32(BRGC1, 0x10008);
    a.rig.write32(0xaec, 0);
    a.command(RESTART_TX, 1);
    wire.runBits(1000);
    expect([state()[2], wire.bursts.length]).toEqual([0, 2]);
  });

  test('cells cross the 30 payload slots of an E1 highway', () => {
    const wire = new Wire('tdm', { hertz: 2_048_000 });
    const [a, b] = wire.rigs.map((rig) => {
      const station = new Station(rig, { psmr: 0x2000 | COSET });
      rig.write32(0xaec, 0x4000);
      [0x0002, 0x00ba, 0x0002, 0x00bb].forEach((entry, index) =>
        [0xc00, 0xd00].forEach((side) => rig.write16(side + 4 * index, entry)),
      );
      rig.write8(0xae4, 4);
      return station;
    });
    wire.runBits(424 * 20);
    for (const pause of [1000, 777]) {
      a.send(1, counting(60)).command(BYPASS, 1).command(BYPASS, 1);
      wire.runBits(424 * 4 + pause);
    }
    expect(b.received(1)).toMatchObject(new Array(2).fill({ status: F | L, data: counting(60) }));
    expect(wire.bursts[0].bitTicks).toBeCloseTo((wire.bitTicks * 32) / 30);
  });

  test('a pulled cable loses the lock', () => {
    const [wire, a] = link();
    wire.unplug();
    wire.run(20 * SLOT);
    expect([a.isLocked, a.rig.read16(SCCE2), wire.clock.nextTime]).toEqual([false, SYNC, NEVER]);
  });

  test('the DPLL senses a carrier for as long as the partner is there (table 41-2)', () => {
    const wire = new Wire('scc2');
    const [a] = wire.rigs.map((rig) => new Station(rig));
    for (const rig of wire.rigs) rig.write32(GSMR_L2, 0x04014030);
    const state = () => [a.rig.read8(0xa37), a.rig.read16(SCCE2) & 0x400];
    expect(state()).toEqual([0, 0]);
    wire.runBits(8 * 424 * 40);
    expect(state()).toEqual([0x02, 0x400]);
    a.rig.write16(SCCE2, 0xffff);
    wire.unplug();
    wire.runBits(10);
    expect(state()).toEqual([0, 0x400]);
  });
});
