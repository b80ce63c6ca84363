// Offsets and bits are the 16550's.
import { expect, test } from 'vitest';
import { Uart } from '../../../node/peripherals/uart.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { MICROSECOND } from '../../../sim/time.js';

const [DATA, IER, IIR, FCR, LCR, MCR, LSR, MSR] = [0, 1, 2, 2, 3, 4, 5, 6];

/** At a divisor of 1, a bit takes a microsecond. `writes` are pairs of a register and a value. */
function bench(writes = [], options = {}) {
  const clock = new Scheduler();
  const uart = new Uart({
    ...{ clock, hertz: 16e6, ...options },
    interrupt: (asserted) => (it.interrupt = asserted),
    send: (character) => (it.sent += String.fromCharCode(character)),
  });
  const it = {
    sent: '',
    interrupt: false,
    read: (offset) => uart.registers.read(offset, 1),
    write: (...pairs) => pairs.forEach(([offset, value]) => uart.registers.write(offset, 1, value)),
    type: (text) => uart.type(Buffer.from(text)),
    wait: (microseconds) => clock.advanceTo(clock.now + microseconds * MICROSECOND),
    drain: () => (it.read(LSR) & 1 ? String.fromCharCode(it.read(DATA)) + it.drain() : ''),
  };
  it.write([LCR, 0x80], [DATA, 1], [IER, 0], [LCR, 3], ...writes);
  return it;
}

test('the divisor hides behind DLAB, and nothing is sent through it', () => {
  const it = bench([
    [IER, 5],
    [LCR, 0x83],
    [DATA, 0x34],
    [IER, 0x12],
  ]);
  expect([it.read(DATA), it.read(IER)]).toEqual([0x34, 0x12]);
  it.write([LCR, 3], [DATA, 65]);
  expect([it.read(IER), it.read(LSR), it.sent]).toEqual([5, 0x60, 'A']);
});

test('an empty transmitter interrupts when enabled and after each write, until IIR is read', () => {
  const it = bench([
    [FCR, 1],
    [IER, 2],
  ]);
  expect([it.interrupt, it.read(IIR), it.interrupt, it.read(IIR)]).toEqual([true, 0xc2, false, 0xc1]);
  it.write([DATA, 65]);
  expect(it.read(IIR)).toBe(0xc2);
});

test.each([
  { format: '8N1', lcr: 0x03, bits: 10 },
  { format: '7E1', lcr: 0x1a, bits: 10 },
  { format: '8O2', lcr: 0x0f, bits: 12 },
])('a typed character of $format takes $bits bit times', ({ lcr, bits }) => {
  const it = bench([
    [LCR, lcr],
    [IER, 1],
  ]);
  it.type('a');
  expect([bits - 1, 1].map((time) => (it.wait(time), it.interrupt))).toEqual([false, true]);
  expect([it.read(IIR), it.drain(), it.interrupt]).toEqual([0x04, 'a', false]);
});

test.each([
  { typed: 8, after: 79, iir: 0xc1 },
  { typed: 8, after: 80, iir: 0xc4 },
  { typed: 2, after: 59, iir: 0xc1 },
  { typed: 2, after: 60, iir: 0xcc },
])('with a trigger level of 8, $typed characters give IIR $iir after $after µs', ({ typed, after, iir }) => {
  const it = bench([
    [FCR, 0x81],
    [IER, 1],
  ]);
  it.type('x'.repeat(typed));
  it.wait(after);
  expect([it.interrupt, it.read(IIR)]).toEqual([iir !== 0xc1, iir]);
});

test.each([
  { fcr: 0, parts: ['a', 'b'] },
  { fcr: 1, parts: ['abcdefghijklmnop', 'qr'] },
])('typed text waits for room, with FCR $fcr', ({ fcr, parts }) => {
  const it = bench([[FCR, fcr]]);
  it.type('abcdefghijklmnopqr');
  expect(parts.map(() => (it.wait(1000), it.drain()))).toEqual(parts);
});

test("the 256 bytes of Linux's loopback probe fill the FIFO, overrun it, and stay off the console", () => {
  const it = bench([
    [FCR, 1],
    [IER, 5],
    [MCR, 0x10],
  ]);
  for (let byte = 0; byte < 256; byte++) it.write([DATA, byte]);
  expect([it.read(IIR), it.read(LSR), it.read(IIR), it.read(DATA), it.drain().length, it.sent]).toEqual([
    0xc6,
    0x63,
    0xc4,
    0,
    15,
    '',
  ]);
  it.write([DATA, 1], [FCR, 3]);
  expect(it.drain()).toBe('');
});

test.each([
  { mcr: 0x00, msr: 0xb0 },
  { mcr: 0x1a, msr: 0x92 },
  { mcr: 0x15, msr: 0x69 },
])('MCR $mcr shows as MSR $msr, and a read clears the changes', ({ mcr, msr }) => {
  const it = bench([
    [IER, 8],
    [MCR, mcr],
  ]);
  expect([it.interrupt, it.read(MSR), it.read(MSR), it.interrupt]).toEqual([mcr !== 0, msr, msr & 0xf0, false]);
});

test('for a kernel, typing starts at the first RTS outside loopback and then goes on', () => {
  const it = bench([[FCR, 1]], { awaitsRts: true });
  it.type('ls');
  const after = (...values) => (it.write(...values.map((value) => [MCR, value])), it.wait(100), it.drain());
  expect([after(1), after(0x1a, 1), after(3, 0)]).toEqual(['', '', 'ls']);
});
