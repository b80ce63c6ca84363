// An SCC on a half-duplex link (manual, 27.12 to 27.19), with the test as the rest of the network.
import { expect, test } from 'vitest';
import { lineEvent, LineEventKind } from '../../../proto/line.js';
import { MICROSECOND, MILLISECOND, NEVER, SECOND } from '../../../sim/time.js';
import { withZlibFcs } from './fcs.js';
import { CPCR, Rig, RXBD, SCC2, SCCE2, STATION, TODR2, TXBD } from './rig.js';

const BYTE = 0.8 * MICROSECOND;
const SLOT = 64 * BYTE;
const [TBPTR, CRCEC, RET_LIM, P_PER] = [0x20, 0x38, 0x46, 0x78].map((offset) => SCC2 + offset);
const [QUIET, BUSY] = [0x01, 0x11];
const [HBC, FC, RSH, SBT, LPB, LCW, FDE] = [0x8000, 0x4000, 0x2000, 0x80, 0x40, 0x10, 0x01];
const [DEF, HB, LC, RL, RC_1] = [0x200, 0x100, 0x80, 0x40, 0x04];
const [GRA, TXE] = [0x80, 0x10];
const INTERNAL_LOOPBACK = 0x1088007c;

const contents = (length) => Array.from({ length }, (_, index) => STATION[index] ?? index);

function onHub(mode = 0, { gsmr = undefined, backoffKey = 1 } = {}) {
  const rig = new Rig().startEthernet({ psmr: 0x080a | mode, gsmr });
  Object.assign(rig.link.settings, { halfDuplex: true, backoffKey });
  rig.write16(RET_LIM, 15);
  return rig;
}

function sendNow(rig, length = 200) {
  rig.queue(0, 0x8c00, contents(length));
  rig.write16(TODR2, 0x8000);
}

function interfere(rig, after, lasting = 4 * BYTE) {
  rig.run(after);
  rig.setCarrier(BUSY);
  rig.run(lasting);
  rig.setCarrier(QUIET);
}

const outcome = (rig) => [rig.read16(TXBD) & ~0x0c00, rig.read16(SCCE2)];

/** In slots, from the end of each jam to the next preamble. After none, the gap remains. */
const backoffsOf = ({ frames }) => frames.slice(1).map(({ time }, i) => (time - frames[i].time - 12 * BYTE) / SLOT);

test.each([
  { when: 'in the first 6.4 us of the gap restarts it', after: 7 * BYTE, status: DEF },
  { when: 'later in the gap is sent into', after: 9 * BYTE, status: DEF | RC_1 },
])('a carrier that returns $when', ({ after, status }) => {
  const rig = onHub();
  rig.setCarrier(BUSY);
  sendNow(rig);
  rig.run(100 * BYTE);
  rig.setCarrier(QUIET);
  interfere(rig, after);
  rig.run(MILLISECOND);
  expect([...outcome(rig), rig.clock.nextTime]).toEqual([status, 0, NEVER]);
});

test.each([
  { bytes: 63.5, mode: 0, expected: [RC_1, 0] },
  { bytes: 64.5, mode: 0, expected: [LC, TXE] },
  { bytes: 55.5, mode: LCW, expected: [RC_1, 0] },
  { bytes: 56.5, mode: LCW, expected: [LC, TXE] },
])('a collision $bytes bytes after the preamble, with PSMR bits $mode', ({ bytes, mode, expected }) => {
  const rig = onHub(mode);
  sendNow(rig);
  interfere(rig, (8 + bytes) * BYTE);
  rig.run(MILLISECOND);
  expect(outcome(rig)).toEqual(expected);
  const fragment = [...contents(Math.ceil(bytes)), 0xff, 0xff, 0xff, 0xff];
  const retried = expected[0] === LC ? [] : [withZlibFcs(contents(200))];
  expect(rig.frames.map((frame) => frame.bytes)).toEqual([fragment, ...retried]);
});

test('with FDE it neither defers nor backs off', () => {
  const rig = onHub(FDE | LPB);
  rig.setCarrier(BUSY);
  sendNow(rig);
  rig.run(MILLISECOND);
  expect([outcome(rig), rig.frames.map(({ time }) => time)]).toEqual([[0, 0], [212 * BYTE]]);
});

test.each([
  { limit: 3, count: 3 },
  { limit: 20, count: 15 },
])('FC makes $limit + 1 attempts, sets RL and halts until RESTART TX', ({ limit, count }) => {
  const rig = onHub(FC);
  rig.write16(RET_LIM, limit);
  rig.queue(1, 0x8c00, contents(60));
  sendNow(rig);
  rig.run(SECOND);
  expect([...outcome(rig), rig.read16(TXBD + 8)]).toEqual([RL | (count * RC_1), TXE, 0x8c00]);
  expect([rig.link.status.collisions, rig.counters.cpmFramesSent.value]).toEqual([limit + 1, 0]);
  rig.write16(CPCR, 0x0641);
  rig.run(SECOND);
  expect(rig.read16(TXBD + 8)).toBe(0x0c00 | RL | (count * RC_1));
});

test('FC in internal loopback reaches the retry limit, with nothing on the line or received', () => {
  const rig = onHub(FC | LPB, { gsmr: INTERNAL_LOOPBACK });
  rig.offerBuffers(1);
  sendNow(rig);
  rig.run(SECOND);
  expect([outcome(rig), rig.frames, rig.warnings]).toEqual([[RL | (15 * RC_1), TXE], [], []]);
});

test.each([0, 2])('the nth back-off is a whole number of slots below 2^min(n + P_PER, 10), with P_PER %i', (extra) => {
  const longest = new Array(15).fill(0);
  for (let backoffKey = 0; backoffKey < 16; backoffKey++) {
    const rig = onHub(FC, { backoffKey });
    rig.write16(P_PER, extra);
    sendNow(rig);
    rig.run(SECOND);
    backoffsOf(rig).forEach((slots, index) => {
      expect(Number.isInteger(slots) || slots === 12 / 64).toBe(true);
      longest[index] = Math.max(longest[index], slots);
    });
  }
  const bitsUsed = longest.map((slots) => Math.floor(Math.log2(slots)) + 1);
  expect(bitsUsed).toEqual(longest.map((_, index) => Math.min(index + 1 + extra, 10)));
});

test('with SBT the back-off stands still for as long as there is a carrier', () => {
  const [without, withSbt] = [0, SBT].map((mode) => {
    const rig = onHub(FC | mode);
    rig.write16(RET_LIM, 1);
    rig.write16(P_PER, 9);
    sendNow(rig);
    interfere(rig, 20 * BYTE, 30 * BYTE);
    rig.run(SECOND);
    return rig.frames[1].time;
  });
  expect(withSbt - without).toBe(30 * BYTE);
});

test('GRACEFUL STOP TX leaves a frame that collides as if it had never been sent', () => {
  const rig = onHub();
  rig.queue(0, 0x8000, contents(100).slice(0, 50));
  rig.queue(1, 0xac00, contents(100).slice(50));
  rig.write16(TODR2, 0x8000);
  rig.write16(CPCR, 0x0541);
  interfere(rig, 20 * BYTE);
  rig.run(MILLISECOND);
  expect([TXBD, TXBD + 8, TBPTR, SCCE2].map(rig.read16)).toEqual([0x8000, 0xac00, 0x100, GRA]);
  rig.write16(CPCR, 0x0641);
  rig.run(MILLISECOND);
  expect(rig.frames.slice(1).map(({ bytes }) => bytes)).toEqual([withZlibFcs(contents(100))]);
});

test.each([
  { where: 'on a hub', mode: HBC, expected: [0, 0] },
  { where: 'in full duplex', mode: HBC | FDE | LPB, expected: [HB, TXE] },
  { where: 'in internal loopback', mode: HBC | LPB, gsmr: INTERNAL_LOOPBACK, expected: [HB, TXE] },
])('the heartbeat check $where', ({ mode, gsmr, expected }) => {
  const rig = onHub(mode, { gsmr });
  rig.offerBuffers(1, 0x8000);
  sendNow(rig);
  rig.run(MILLISECOND);
  expect([outcome(rig)[0], outcome(rig)[1] & TXE]).toEqual(expected);
});

test.each([
  { length: 30, mode: 0, bd: [0xb000, 0] },
  { length: 30, mode: RSH, bd: [0x3c09, 30] },
  { length: 66, mode: 0, bd: [0xb000, 0] },
  { length: 66, mode: LCW, bd: [0x3c01, 66] },
  { length: 100, mode: 0, bd: [0x3c01, 100] },
])('receives $length bytes of a collision, with PSMR bits $mode', ({ length, mode, bd }) => {
  const rig = onHub(mode);
  rig.offerBuffers(1);
  rig.link.receive(lineEvent(0, LineEventKind.frame, 1, Uint8Array.from(contents(length))));
  expect([rig.descriptor(RXBD), rig.read32(CRCEC)]).toEqual([bd, 0]);
});

test('ENTER HUNT MODE gives up the frame that is arriving, and no later one', () => {
  const rig = onHub();
  rig.offerBuffers(2);
  rig.write16(CPCR, 0x0341);
  for (const length of [100, 60]) {
    rig.run(90 * BYTE);
    rig.arrive(withZlibFcs(contents(length)));
  }
  expect(rig.descriptor(RXBD)).toEqual([0x1c00, 64]);
});
