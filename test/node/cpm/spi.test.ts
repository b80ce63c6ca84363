import { describe, expect, test } from 'vitest';
import { MICROSECOND, MILLISECOND, NEVER } from '../../../sim/time.js';
import { CPCR, joined, PBDAT, PBDIR, PBPAR, pinB, RXBD, Station, TXBD } from './bus-rig.js';

const [SPMODE, SPIE, SPCOM, PARAMETERS] = [0xaa0, 0xaa6, 0xaad, 0x3d80];
const [MASTER, SLAVE] = [0x0770, 0x0570];
const [MME, TXE, BSY, TXB, RXB] = [0x20, 0x10, 0x04, 0x02, 0x01];
const [LINK, EEPROM] = [pinB(16), pinB(22)];

function enable(station, mode, mrblr = 16) {
  station.write32(PBDAT, LINK | EEPROM);
  station.write32(PBDIR, LINK | EEPROM | 0xf);
  station.write32(PBPAR, 0xf);
  station.initialise(PARAMETERS, 5, mrblr);
  station.offerBuffers(1);
  station.write16(SPMODE, mode);
  return station;
}

function select(station, pins) {
  station.write32(PBDAT, (LINK | EEPROM) & ~pins);
}

function exchange(station, pin, bytes) {
  station.offerBuffers(1);
  station.queue([[0x9800, bytes]]);
  select(station, pin);
  station.write8(SPCOM, 0x80);
  station.run(200 * MICROSECOND);
  select(station, 0);
  station.run(MICROSECOND);
  return station.received();
}

describe('as a master', () => {
  // Section 31.4.1.2, with ghij_klmn_opqr_stuv = 1100_1010_0111_0001.
  test.each([
    { LEN: 7, REV: 0, sent: '01010011 10001110', stored: [0xca, 0x71] },
    { LEN: 7, REV: 1, sent: '11001010 01110001', stored: [0xca, 0x71] },
    { LEN: 12, REV: 0, sent: '0101001110001', stored: [0xca, 0x11] },
    { LEN: 12, REV: 1, sent: '1100101010001', stored: [0xca, 0x11] },
    { LEN: 4, REV: 0, sent: '01010 10001', stored: [0x0a, 0x11] },
  ])('sends $sent with LEN = $LEN and REV = $REV', ({ LEN, REV, sent, stored }) => {
    const [master] = joined({}, {});
    expect(exchange(enable(master, 0x4300 | (REV << 10) | (LEN << 4)), 0, [0xca, 0x71])).toEqual(stored);
    expect(master.bursts.spi.map(({ bits }) => bits.join('')).join(' ')).toBe(sent);
  });

  test.each([
    { mode: 0x0770, clocksPerBit: 4 },
    { mode: 0x0f72, clocksPerBit: 192 },
  ])('takes $clocksPerBit clocks for a bit, and then rests', ({ mode, clocksPerBit }) => {
    const master = enable(new Station(), mode);
    master.queue([
      [0x8000, [1]],
      [0x9800, [2, 3]],
    ]);
    master.write8(SPCOM, 0x80);
    master.run(24 * clocksPerBit * 400 - 1);
    expect([master.status(TXBD), master.read8(SPIE)]).toEqual([0, 0]);
    master.run(1);
    expect([master.read8(SPIE), master.status(RXBD), master.received()]).toEqual([TXB | RXB, 0x3800, [255, 255, 255]]);
    expect(master.clock.nextTime).toBe(NEVER);
  });

  test('waits for a buffer that is not ready, and repeats one in continuous mode', () => {
    const [master] = joined({}, {});
    enable(master, MASTER).setDescriptor(TXBD, 0x8000, [1]);
    master.write8(SPCOM, 0x80);
    master.run(MILLISECOND);
    master.setDescriptor(TXBD, 0x8200, [1]);
    master.setDescriptor(TXBD + 8, 0xa200, [2]);
    master.run(20 * 12_800);
    expect([master.bursts.spi.length, master.status(TXBD + 8), master.read8(SPIE)]).toEqual([21, 0xa200, BSY | RXB]);
  });

  test('takes its clock from BRGCLK', () => {
    const [master] = joined({}, {});
    master.cpm.followSiu({ system: 25e6, baudRate: 6.25e6, internalBase: 0xfa200000 });
    exchange(enable(master, MASTER), 0, [1]);
    expect(master.bursts.spi[0].bitTicks).toBe(16 * 400);
  });

  test('finds relocated parameters', () => {
    const master = new Station();
    master.write16(0x3dac, 0x1ec0);
    master.initialise(0x3ec0, 5);
    master.write16(SPMODE, 0x4000 | MASTER);
    expect([exchange(master, 0, [7, 8]), master.read16(0x3ee0), master.read16(0x3da0)]).toEqual([[7, 8], 0x100, 0]);
  });

  test('stops at a multimaster error, until EN has been cleared', () => {
    const [master, rival] = joined({}, {}).map((station) => enable(station, MASTER));
    master.queue([[0x9800, new Array(12).fill(0)]]);
    master.write8(SPCOM, 0x80);
    master.run(6 * MICROSECOND);
    select(rival, LINK);
    master.run(MILLISECOND);
    expect([master.read8(SPIE), master.status(TXBD), master.status(RXBD)]).toEqual([MME | TXE | RXB, 0x3801, 0x3001]);
    select(rival, 0);
    master.run(MICROSECOND);
    expect(exchange(master, 0, [1])).toEqual([]);
    master.write16(SPMODE, 0);
    master.write16(SPMODE, MASTER);
    expect(exchange(master, 0, [1])).toEqual([0xff]);
  });
});

describe('with a slave', () => {
  function pair(buffers, masterOptions = {}) {
    const [master, slave] = joined(masterOptions, {});
    enable(master, MASTER);
    enable(slave, SLAVE).queue(buffers);
    slave.write8(SPCOM, 0x80);
    return [master, slave];
  }

  test("the slave's buffer goes on at the next select, and ones follow it", () => {
    const [master, slave] = pair([[0x9800, [1, 2, 3, 4, 5]]]);
    expect(exchange(master, 0, [9])).toEqual([0xff]);
    expect(exchange(master, LINK, [6, 7, 8])).toEqual([1, 2, 3]);
    expect([slave.received(), slave.status(RXBD), slave.status(TXBD)]).toEqual([[6, 7, 8], 0x3800, 0xb800]);
    expect(exchange(master, LINK, [0, 0, 0])).toEqual([4, 5, 0xff]);
    expect([slave.status(TXBD), slave.read8(SPIE), master.warnings]).toEqual([0x3800, BSY | TXB | RXB, []]);
  });

  test('a buffer without L and without a successor underruns', () => {
    const [master, slave] = pair([[0x9000, [1]]]);
    expect([exchange(master, LINK, [0, 0]), slave.status(TXBD), slave.read8(SPIE)]).toEqual([
      [1, 255],
      0x3002,
      TXE | RXB,
    ]);
  });

  test("a clock above half the slave's overruns it", () => {
    const [master, slave] = pair([[0x9800, [1]]], { hertz: 66e6 });
    exchange(master, LINK, [5]);
    expect(slave.status(RXBD)).toBe(0x3002);
  });

  test('CLOSE RX BD hands over a buffer in mid-message', () => {
    const [master, slave] = pair([[0x9800, [1]]]);
    select(master, LINK);
    master.queue([[0x9800, [4, 5]]]);
    master.write8(SPCOM, 0x80);
    master.run(MILLISECOND);
    slave.write16(CPCR, 0x0751);
    expect([slave.status(RXBD), slave.received()]).toEqual([0x3000, [4, 5]]);
  });

  test('an answer that comes too late is lost, with a warning', () => {
    const [master] = pair([[0x9800, [1]]], { delay: 10 * MICROSECOND });
    expect([exchange(master, LINK, [0]), master.warnings[0]]).toEqual([[0xff], expect.stringContaining('too late')]);
  });
});

// The instructions and the status register are those of the 25xx data sheets.
describe('the EEPROM', () => {
  const [WRSR, WRITE, READ, WRDI, RDSR, WREN] = [1, 2, 3, 4, 5, 6];
  const start = () => enable(new Station(), MASTER);
  const ask = (station, ...bytes) => exchange(station, EEPROM, bytes);
  const read = (station, high, low) => ask(station, READ, high, low, 0, 0).slice(3);

  test('takes 5 ms to write a page, in which the address wraps, and keeps it without power', () => {
    const station = start();
    ask(station, WREN);
    expect(ask(station, RDSR, 0)[1]).toBe(2);
    ask(station, WRITE, 0x01, 0x3f, 0xa1, 0xb2, 0xc3);
    expect([ask(station, RDSR, 0)[1], read(station, 0x01, 0x00)]).toEqual([3, [0xff, 0xff]]);
    station.run(5 * MILLISECOND);
    expect(ask(station, RDSR, 0)[1]).toBe(0);
    station.powerOn();
    enable(station, MASTER);
    expect([...read(station, 0x01, 0x00), ...read(station, 0x01, 0x3f)]).toEqual([0xb2, 0xc3, 0xa1, 0xff]);
  });

  test.each([
    { when: 'without WREN', before: [], stored: 0xff },
    { when: 'after WRDI', before: [[WREN], [WRDI]], stored: 0xff },
    { when: 'in a protected block', before: [[WREN], [WRSR, 0x08], [WREN]], stored: 0xff },
    { when: 'below a protected block', before: [[WREN], [WRSR, 0x04], [WREN]], stored: 0x12 },
  ])('holds $stored after a write $when', ({ before, stored }) => {
    const station = start();
    for (const bytes of [...before, [WRITE, 0x40, 0x00, 0x12]]) {
      ask(station, ...bytes);
      station.run(5 * MILLISECOND);
    }
    expect(read(station, 0x40, 0x00)[0]).toBe(stored);
  });
});
