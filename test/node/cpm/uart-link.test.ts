// The SCC and SMC UARTs on a serial link. A clock of 1 MHz gives 62,500 baud.
import { describe, expect, test } from 'vitest';
import { MICROSECOND, NEVER } from '../../../sim/time.js';
import { BRGC1, SIMODE } from './rig.js';
import { bitsOfText, lsbFirst, uartText } from './serial-bits.js';
import { ascii, Driver, Wire } from './wired-rigs.js';

const [PCSO, SICR] = [0x964, 0xaec];
const [MAX_IDL, BRKCR, PAREC, FRMEC, NOSEC, BRKEC, BRKLN, UADDR1, UADDR2, TOSEQ] = [
  56, 60, 62, 64, 66, 68, 70, 72, 74, 78,
];
const [CHARACTER1, RCCM, RCCR, RLBC] = [0x50, 0x60, 0x62, 0x64];
const [C, A, ID, AM, BR, FR, PR, OV, CD] = [0x800, 0x400, 0x100, 0x80, 0x20, 0x10, 0x08, 0x02, 0x01];
const [TX, BSY, CCR, BRKS, BRKE, GRA, IDL, AB] = [0x02, 0x04, 0x08, 0x20, 0x40, 0x80, 0x100, 0x200];
const [HUNT, STOP, GRACEFUL_STOP, RESTART] = [3, 4, 5, 6];
/** In clocks. */
const CHARACTER = 160;

function start(rig, { psmr = 0x3000, low = 0x28034, parameters = {}, ...rings } = {}) {
  const driver = new Driver(rig, 'scc2', rings);
  driver.get = (offset) => rig.read16(driver.parameters + offset);
  driver.set = (offset, value) => rig.write16(driver.parameters + Number(offset), value);
  for (const entry of Object.entries({ [MAX_IDL]: 2, [CHARACTER1]: 0x8000, ...parameters })) driver.set(...entry);
  rig.write32(SICR, 0x3600);
  rig.write32(driver.mode + 4, 0x20);
  rig.write16(driver.mode + 8, psmr);
  rig.write32(driver.mode, low);
  return driver;
}

function pair(settings = {}, differences = {}, wiring = {}) {
  const wire = new Wire('scc2', wiring);
  return [wire, ...wire.rigs.map((rig, index) => start(rig, index ? { ...settings, ...differences } : settings))];
}

const clocksOf = (text) => text.replace(/./g, (bit) => bit.repeat(16));

function hearing(clocks, settings = {}) {
  const [wire, station] = pair(settings, {}, { stations: 1 });
  wire.play([], bitsOfText(clocks));
  wire.runBits(5 * CHARACTER);
  return station;
}

function useGenerator({ rig }, divider) {
  rig.write32(BRGC1, 0x10000 | ((divider - 1) << 1));
  rig.write32(SICR, 0);
}

const textFrom = (wire) => wire.bitsFrom(0).join('');
const buffers = ({ received }) => received.map(({ status, data }) => [status, String.fromCharCode(...data)]);

describe('SCC UART', () => {
  test.each([
    { format: '8N1', psmr: 0x3000, line: '0 11000010 1' },
    { format: '7E2', psmr: 0x601a, line: '0 1100001 1 11' },
    { format: '5O1', psmr: 0x0010, line: '0 11000 1 1', data: 3 },
    { format: '8 bits and mark', psmr: 0x301f, line: '0 11000010 1 1' },
    { format: '8 bits and space', psmr: 0x3015, line: '0 11000010 0 1' },
  ])('sends and receives $format', ({ psmr, line, data = 0x43 }) => {
    const [wire, a, b] = pair({ psmr });
    a.send(0, 'CC');
    wire.runBits(6 * CHARACTER);
    expect(textFrom(wire)).toBe(line.replaceAll(' ', '').repeat(2));
    expect([b.received, wire.clock.nextTime]).toEqual([[{ status: ID, data: [data, data] }], NEVER]);
  });

  test.each([
    { divider: 103, isSound: true },
    { divider: 97, isSound: true },
    { divider: 112, isSound: false },
    { divider: 50, isSound: false },
  ])('a divider of $divider against the sender’s 100', ({ divider, isSound }) => {
    const [wire, a, b] = pair();
    useGenerator(a, 100);
    useGenerator(b, divider);
    a.send(0, 'hello');
    wire.runBits(40 * CHARACTER);
    if (isSound) expect(buffers(b)).toEqual([[ID, 'hello']]);
    expect(b.get(FRMEC) === 0).toBe(isSound);
  });

  test('a parity error and a framing error each close a buffer, and are counted', () => {
    const even = (letter, parity, stop) => `0${lsbFirst(letter.charCodeAt(0))}${parity}${stop}`;
    const text = even('A', 0, 1) + even('B', 1, 1) + even('C', 0, 0) + even('D', 0, 1);
    const station = hearing(clocksOf(text), { psmr: 0x301a });
    expect(buffers(station)).toEqual([
      [PR, 'AB'],
      [FR, 'C'],
      [ID, 'D'],
    ]);
    expect([PAREC, FRMEC].map(station.get)).toEqual([1, 1]);
  });

  test('one sample in three that differs is noise, and a short low is no start bit', () => {
    const clocks = [...clocksOf(uartText([0x41]))].with(16 + 8, '0').join('');
    const station = hearing(`0000${'1'.repeat(200)}${clocks}`);
    expect([buffers(station), station.get(NOSEC)]).toEqual([[[ID, 'A']], 1]);
  });

  test('MAX_IDL and SCCS[ID] keep time with the line', () => {
    const [wire, a, b] = pair();
    const state = () => [b.rig.read8(b.events + 7), b.received.length];
    a.send(0, 'a');
    const states = [0.5, 1.4, 0.2, 0.8, 0.2].map((characters) => (wire.runBits(characters * CHARACTER), state()));
    expect(states.map(String)).toEqual(['0,0', '0,0', '1,0', '1,0', '1,1']);
    expect(b.eventBits & IDL).toBe(IDL);
  });

  // Table 22-14, and a class of characters.
  test('control characters close the buffer or are rejected', () => {
    const parameters = { [CHARACTER1]: 0x000a, [CHARACTER1 + 2]: 0x4011, [CHARACTER1 + 4]: 0x8000, [RCCM]: 0xc0fd };
    const station = hearing(clocksOf(uartText(ascii('S1\x139\nS'))), { parameters });
    expect(buffers(station)).toEqual([
      [C, 'S19\n'],
      [ID, 'S'],
    ]);
    expect([station.get(RCCR), station.eventBits & CCR]).toEqual([0x13, CCR]);
  });

  test.each([
    { UM: 1, psmr: 0x3400, statuses: [0, A, A, A, A | ID], texts: ['?', '1a', '2b', '3c', '1'] },
    { UM: 3, psmr: 0x3c00, statuses: [A | AM, A], texts: ['a', 'c'] },
  ])('multidrop with UM = $UM', ({ psmr, statuses, texts }) => {
    const [wire, a, b] = pair({ psmr, rxBuffers: 8, parameters: { [UADDR1]: 0x31, [UADDR2]: 0x33 } });
    for (const letter of '?1a2b3c1') a.send(/\d/.test(letter) ? A : 0, letter);
    wire.runBits(13 * CHARACTER);
    expect(buffers(b)).toEqual(statuses.map((status, index) => [status, texts[index]]));
  });

  test('after ENTER HUNT MODE the receiver waits for an idle character, such as a preamble', () => {
    const [wire, a, b] = pair();
    a.send(0, 'abcd').send(0x0100, '').send(0x0100, 'ef');
    wire.runBits(1.5 * CHARACTER);
    b.command(HUNT);
    wire.runBits(12 * CHARACTER);
    expect(buffers(b)).toEqual([
      [0, 'a'],
      [ID, 'ef'],
    ]);
  });

  test('TOSEQ goes out while the transmitter is frozen, and the buffer then goes on', () => {
    const [wire, a] = pair();
    a.send(0, 'abc');
    wire.runBits(CHARACTER / 2);
    a.rig.write16(a.mode + 8, 0x3200);
    a.set(TOSEQ, 0x3013);
    wire.runBits(5 * CHARACTER);
    expect([textFrom(wire), a.get(TOSEQ), a.eventBits & TX]).toEqual([uartText(ascii('a\x13')), 0x1013, TX]);
    a.rig.write16(a.mode + 8, 0x3000);
    wire.runBits(5 * CHARACTER);
    expect(textFrom(wire)).toBe(uartText(ascii('a\x13bc')));
  });

  test('STOP TX sends a break, which is counted and measured', () => {
    const [wire, a, b] = pair({ parameters: { [BRKCR]: 3 } });
    a.send(0, 'ab');
    wire.runBits(CHARACTER / 2);
    a.command(STOP);
    a.command(RESTART);
    wire.runBits(3 * CHARACTER);
    expect(b.eventBits & (BRKS | BRKE)).toBe(BRKS);
    wire.runBits(6 * CHARACTER);
    expect([buffers(b).flat(), b.get(BRKEC), b.get(BRKLN), b.eventBits & BRKE]).toEqual([
      [BR, 'a', ID, 'b'],
      1,
      3,
      BRKE,
    ]);
  });

  test('GRACEFUL STOP TX finishes the buffer', () => {
    const [wire, a] = pair();
    a.send(0, 'abc').send(0, 'd');
    wire.runBits(CHARACTER / 2);
    a.command(GRACEFUL_STOP);
    wire.runBits(2 * CHARACTER);
    expect(a.eventBits & GRA).toBe(0);
    wire.runBits(3 * CHARACTER);
    expect([textFrom(wire), a.eventBits & GRA]).toEqual([uartText(ascii('abc')), GRA]);
  });

  test.each([
    { what: 'TxBD[CR] adds three idle bits', control: 0x0800, DSR: 0x7e7e, clocks: 160 + 48 },
    { what: 'TxBD[NS] shaves the stop bit to 12/16', control: 0x0080, DSR: 0x5e7e, clocks: 156 },
  ])('$what', ({ control, DSR, clocks }) => {
    const [wire, a, b] = pair();
    a.rig.write16(a.mode + 14, DSR);
    a.send(control, 'a').send(control, 'b');
    wire.runBits(6 * CHARACTER);
    expect([(wire.bursts[1].time - wire.bursts[0].time) / MICROSECOND, buffers(b)]).toEqual([clocks, [[ID, 'ab']]]);
  });

  test('synchronous mode needs no stop bits with RZS, and measures a break to the bit', () => {
    const settings = { psmr: 0x3180, low: 0x34 };
    const [wire, a, b] = pair(settings);
    a.send(0x0080, 'ab').send(0, 'c');
    wire.runBits(100);
    expect([wire.bitsFrom(0).length, buffers(b).flat()]).toEqual([28, [FR, 'a', FR, 'b', ID, 'c']]);
    const station = hearing('0'.repeat(32), settings);
    expect([BRKEC, BRKLN].map(station.get).concat(station.get(RLBC) >> 13)).toEqual([1, 3, 0b001]);
  });

  test.each([
    { flow: 'without FLC', psmr: 0x3000, status: 0x1001 },
    { flow: 'with FLC', psmr: 0xb000, status: 0x9000 },
  ])('a pulled cable $flow', ({ psmr, status }) => {
    const [wire, a, b] = pair({ psmr });
    for (const { rig } of [a, b]) rig.write16(PCSO, 0x00c0);
    a.send(0, 'abcd');
    wire.runBits(1.5 * CHARACTER);
    wire.unplug();
    wire.runBits(5 * CHARACTER);
    expect([a.txStatus(), buffers(b)]).toEqual([status, [[CD, 'a']]]);
  });

  test('without a buffer it is busy, and DRT keeps it from hearing itself', () => {
    expect(hearing(clocksOf(uartText([1, 2])), { mrblr: 1, rxBuffers: 1 }).eventBits & BSY).toBe(BSY);
    for (const [psmr, heard] of [
      [0x3000, [1]],
      [0x3040, []],
    ]) {
      const [wire, a] = pair({ psmr, low: 0x28074 });
      a.send(0, [1]);
      wire.runBits(5 * CHARACTER);
      expect(a.receivedBytes).toEqual(heard);
    }
  });

  // Table 20-14: at 25 MHz, CD = 162 for 9600 baud, and CD = 324 with DIV16 for 300.
  test.each([162 << 1, (324 << 1) | 1])('autobaud finds BRGC = %i in time for the first character', (setting) => {
    const [wire, a, b] = pair();
    useGenerator(a, 1);
    a.rig.write32(BRGC1, 0x10000 | setting);
    b.rig.write32(SICR, 0x0900);
    b.rig.write32(BRGC1 + 4, 0x10000);
    b.rig.write32(BRGC1 + 4, 0x12000);
    a.send(0, 'at');
    wire.runBits(200_000);
    expect([b.rig.read32(BRGC1 + 4), b.eventBits & AB, buffers(b)]).toEqual([0x12000 | setting, AB, [[ID, 'at']]]);
  });
});

describe('SMC UART', () => {
  function exchange(text, modes, { dividers = [100, 100], tamper = () => {}, port = 'smc2' } = {}) {
    const wire = new Wire(port);
    wire.tamper = tamper;
    const [a, b] = wire.rigs.map((rig, index) => {
      const driver = new Driver(rig, port);
      rig.write32(BRGC1, 0x10000 | ((dividers[index] - 1) << 1));
      rig.write32(SIMODE, 0);
      rig.write16(driver.parameters + 0x28, 1);
      rig.write16(driver.mode, modes[index]);
      return driver;
    });
    a.send(0, text);
    wire.runBits(15_000);
    return { wire, a, b };
  }
  const [N1, E1, O1] = [0x4823, 0x5323, 0x5223];

  test('SMC1 sends real bits on its link, and still prints on the console', () => {
    const { wire, a, b } = exchange('AC', [E1, E1], { port: 'smc1' });
    expect([textFrom(wire), a.rig.printed, buffers(b)]).toEqual(['0100000100101100001011', 'AC', [[ID, 'AC']]]);
  });

  test.each([
    { what: 'the other parity', modes: [E1, O1], error: PR },
    { what: 'a parity bit where the stop bit should be', modes: [E1, N1], error: FR },
    { what: 'a flipped data bit', modes: [E1, E1], tamper: ({ bits }) => (bits[2] ^= 1), error: PR },
    { what: 'a flipped stop bit', modes: [N1, N1], tamper: ({ bits }) => (bits[9] ^= 1), error: FR },
    { what: 'twice the speed', modes: [N1, N1], dividers: [100, 50], error: FR },
  ])('reports $what', ({ modes, error, ...options }) => {
    expect(exchange('A', modes, options).b.received[0].status).toBe(error);
  });

  // Table B-1 allows 440 kbit/s in one direction at 25 MHz.
  test.each([
    { divider: 4, overruns: false },
    { divider: 1, overruns: true },
  ])('at a divider of $divider', ({ divider, overruns }) => {
    const { b } = exchange('0123456789', [N1, N1], { dividers: [divider, divider] });
    expect(b.received[0].status).toBe(overruns ? OV : ID);
  });
});
