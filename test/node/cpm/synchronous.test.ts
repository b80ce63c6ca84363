// Check values are those that the catalogue of CRC algorithms gives for "123456789".
import { describe, expect, test } from 'vitest';
import { bitsOf } from '../../../proto/serial/burst.js';
import { NEVER } from '../../../sim/time.js';
import { SIMODE } from './rig.js';
import { ascii, Driver, Wire } from './wired-rigs.js';

const [L, TC, F] = [0x0800, 0x0400, 0x0400];
const [RX, TX, BSY, TXE, GRA] = [0x01, 0x02, 0x04, 0x10, 0x80];
const [HUNT, STOP, GRACEFUL_STOP, RESTART, RESET_BCS] = [3, 4, 5, 6, 10];
const CHECK = ascii('123456789');

function scc(rig, { high, low = 0x30, psmr = 0, dsr = 0x7e7e, modem = false, set = {}, ...rings }) {
  const driver = new Driver(rig, 'scc2', rings);
  if (modem) [0x962, 0x964].forEach((offset, index) => rig.write16(offset, [0x0002, 0x00c0][index]));
  rig.write32(0xaec, 0x3600);
  for (const [offset, value] of Object.entries(set)) rig.write16(driver.parameters + Number(offset), value);
  rig.write16(driver.mode + 0xe, dsr);
  rig.write16(driver.mode + 8, psmr);
  rig.write32(driver.mode + 4, high);
  rig.write32(driver.mode, low);
  return driver;
}

describe('SMC transparent', () => {
  function pair(smcmr = 0x3833, rings = {}) {
    const wire = new Wire('smc2');
    const drivers = wire.rigs.map((rig) => {
      const driver = new Driver(rig, 'smc2', { mrblr: 4, ...rings });
      rig.write32(SIMODE, 0x60000000);
      rig.write16(driver.mode, smcmr);
      return driver;
    });
    return [wire, ...drivers];
  }

  test.each([
    { format: '8 bits', smcmr: 0x3833, line: '10000000 11000000 00000001 00000000', got: [1, 3, 0x80, 0] },
    { format: '8 bits reversed', smcmr: 0x3933, line: '00000001 00000011 10000000 00000000', got: [1, 3, 0x80, 0] },
    { format: '4 bits', smcmr: 0x1833, line: '1000 1100 0000 0000', got: [1, 3, 0, 0] },
    { format: '9 bits', smcmr: 0x4033, line: '110000001 000000000', got: [1, 3, 0, 0] },
    { format: '16 bits with BS', smcmr: 0x7b33, line: '00000001 00000011 10000000 00000000', got: [1, 3, 0x80, 0] },
  ])('carries characters of $format', ({ smcmr, line, got }) => {
    const [wire, a, b] = pair(smcmr);
    a.send(L, [1, 3, 0x80, 0]);
    wire.runBits(100);
    expect([wire.bitsFrom(0).join(''), b.receivedBytes]).toEqual([line.replaceAll(' ', ''), got]);
    expect([a.txStatus(), a.eventBits, b.eventBits]).toEqual([0x1800, TX, RX]);
  });

  test('an idle line fills a buffer that holds data, and then costs nothing', () => {
    const [wire, a, b] = pair();
    a.send(L, 'ab').send(L, 'cd');
    wire.runBits(400);
    expect([b.receivedBytes, wire.clock.nextTime]).toEqual([ascii('ab\xffcd\xff\xff\xff'), NEVER]);
  });

  test('a buffer without L ends in an underrun, and reception goes on after BSY', () => {
    const [wire, a, b] = pair(0x3833, { rxBuffers: 1 });
    a.send(0, 'abcde');
    wire.runBits(100);
    expect([a.eventBits, b.eventBits]).toEqual([TX | TXE, RX | BSY]);
    b.offer(0);
    a.send(L, 'fghi');
    wire.runBits(100);
    expect(b.receivedBytes).toEqual(ascii('fghi'));
  });
});

describe('SCC transparent', () => {
  const CCITT = { 0x32: 0xffff, 0x36: 0xf0b8 };
  const pair = (options) => {
    const wire = new Wire('scc2');
    return [wire, ...wire.rigs.map((rig) => scc(rig, { high: 0x1980, modem: true, set: CCITT, ...options }))];
  };

  test.each([
    { crc: 'CCITT', high: 0x1980, set: CCITT, check: [0x6e, 0x90] },
    { crc: 'CRC-16', high: 0x5980, set: {}, check: [0x3d, 0xbb] },
    {
      crc: 'CRC-32',
      high: 0x9980,
      set: { 0x30: 0xffff, 0x32: 0xffff, 0x34: 0xdebb, 0x36: 0x20e3 },
      check: [0x26, 0x39, 0xf4, 0xcb],
    },
  ])('CD frames what RTS envelops, and $crc finds a damaged frame', ({ high, set, check }) => {
    const [wire, a, b] = pair({ high, set });
    wire.tamper = ({ bits }) => wire.bursts.length === 3 && (bits[0] ^= 1);
    a.send(0, '1234')
      .send(L | TC, '56789')
      .send(L | TC, CHECK);
    wire.runBits(400);
    expect(b.received).toEqual([
      { status: F | L, data: [...CHECK, ...check] },
      { status: F | L | 0x4, data: [...ascii('023456789'), ...check] },
    ]);
    expect(wire.connectors[1].status.crcErrors).toBe(1);
  });

  // Section 21.3.
  test.each([
    { text: '1234567', length: 1 },
    { text: '123456', length: 0 },
  ])('the last RxBD has its own length, $length, and not the whole frame’s', ({ text, length }) => {
    const [wire, a, b] = pair({ mrblr: 4 });
    a.send(L | TC, text);
    wire.runBits(200);
    expect(b.received.map(({ status, data }) => [status, data.length])).toEqual([[F, 4], [0, 4], [L, length]]); // prettier-ignore
  });

  describe('carrier sense (21.4.5 and 28.13)', () => {
    const [CS, DCC, NRZ, NRZI, FM0] = [0x02, 0x400, 0x14030, 0x14930, 0x15230];
    const sensed = ({ rig, eventBits }) => [rig.read8(0xa37), eventBits & DCC];

    test.each([
      { when: 'the DPLL is off', low: 0x04000030, status: 0 },
      { when: 'TSNC is 0', low: FM0, status: CS },
    ])('never changes when $when', ({ low, status }) => {
      const [wire, a, b] = pair({ low });
      a.send(L, 'ab');
      wire.runBits(4000);
      expect([b.receivedBytes, sensed(b)]).toEqual([ascii('ab'), [status, 0]]);
    });

    test.each([
      { line: 'FM0', low: FM0, TSNC: 3, byte: 0xff, change: 0 },
      { line: 'NRZ in runs of 6', low: NRZ, TSNC: 1, byte: 0xc0, change: 0 },
      { line: 'NRZ in runs of 7', low: NRZ, TSNC: 1, byte: 0x80, change: DCC },
      { line: 'NRZ in runs of 2', low: NRZ, TSNC: 2, byte: 0x66, change: DCC },
      { line: 'NRZI zeros', low: NRZI, TSNC: 2, byte: 0x00, change: 0 },
    ])('follows the edges of $line with TSNC = $TSNC', ({ low, TSNC, byte, change }) => {
      const [wire, a, b] = pair({ low: low | (TSNC << 26), modem: false, mrblr: 64 });
      expect(sensed(b)).toEqual([0, 0]);
      a.send(L, new Array(16).fill(byte));
      wire.runBits(8 * 140);
      expect(sensed(b)).toEqual([CS, DCC]);
      b.rig.write16(b.events, DCC);
      wire.runBits(8 * 64);
      expect(sensed(b)[1]).toBe(change);
      wire.runBits(8 * 1000);
      expect([...sensed(b), wire.clock.nextTime]).toEqual([0, DCC, NEVER]);
    });
  });

  test('REVD sends the most significant bit first', () => {
    const [wire, a, b] = pair({ high: 0x3980 });
    a.send(L, [0x01, 0x03]);
    wire.runBits(200);
    expect([wire.bytesFrom(0), b.receivedBytes]).toEqual([[0x80, 0xc0], [0x01, 0x03]]); // prettier-ignore
  });

  test.each([
    { length: 4, high: 0x1f84, sync: [0, 1, 0, 0] },
    { length: 8, high: 0x1f88, sync: bitsOf([0x24]) },
    { length: 16, high: 0x1f8c, sync: bitsOf([0x0c, 0x24]) },
  ])('a sync pattern of $length bits starts reception at any bit', ({ high, sync }) => {
    const [wire, a] = pair({ high, dsr: 0x240c, mrblr: 2, modem: false });
    wire.play([], [1, 1, 0, 1, 1, ...sync, ...bitsOf(ascii('ok'))]);
    expect(a.received).toEqual([{ status: F, data: ascii('ok') }]);
  });

  test('after BSY nothing is received until ENTER HUNT MODE', () => {
    const [wire, a] = pair({ high: 0x1f80, mrblr: 2, rxBuffers: 1 });
    wire.play(ascii('abc'));
    a.offer(0);
    wire.play(ascii('de'));
    expect([a.eventBits, a.received]).toEqual([RX | BSY, []]);
    a.command(HUNT);
    wire.play(ascii('fg'));
    expect(a.receivedBytes).toEqual(ascii('fg'));
  });

  test('an underrun stops the transmitter until RESTART TX', () => {
    const [wire, a] = pair();
    a.send(0, 'ab');
    wire.runBits(200);
    a.send(L, 'c');
    wire.runBits(200);
    expect([a.eventBits, wire.bytesFrom(0)]).toEqual([TX | TXE, ascii('ab')]);
    a.command(RESTART);
    wire.runBits(200);
    expect(wire.bytesFrom(0)).toEqual(ascii('abc'));
  });

  test.each([
    { command: 'STOP TX', opcode: STOP, sent: 8, events: 0 },
    { command: 'GRACEFUL STOP TX', opcode: GRACEFUL_STOP, sent: 30, events: TX | GRA },
  ])('$command in mid-frame lets $sent bytes leave', ({ opcode, sent, events }) => {
    const [wire, a] = pair();
    a.send(0, new Array(20).fill(1)).send(L, new Array(10).fill(2)).send(L, 'next');
    wire.runBits(70);
    a.command(opcode);
    wire.runBits(500);
    expect([wire.bytesFrom(0).length, a.eventBits]).toEqual([sent, events]);
  });

  test('a pulled cable shows as CT and CD', () => {
    const [wire, a, b] = pair();
    a.send(L, new Array(40).fill(1));
    wire.runBits(140);
    wire.unplug();
    wire.runBits(200);
    expect([a.txStatus(), a.eventBits, b.received[0].status]).toEqual([0x1801, TX | TXE, F | L | 0x1]);
  });

  test('TRX alone stores what a BISYNC transmitter sends in loopback', () => {
    const [wire, a] = pair({ high: 0x138c, low: 0x78, psmr: 0x0400, dsr: 0x3232, mrblr: 11, set: {} });
    a.send(0x0d20, CHECK);
    wire.runBits(300);
    expect(a.receivedBytes).toEqual([...CHECK, 0x3d, 0xbb]);
  });

  test('with TXSY the transmitter waits for the receiver', () => {
    const [wire, a] = pair({ high: 0x1f90 });
    a.send(L, 'a');
    expect(wire.runBits(200)).toBe(0);
    wire.play([0]);
    wire.runBits(100);
    expect(wire.bytesFrom(0)).toEqual(ascii('a'));
  });
});

describe('BISYNC', () => {
  const [SYN, DLE, STX, ETX, ENQ] = [0x16, 0x10, 0x02, 0x39, 0x05];
  const [TB, BR, TD, TR, B] = [0x400, 0x100, 0x80, 0x40, 0x20];
  const [PR, CR, RCH] = [0x8, 0x4, 0x8];
  const PSMR = 0xa28;
  const set = { 0x3e: 0x8000 | SYN, 0x40: 0x8000 | DLE, 0x42: 0x6000 | ETX, 0x44: ENQ, 0x46: 0x8000, 0x52: 0xe0ff };
  const pair = (options) => {
    const wire = new Wire('scc2');
    return [
      wire,
      ...wire.rigs.map((rig) => scc(rig, { high: 0x2c, low: 0x38, psmr: 0x0600, dsr: 0x1616, set, ...options })),
    ];
  };

  test('a block goes out after NOS + 1 pairs of syncs, with its CRC-16, and ends at its control character', () => {
    const [wire, a, b] = pair({ psmr: 0x1600 });
    a.send(L | TB | BR | B, CHECK);
    wire.runBits(300);
    expect(wire.bytesFrom(0)).toEqual([SYN, SYN, SYN, SYN, ...CHECK, 0x3d, 0xbb]);
    expect([b.received, b.eventBits]).toEqual([[{ status: F | L, data: [...CHECK, 0x3d, 0xbb] }], RX | RCH]);
    expect(wire.clock.nextTime).toBe(NEVER);
  });

  test('a pause in a block is no error, and RTS lasts through it even if PSMR is written', () => {
    const [wire, a, b] = pair({ modem: true });
    a.send(BR | B, '1234');
    wire.runBits(2000);
    a.rig.write16(PSMR, 0x0600);
    a.send(L | TB | B, '56789');
    wire.runBits(300);
    expect([a.eventBits, b.received]).toEqual([TX, [{ status: F | L, data: [...CHECK, 0x3d, 0xbb] }]]);
  });

  test.each([
    { when: 'syncs lie within it', line: [0x31, SYN, SYN, ...CHECK.slice(1), 0x3d, 0xbb], status: 0, length: 11 },
    { when: 'its check is wrong', line: [...CHECK, 0x3d, SYN], status: CR, length: 11 },
    { when: 'ENQ ends it', line: [0x31, ENQ], status: 0, length: 2 },
  ])('a block is closed when $when', ({ line, status, length }) => {
    const [wire, a] = pair();
    wire.play([0x55, SYN, SYN, ...line]);
    expect(a.received.map((buffer) => [buffer.status, buffer.data.length])).toEqual([[F | L | status, length]]);
  });

  test('H sends the receiver hunting', () => {
    const [wire, a] = pair();
    wire.play([SYN, SYN, ...CHECK, 0x3d, 0xbb, 0x41, ENQ, SYN, SYN, 0x42, ENQ, 0x43, ENQ]);
    expect(a.received.slice(1).map(({ data }) => data)).toEqual([[0x42, ENQ], [0x43, ENQ]]); // prettier-ignore
  });

  test.each([
    { how: 'RESET BCS', act: (driver) => driver.command(RESET_BCS) },
    { how: 'PSMR[RBCS]', act: (driver) => driver.rig.write16(PSMR, 0x0400) },
  ])('$how leaves the last character out of the check', ({ act }) => {
    const [wire, a] = pair();
    wire.play([SYN, SYN, STX]);
    act(a);
    wire.play(CHECK.slice(0, 1));
    a.rig.write16(PSMR, 0x0600);
    wire.play([...CHECK.slice(1), 0x3d, 0xbb]);
    expect(a.received).toEqual([{ status: F | L, data: [STX, ...CHECK, 0x3d, 0xbb] }]);
  });

  test('transparent text doubles DLE, and hides control characters', () => {
    const [wire, a, b] = pair({ psmr: 0x0700 });
    a.send(TR | BR | B, [0x41, DLE, ETX, SYN]).send(L | TB | TD | B, [ETX]);
    wire.runBits(300);
    expect(wire.bytesFrom(0).slice(2, -2)).toEqual([0x41, DLE, DLE, ETX, SYN, DLE, ETX]);
    expect(b.received).toEqual([{ status: F | L, data: [0x41, DLE, ETX, SYN, ETX, ...wire.bytesFrom(0).slice(-2)] }]);
    wire.play([SYN, SYN, 0x41, DLE, SYN, DLE, 0x42]);
    expect(a.received).toEqual([{ status: F | L | 0x10, data: [0x41, 0x42] }]);
  });

  test('LRC goes with odd parity, and a parity error is counted', () => {
    const [wire, a, b] = pair({ psmr: 0x0e00, set: { ...set, 0x42: 0x6083 } });
    a.send(L | TB | BR | B, [0x41, 0x43, 0x03]);
    wire.runBits(300);
    expect(b.received).toEqual([{ status: F | L, data: [0xc1, 0x43, 0x83, 0x01] }]);
    wire.play([SYN, SYN, 0x41, 0x43]);
    expect([a.received, a.rig.read16(a.parameters + 0x3c)]).toEqual([[{ status: F | L | PR, data: [0x41] }], 1]);
  });
});

// Table B-1 at 25 MHz, doubled for a channel that only receives.
test.each([
  { protocol: 'SMC transparent', limit: 3e6 },
  { protocol: 'SCC transparent', limit: 16e6, high: 0x1f80, low: 0x30 },
  { protocol: 'BISYNC', limit: 3e6, high: 0x20, low: 0x38 },
])('$protocol overruns only above $limit bit/s', ({ limit, high, low }) => {
  const overruns = (hertz) => {
    const wire = new Wire(high ? 'scc2' : 'smc2', { stations: 1, hertz });
    const [rig] = wire.rigs;
    const driver = high
      ? scc(rig, { high, low, mrblr: 250, set: { 0x42: 0x8000 } })
      : new Driver(rig, 'smc2', { mrblr: 250 });
    rig.write32(SIMODE, 0x60000000);
    if (!high) rig.write16(driver.mode, 0x3833);
    wire.play(new Array(250).fill(0x55));
    return (driver.received[0].status & 0x2) !== 0;
  };
  expect([overruns(limit), overruns(1.25 * limit)]).toEqual([false, true]);
});
