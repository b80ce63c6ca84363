// The MPC850 manual's examples for the timers, the CP, SPI and USB, and two boards joined by all three buses.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bitsOf, bytesOf } from '../../proto/serial/burst.js';
import { SERIAL_SIGNAL } from '../../proto/serial/port.js';
import { decodeUsb, encodeUsb } from '../../proto/serial/usb.js';
import { loadScenario, runScenario } from '../../runner/index.js';
import { MICROSECOND, MILLISECOND, SECOND } from '../../sim/time.js';
import { readJson, riolab, scenarioFile, scratchFolder } from '../support/commands.js';
import { resultOf } from '../support/scenarios.js';
import { compile, ExampleBoard, joinPorts, runTogether, SIU_LEVEL_4 } from './manual-examples/harness.js';

const bytes = (text) => [...Buffer.from(text)];

/** Returns what the board has shown, once it has ended between the two times. */
function endingBetween(firmware, earliest, latest) {
  const board = new ExampleBoard(firmware);
  expect(board.runUntil(earliest).exitCode).toBeUndefined();
  expect(board.runUntil(latest).exitCode).toBe(0);
  return board.output.toString('hex');
}

test.for([
  { number: 1, what: 'timer 2 interrupts' },
  { number: 2, what: 'timers 1 and 2 in cascade interrupt' },
])('example $number: $what every 10 us', ({ number }, context) => {
  const firmware = compile(context, 'timers.c', `-DEXAMPLE=${number}`);
  expect(endingBetween(firmware, 10 * MILLISECOND, 10.02 * MILLISECOND)).toBe('00000012' + '00000002');
});

test('example 3: CPCR after a reset and after a command', (context) => {
  expect(endingBetween(compile(context, 'timers.c', '-DEXAMPLE=3'), 1, MILLISECOND)).toBe('00000000' + '00000340');
});

test.for([
  { period: '0x0EE6', seconds: 10 },
  { period: '0x017D', seconds: 1 },
])('example 4: RISC timer 0 with a period of $period repeats every $seconds s', ({ period, seconds }, context) => {
  const firmware = compile(context, 'timers.c', '-DEXAMPLE=4', `-DPERIOD=${period}`);
  const [earliest, latest] = [-0.01, 0.01].map((margin) => Math.round((2 * seconds + margin) * SECOND));
  expect(endingBetween(firmware, earliest, latest)).toBe('00000011' + '00000001');
});

test('example 17: the SPI master sends five bytes, alone or to the slave of example 18', (context) => {
  const firmware = compile(context, 'spi.c', '-DMASTER');
  const closed = { txStatus: 0x3800, rxStatus: 0x3800, rxLength: 5, events: 3, SIPEND: SIU_LEVEL_4, vector: 5 };
  const alone = new ExampleBoard(firmware).runUntil(MILLISECOND);
  expect(alone.outcome).toEqual({ ...closed, received: new Array(5).fill(0xff) });

  const [master, slave] = [firmware, compile(context, 'spi.c')].map(
    (image) => new ExampleBoard(image, { serial: { spi: {} }, delay: MICROSECOND / 2 }),
  );
  joinPorts(master, 'spi', slave);
  runTogether([master, slave], MILLISECOND);
  expect(master.outcome).toEqual({ ...closed, received: bytes('world') });
  expect(slave.outcome).toEqual({ ...closed, received: bytes('hello') });
  expect(master.sentBursts('spi')[0]).toMatchObject({ bits: bitsOf(bytes('h')), bitTicks: SECOND / 6.25e6 });
});

test('example 18: the SPI slave with messages of 3, 5, 16 and 17 bytes', (context) => {
  const firmware = compile(context, 'spi.c');
  for (const { length, ...outcome } of [
    { length: 3, txStatus: 0xb800, rxStatus: 0x3800, rxLength: 3, events: 0x01 },
    { length: 5, txStatus: 0x3800, rxStatus: 0x3800, rxLength: 5, events: 0x03 },
    { length: 16, txStatus: 0x3800, rxStatus: 0x3000, rxLength: 16, events: 0x03 },
    { length: 17, txStatus: 0x3800, rxStatus: 0x3000, rxLength: 16, events: 0x07 },
  ]) {
    const board = new ExampleBoard(firmware, { serial: { spi: {} } });
    const message = Array.from({ length }, (_, index) => index + 1);
    let time = 200 * MICROSECOND;
    board.receiveSignal('spi', time, SERIAL_SIGNAL.present | SERIAL_SIGNAL.requestToSend);
    for (const byte of message) {
      time = board.receiveBurst('spi', time + 1, { framing: 'spi', bits: bitsOf([byte]), bitTicks: 5 * MICROSECOND });
    }
    board.receiveSignal('spi', time + 1, SERIAL_SIGNAL.present);
    expect(board.runUntil(2 * MILLISECOND).outcome).toMatchObject({ ...outcome, received: message.slice(0, 16) });
    const answer = board.sentBursts('spi').map(({ bits }) => bytesOf(bits)[0]);
    expect(answer).toEqual(message.map((_, index) => bytes('world')[index] ?? 0xff));
  }
});

test('example 19: the USB host reads its own function in loopback', (context) => {
  const board = new ExampleBoard(compile(context, 'usb.c', '-DHOST'), { mhz: 48 }).runUntil(MILLISECOND);
  expect(board.output.toString('hex')).toBe('38000003' + '3c800003' + '0'.repeat(16) + '3c000005' + 'abcd122b42');
});

/** By long division, as USB 1.1 describes it in 8.3.5.1. */
function inToken(address, endpoint) {
  const field = address | (endpoint << 7);
  let remainder = 0b11111;
  for (let i = 0; i < 11; i++)
    remainder = ((remainder << 1) & 31) ^ (((remainder >> 4) ^ (field >> i)) & 1 ? 0b00101 : 0);
  const crc = parseInt([...(remainder ^ 31).toString(2).padStart(5, '0')].reverse().join(''), 2);
  return [0x69, field & 0xff, (field >> 8) | (crc << 3)];
}

test('example 20: four USB endpoints answer IN tokens', (context) => {
  expect(inToken(5, 1)).toEqual([0x69, 0x85, 0x60]);
  const board = new ExampleBoard(compile(context, 'usb.c'), { mhz: 48, serial: { usb: {} } });
  const send = (time, packet) =>
    board.receiveBurst('usb', time * MICROSECOND, { framing: 'usb', bits: encodeUsb(packet), bitTicks: SECOND / 12e6 });
  for (const endpoint of [0, 1, 2, 3]) {
    send(200 + 50 * endpoint, inToken(5, endpoint));
    send(210 + 50 * endpoint, [0xd2]);
  }
  const packets = board
    .runUntil(MILLISECOND)
    .sentBursts('usb')
    .map(({ bits }) => decodeUsb(bits));
  expect(packets.map(({ pid, body }) => Buffer.of(pid, ...body.subarray(0, -2)).toString('hex'))).toEqual([
    'c3cafecafe',
    '4bfaceface',
    'c3bacebace',
    '4bcacecace',
  ]);
  expect(board.output.subarray(0, 16).toString('hex')).toBe('3c8000043cc00004'.repeat(2));
});

test('two boards talk over SPI, I2C and USB with one digest, and the EEPROM outlives a reset', async (context) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'a.elf'), compile(context, 'buses.c', '-DMASTER'));
  writeFileSync(join(folder, 'b.elf'), compile(context, 'buses.c'));
  const node = (name) => ({ board: 'mpc850', mhz: 48, firmware: `${name}.elf`, semihosting: true });
  const scenario = {
    duration: '12ms',
    nodes: { a: node('a'), b: node('b') },
    switches: { wires: { type: 'serial' } },
    links: {
      spi: { ends: ['a.spi', 'b.spi'] },
      'a-i2c': { ends: ['a.i2c', 'wires.0'] },
      'b-i2c': { ends: ['b.i2c', 'wires.1'] },
      usb: { ends: ['a.usb', 'b.usb'] },
    },
    faults: ['a', 'b'].map((node) => ({ at: '8ms', node, kind: 'reset' })),
  };
  const path = scenarioFile(scenario, folder);
  const report = await runScenario(loadScenario(path));
  expect(report.nodes.a).toMatchObject({ console: 'miso read in 0\nmiso read in 1\n', warnings: [] });
  expect(report.nodes.b).toMatchObject({ console: 'mosi write out \n'.repeat(2), warnings: [] });

  const apart = join(folder, 'report.json');
  const { code, stderr } = await riolab(['run', path, '--processes', '--report', apart]);
  expect(code, stderr).toBe(0);
  expect(resultOf(readJson(apart))).toEqual(resultOf(report));
});
