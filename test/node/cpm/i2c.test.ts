import { describe, expect, test } from 'vitest';
import { NodeHost } from '../../../node/host.js';
import { MICROSECOND, MILLISECOND, NEVER } from '../../../sim/time.js';
import { programOf } from '../cpu/assemble.js';
import { configOf } from '../kernel/support.js';
import { joined, RXBD, Station, TXBD } from './bus-rig.js';

const [I2MOD, I2ADD, I2BRG, I2COM, I2CER, PARAMETERS] = [0x860, 0x864, 0x868, 0x86c, 0x870, 0x3c80];
const [TXE, BSY, TXB, RXB] = [0x10, 0x04, 0x02, 0x01];
/** 25 MHz / 4 / (2 × (7 + 3)). */
const BIT = 80 * 400;

function enable(station, address, mode = 0x07) {
  station.initialise(PARAMETERS, 1);
  station.offerBuffers(1);
  station.write8(I2ADD, address);
  station.write8(I2BRG, 7);
  station.write8(I2MOD, mode);
  return station;
}

/** The last buffer gets L, and each gets S. */
function start(master, ...messages) {
  master.write8(I2CER, 0xff);
  master.queue(messages.map((bytes, i) => [i === messages.length - 1 ? 0x9c00 : 0x8400, bytes]));
  master.write8(I2COM, 0x81);
}

function send(master, ...messages) {
  start(master, ...messages);
  master.run(MILLISECOND);
  return master.status(TXBD, messages.length - 1);
}

const stations = (...options) => joined(...options).map((station, index) => enable(station, 0x20 + 0x10 * index));

test.each(['mpc850', 'mpc8641'])('an %s board reaches I2BRG, which lies among the offsets of the SIU', (board) => {
  const firmware = programOf('set r9, 0xfa200868; lbz r3, 0(r9); li r0, 1; sc', 0x4000);
  const host = new NodeHost(configOf({ board, firmware, kernel: undefined }));
  const { status } = host.advance({ horizon: 20 * MICROSECOND, arrivals: [], commands: [], wantStatus: true });
  expect([status.exitCode, status.warnings]).toEqual([0xff, []]);
});

describe('alone', () => {
  test('a write to its own address loops back, in nine clocks a byte and two for start and stop', () => {
    const station = enable(new Station(), 0x20);
    start(station, [0x20, 1, 2]);
    station.run(29 * BIT - 1);
    expect(station.read8(I2CER)).toBe(0);
    station.run(1);
    expect([station.read8(I2CER), station.status(RXBD), station.received()]).toEqual([TXB | RXB, 0x3800, [1, 2]]);
    expect([station.status(TXBD), station.clock.nextTime]).toEqual([0x3c00, NEVER]);
  });

  test('an address that nobody has gets NAK', () => {
    const station = enable(new Station(), 0x20);
    expect([send(station, [0x42, 1]), station.read8(I2CER)]).toEqual([0x3c04, TXE]);
  });

  test('a buffer without L and without a successor underruns', () => {
    const station = enable(new Station(), 0x20);
    station.queue([[0x9000, [0xa0, 0]]]);
    station.write8(I2COM, 0x81);
    station.run(MILLISECOND);
    expect([station.status(TXBD), station.read8(I2CER)]).toEqual([0x3002, TXE]);
  });

  test('the EEPROM wraps in a page, is deaf for 5 ms, and keeps its contents without power', () => {
    const station = enable(new Station(), 0x20);
    expect([send(station, [0xa0, 0x12, 0x3f, 1, 2, 3]), send(station, [0xa0])]).toEqual([0x3c00, 0x3c04]);
    station.run(4 * MILLISECOND);
    station.powerOn();
    station.write16(0x3cac, 0x1f00);
    station.initialise(0x3f00, 1);
    station.offerBuffers(2);
    station.write8(I2BRG, 7);
    station.write8(I2MOD, 0x07);
    send(station, [0xa0, 0x12, 0x00], [0xa1, 0, 0, 0], [0xa0, 0x12, 0x3f], [0xa1, 0]);
    expect([station.received(0), station.received(1), station.status(RXBD)]).toEqual([[2, 3, 0xff], [1], 0x1800]);
  });

  test('the EEPROM writes nothing without a stop condition', () => {
    const station = enable(new Station(), 0x20);
    send(station, [0xa0, 0, 0, 9], [0xa0, 0, 0], [0xa1, 0]);
    expect(station.received()).toEqual([0xff]);
  });
});

describe('with a slave', () => {
  test.each([
    { to: 'its address', address: 0x30, mode: 0x07, status: 0x3c00, received: [0x12, 0x80] },
    { to: 'the general call', address: 0x00, mode: 0x07, status: 0x3c00, received: [0x12, 0x80] },
    { to: 'the general call with GCD', address: 0x00, mode: 0x17, status: 0x3c04, received: [] },
    { to: 'a slave with REVD', address: 0x30, mode: 0x27, status: 0x3c00, received: [0x48, 0x01] },
    { to: 'a disabled slave', address: 0x30, mode: 0x06, status: 0x3c04, received: [] },
  ])('a write to $to', ({ address, mode, status, received }) => {
    const [master, slave] = stations({}, {});
    slave.write8(I2MOD, mode);
    expect([send(master, [address, 0x12, 0x80]), slave.received(), master.warnings]).toEqual([status, received, []]);
  });

  test.each([
    { count: 2, received: [7, 8], status: 0x3804, events: TXE },
    { count: 3, received: [7, 8, 9], status: 0x3800, events: TXB },
    { count: 4, received: [7, 8, 9, 0xff], status: 0x3802, events: TXE },
  ])('a read of $count bytes from a buffer of 3', ({ count, received, status, events }) => {
    const [master, slave] = stations({}, {});
    slave.queue([[0x9800, [7, 8, 9]]]);
    slave.write8(I2COM, 0x80);
    expect([send(master, [0x31, ...new Array(count).fill(0)]), master.received()]).toEqual([0x3c00, received]);
    expect([slave.status(TXBD), slave.read8(I2CER)]).toEqual([status, events]);
  });

  test('a slave that is not ready refuses a read', () => {
    const [master, slave] = stations({}, {});
    expect([send(master, [0x31, 0]), slave.read8(I2CER)]).toEqual([0x3c04, TXE]);
  });

  test('a slave without a buffer is busy', () => {
    const [master, slave] = stations({}, {});
    send(master, [0x30, ...new Array(17).fill(1)]);
    expect([slave.status(RXBD), slave.read8(I2CER)]).toEqual([0x3000, BSY | RXB]);
  });

  test("a clock above a 48th of the slave's overruns it", () => {
    const [master, slave] = stations({ hertz: 50e6 }, {});
    expect([send(master, [0x30, 1, 2]), slave.status(RXBD)]).toEqual([0x3c04, 0x3802]);
  });

  test('a long link stretches the clock', () => {
    const [master, slave] = stations({ latency: 5 * BIT }, { latency: 5 * BIT });
    expect([send(master, [0x30, 1, 2]), slave.received()]).toEqual([0x3c00, [1, 2]]);
  });
});

describe('with two masters', () => {
  test.each([
    { where: 'in the address', first: [0x40, 1], second: [0x42, 1], statuses: [0x3c00, 0x3c01], received: [1] },
    { where: 'in the data', first: [0x40, 5, 7], second: [0x40, 5, 6], statuses: [0x3c01, 0x3c00], received: [5, 6] },
    { where: 'nowhere', first: [0x40, 5, 6], second: [0x40, 5, 6], statuses: [0x3c00, 0x3c00], received: [5, 6] },
  ])('messages that differ $where', ({ first, second, statuses, received }) => {
    for (const lag of [0, 4000]) {
      const [a, b, slave] = stations({}, {}, {});
      start(a, first);
      a.run(lag);
      send(b, second);
      expect([[a.status(TXBD), b.status(TXBD)], slave.received()]).toEqual([statuses, received]);
      expect([...a.warnings, ...b.warnings]).toEqual([]);
    }
  });

  test("the loser takes the winner's message as a slave", () => {
    const [a, b] = stations({}, {});
    start(a, [0x30, 1]);
    expect([send(b, [0x20, 2]), a.status(TXBD), a.read8(I2CER), a.received()]).toEqual([
      0x3c00,
      0x3c01,
      TXE | RXB,
      [2],
    ]);
  });

  test.each([
    { until: 'its stop condition', finish: () => {}, received: [1, 2, 3] },
    { until: 'it has fallen silent', finish: (a) => a.write8(I2MOD, 0), received: [] },
  ])('a master waits for another until $until', ({ finish, received }) => {
    const [a, b, slave] = stations({}, {}, {});
    start(a, [0x30, 1, 2, 3]);
    a.run(2 * BIT);
    finish(a);
    expect([send(b, [0x40, 4]), b.received(), slave.received()]).toEqual([0x3c00, received, [4]]);
  });
});
