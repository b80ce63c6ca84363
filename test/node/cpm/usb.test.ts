import { describe, expect, test } from 'vitest';
import { decodeUsb, encodeUsb, tokenField, withCrc16 } from '../../../proto/serial/usb.js';
import { Random } from '../../../sim/random.js';
import { MICROSECOND, MILLISECOND, NEVER } from '../../../sim/time.js';
import { CPCR, joined, RXBD, TXBD } from './bus-rig.js';

const [USMOD, USADR, USCOM, USEP0, USEP1, USBER, USBS] = [0xa00, 0xa01, 0xa02, 0xa04, 0xa06, 0xa10, 0xa17];
const [RESET, IDLE, TXE1, TXE0, SOF, BSY, TXB, RXB] = [0x200, 0x100, 0x20, 0x10, 8, 4, 2, 1];
const [ACK, NAK, STALL, DATA0] = [0xd2, 0x5a, 0x1e, 0xc3];
/** Address 5, endpoint 1, with the CRC5 of section 32.11.1. */
const [IN, OUT, SETUP] = [0x69, 0xe1, 0x2d].map((pid) => [0x8800, [pid, 0x85, 0x60]]);
/** The data of that section, and its CRC16. */
const DATA = [0xab, 0xcd, 0x12];
const STORED = [...DATA, 0x2b, 0x42];

describe('the line code', () => {
  // A SETUP to address 0 and the request for a device descriptor, as in every enumeration.
  test('has the CRCs of well-known packets', () => {
    expect(tokenField(decodeUsb(encodeUsb([0x2d, 0x00, 0x10])))).toBe(0);
    expect([...withCrc16([0x80, 6, 0, 1, 0, 0, 0x40, 0]).subarray(8)]).toEqual([0xdd, 0x94]);
  });

  // USB 1.1, 7.1.8 to 7.1.10: SYNC is KJKJKJKK, and a transition follows six ones.
  test('is NRZI with stuffing', () => {
    expect(encodeUsb([0xff]).join('')).toBe('01010100' + '00000' + '1' + '111');
  });

  test('never lets one wrong level through unnoticed', () => {
    const levels = encodeUsb([0x69, 0x85, 0x60]);
    for (let index = 0; index < levels.length; index++) {
      const packet = decodeUsb(levels.map((level, i) => (i === index ? level ^ 1 : level)));
      expect(packet && tokenField(packet)).toBeUndefined();
    }
  });
});

/** The host's endpoint 0 and the function's endpoint 1 use the rig's rings. */
function pair({ hostEndpoint = 0x0000, endpoint = 0x1200, mrblr = 16, functionHertz = 48e6 } = {}) {
  const [host, device] = joined({ hertz: 48e6 }, { hertz: functionHertz });
  [host, device].forEach((station, index) => {
    station.write32(0x9f0, 0x00010000);
    station.write16(0x3c00 + 2 * index, 0x2500);
    station.initialise(0x2500, 0, mrblr);
    station.offerBuffers(2);
  });
  host.write16(USEP0, hostEndpoint);
  host.write8(USMOD, 0x03);
  device.write16(USEP1, endpoint);
  device.write8(USADR, 5);
  device.write8(USMOD, 0x01);
  return [host, device];
}

function load(device, ...buffers) {
  device.queue(buffers);
  device.write8(USCOM, 0x81);
}

function transact(host, ...buffers) {
  host.queue(buffers);
  host.write8(USCOM, 0x80);
  host.run(200 * MICROSECOND);
  return host.status(TXBD, buffers.length - 1) & 0x801e;
}

const pidsFrom = (station) => station.bursts.usb.map(({ bits }) => decodeUsb(bits)?.pid);
const flipping = (pid, index) => (burst) => {
  if (decodeUsb(burst.bits)?.pid === pid) burst.bits[index] ^= 1;
  return burst;
};

describe('OUT and SETUP', () => {
  test.each([
    { what: 'DATA0', token: OUT, status: 0x8c80, endpoint: 0x1200, rx: 0x1c00, tx: 0, answers: [ACK] },
    { what: 'DATA1', token: OUT, status: 0x8cc0, endpoint: 0x1200, rx: 0x1c40, tx: 0, answers: [ACK] },
    { what: 'SETUP', token: SETUP, status: 0x8c80, endpoint: 0x1000, rx: 0x1c80, tx: 0, answers: [ACK] },
    {
      what: 'SETUP to a bulk endpoint',
      token: SETUP,
      status: 0x8c80,
      endpoint: 0x1200,
      rx: 0x9000,
      tx: 4,
      answers: [],
    },
    { what: 'another endpoint', token: OUT, status: 0x8c80, endpoint: 0x2200, rx: 0x9000, tx: 4, answers: [] },
    { what: 'RHS = ignore', token: OUT, status: 0x8c80, endpoint: 0x1201, rx: 0x9000, tx: 4, answers: [] },
    { what: 'RHS = NAK', token: OUT, status: 0x8c80, endpoint: 0x1202, rx: 0x9000, tx: 0x10, answers: [NAK] },
    { what: 'RHS = STALL', token: OUT, status: 0x8c80, endpoint: 0x1203, rx: 0x9000, tx: 0x08, answers: [STALL] },
    { what: 'no CRC', token: OUT, status: 0x8880, endpoint: 0x1200, rx: 0x1c04, tx: 4, answers: [] },
    { what: 'an underrun', token: OUT, status: 0x8080, endpoint: 0x1200, rx: 0x1c08, tx: 2, answers: [] },
  ])('$what', ({ token, status, endpoint, rx, tx, answers }) => {
    const [host, device] = pair({ endpoint });
    expect([transact(host, token, [status, DATA]), device.status(RXBD), pidsFrom(device)]).toEqual([tx, rx, answers]);
    expect(host.read16(USBER)).toBe(tx ? TXE0 : 0);
    if (tx === 0) expect(device.received()).toEqual(STORED);
  });

  test('a packet may come from several buffers and go to several', () => {
    const [host, device] = pair({ mrblr: 4 });
    expect(transact(host, OUT, [0x8080, DATA.slice(0, 1)], [0x8c00, DATA.slice(1)])).toBe(0);
    expect([device.status(RXBD), device.status(RXBD, 1)]).toEqual([0x1400, 0x3800]);
    expect([...device.received(0), ...device.received(1)]).toEqual(STORED);
  });

  test('too few buffers overrun, and none is busy: both get NAK', () => {
    const [host, device] = pair({ mrblr: 4 });
    expect([transact(host, OUT, [0x8c80, new Array(9).fill(0)]), device.status(RXBD, 1)]).toEqual([0x10, 0x3802]);
    device.write16(USBER, 0xffff);
    expect([transact(host, OUT, [0x8c80, DATA]), device.read16(USBER)]).toEqual([0x10, BSY]);
  });

  test('a bit error gives CR and a time-out, after which the host waits for RESTART TX ENDPOINT', () => {
    const [host, device] = pair();
    host.damage = flipping(DATA0, 20);
    expect([transact(host, OUT, [0x8c80, DATA]), device.status(RXBD)]).toEqual([4, 0x1c04]);
    host.damage = (burst) => burst;
    expect([transact(host, OUT, [0x8c80, DATA]), device.connectors.usb.status.crcErrors]).toEqual([0x8000, 1]);
    host.write16(CPCR, 0x2f01);
    host.run(MILLISECOND);
    expect([host.status(TXBD, 1), device.received(1)]).toEqual([0x2c80, STORED]);
  });

  test('a packet that is not whole bytes gives NO', () => {
    const [host, device] = pair();
    host.damage = (burst) => (burst.bits.length > 40 ? { ...burst, bits: Uint8Array.of(...burst.bits, 0) } : burst);
    expect([transact(host, OUT, [0x8c80, DATA]), device.status(RXBD)]).toEqual([4, 0x1c10]);
  });

  test('isochronous data gets no handshake', () => {
    const [host, device] = pair({ hostEndpoint: 0x0320, endpoint: 0x1300 });
    expect([transact(host, OUT, [0x8c80, DATA]), device.received(), pidsFrom(device)]).toEqual([0, STORED, []]);
  });
});

describe('IN', () => {
  test.each([
    { what: 'loaded', endpoint: 0x1200, loads: true, tx: 0, events: TXB },
    { what: 'empty', endpoint: 0x1200, loads: false, tx: 0x10, events: TXE1 },
    { what: 'told to ignore it', endpoint: 0x1204, loads: true, tx: 4, events: 0 },
    { what: 'told to NAK', endpoint: 0x1208, loads: true, tx: 0x10, events: TXE1 },
    { what: 'told to STALL', endpoint: 0x120c, loads: true, tx: 0x08, events: TXE1 },
  ])('to an endpoint that is $what', ({ endpoint, loads, tx, events }) => {
    const [host, device] = pair({ endpoint });
    if (loads) load(device, [0x9cc0, DATA]);
    expect([transact(host, IN), device.read16(USBER)]).toEqual([tx, events]);
    expect([host.status(RXBD), host.received()]).toEqual(tx ? [0x9000, []] : [0x1c40, STORED]);
  });

  test.each([
    { RTE: 0, attempts: 1 },
    { RTE: 0x10, attempts: 2 },
  ])('times out after $attempts attempts when the ACK is lost', ({ RTE, attempts }) => {
    const [host, device] = pair({ endpoint: 0x1200 | RTE });
    host.damage = (burst) => (decodeUsb(burst.bits).pid === ACK ? undefined : burst);
    load(device, [0x9c80, DATA]);
    transact(host, IN, IN, IN);
    expect([pidsFrom(device).filter((pid) => pid === DATA0).length, device.status(TXBD)]).toEqual([attempts, 0x3c84]);
  });

  test('STOP TX ENDPOINT and FLUSH take a packet back', () => {
    const [host, device] = pair();
    load(device, [0x9c80, DATA]);
    device.write16(CPCR, 0x1f05);
    expect(transact(host, IN)).toBe(0x10);
    device.write8(USCOM, 0x41);
    device.write16(CPCR, 0x2f05);
    expect(transact(host, IN)).toBe(0x10);
    device.write8(USCOM, 0x81);
    expect([transact(host, IN), host.read16(USBER), device.warnings]).toEqual([0, TXE0 | RXB, []]);
  });

  test.each([
    { LSP: 0, tx: 4, pids: [0x69] },
    { LSP: 0x0100, tx: 0, pids: [0x3c, 0x69, 0x3c, ACK] },
  ])('reaches a low-speed function only with LSP: $LSP', ({ LSP, tx, pids }) => {
    const [host, device] = pair({ functionHertz: 6e6 });
    load(device, [0x9c80, DATA]);
    expect([transact(host, [IN[0] | LSP, IN[1]]), pidsFrom(host)]).toEqual([tx, pids]);
    expect(host.bursts.usb[0].bitTicks).toBeCloseTo(1e10 / 12e6);
  });
});

describe('the bus', () => {
  test('SOF gives the frame number, valid only if undamaged', () => {
    const [host, device] = pair();
    transact(host, [0x8800, [0xa5, 0x85, 0x60]]);
    expect([device.read16(0x3c10), device.read16(USBER)]).toEqual([0x8085, SOF]);
    transact(host, [0x8800, [0xa5, 0x86, 0x60]]);
    expect(device.read16(0x3c10)).toBe(0x0086);
  });

  test('a host resets it through its port pins, and sees the function on USBRXP', () => {
    const [host, device] = pair();
    expect(host.pin('PC11').isHigh).toBe(true);
    host.write16(0x950, 0x0002);
    host.write16(0x960, 0x0300);
    host.run(2 * MICROSECOND);
    expect(device.read16(USBER)).toBe(0);
    host.run(10 * MILLISECOND);
    expect(device.read16(USBER)).toBe(RESET);
  });

  test('is idle after 3 ms, until the function resumes it', () => {
    const [host, device] = pair();
    host.run(3 * MILLISECOND);
    expect([host.read8(USBS), host.read16(USBER), host.clock.nextTime]).toEqual([1, IDLE, NEVER]);
    host.write16(USBER, IDLE);
    device.write8(USMOD, 0x41);
    host.run(10 * MILLISECOND);
    expect([host.read8(USBS), host.read16(USBER)]).toEqual([0, IDLE]);
  });
});

test('random programming of SPI, I2C, USB and the timers neither throws nor hangs, and a reset recovers', () => {
  const random = new Random(1, 'buses');
  const pick = (choices) => choices[random.below(choices.length)];
  const registers = [0x860, 0x864, 0x868, 0x86c, 0xa00, 0xa02, 0xa07, 0xaa0, 0xaa1, 0xaad, 0xaba, 0xabf, 0xac6, 0x9c4];
  const timers = [0x981, 0x991, 0x993, 0x995, 0x997, 0x99f, 0x9b3, 0x9f1];
  for (let round = 0; round < 10; round++) {
    const stations = pair();
    for (const station of stations) {
      station.initialise(0x3c80, 1);
      station.initialise(0x3d80, 5);
    }
    const bytes = () => pick([IN[1], OUT[1], DATA, [], [0xa0, 0, 1], [0x01, 0], [0x00, 1]]);
    const actions = [
      (at) => at.write8(pick([...registers, ...timers]), pick([0x81, 0x80, 0x03, 0x07, random.below(0x100)])),
      (at) => at.write8(pick([0x86c, 0xa02, 0xaad]), pick([0x80, 0x81])),
      (at) => at.write16(CPCR, (random.below(0x40) << 8) | pick([0x01, 0x05, 0x11, 0x51])),
      (at) => at.setDescriptor(pick([RXBD, TXBD]) + 8 * random.below(2), 0x8000 | random.below(0x8000), bytes()),
      (at) => at.run(random.below(20 * MICROSECOND)),
    ];
    for (let step = 0; step < 300; step++) pick(actions)(pick(stations));
    for (const station of stations) {
      station.write16(CPCR, 0x8001);
      station.write16(0x980, 0);
    }
    stations[0].run(MILLISECOND);
    expect(stations[0].clock.nextTime).toBe(NEVER);
  }
});
