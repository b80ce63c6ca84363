// Offsets and bits are those of OpenPIC, as Linux's driver uses them.
import { describe, expect, test } from 'vitest';
import { Mpic } from '../../../node/peripherals/mpic.js';
import { Scheduler } from '../../../sim/scheduler.js';
import { MICROSECOND } from '../../../sim/time.js';

const [GCR, SPURIOUS, CTPR, IACK, EOI] = [0x1020, 0x10e0, 0x20080, 0x200a0, 0x200b0];
const [MASK, ACTIVE, LEVEL, RESET, MIXED] = [0x80000000, 0x40000000, 0x400000, 0x80000000, 0x20000000];
const vpr = (source) => 0x10000 + 0x20 * source;

/** In mixed mode, with timers that count microseconds. Each source in `priorities` has its number as its vector. */
function bench(priorities = {}) {
  const clock = new Scheduler();
  const mpic = new Mpic(clock, 1e6, (asserted) => (it.interrupt = asserted));
  const it = {
    interrupt: false,
    read: (offset) => mpic.registers.read(offset, 4),
    write: (offset, value) => mpic.registers.write(offset, 4, value),
    set: (source, asserted = true) => mpic.line(source)(asserted),
    runTo: (microseconds) => clock.advanceTo(microseconds * MICROSECOND),
  };
  it.write(GCR, MIXED);
  it.write(CTPR, 0);
  it.write(SPURIOUS, 2047);
  for (const [source, priority] of Object.entries(priorities)) it.write(vpr(source), (priority << 16) + Number(source));
  return it;
}

test('a reset ends at once, masks every source and drops what is in service', () => {
  const { read, write, set } = bench({ 42: 8 });
  set(42);
  read(IACK);
  write(GCR, RESET + MIXED);
  expect([read(0) & 0xffff, read(0x1000), read(GCR), read(CTPR)]).toEqual([0x200, 0xff0002, 0, 15]);
  expect([read(vpr(42)) >>> 30, read(vpr(255)) >>> 30, read(IACK)]).toEqual([2, 2, 0xffff]);
});

test.each([
  { when: 'nothing holds it back', writes: [], vector: 42 },
  { when: 'it is masked', writes: [[vpr(42), MASK + 0x8002a]], vector: 2047 },
  { when: 'its priority is 0', writes: [[vpr(42), 42]], vector: 2047 },
  { when: "the task's priority is the same", writes: [[CTPR, 8]], vector: 2047 },
  { when: "the task's priority is lower", writes: [[CTPR, 7]], vector: 42 },
  { when: "the task's priority is set at the core's own address", writes: [[0x80, 8]], vector: 2047 },
  { when: 'it goes to another core', writes: [[vpr(42) + 0x10, 2]], vector: 2047 },
])('a request gives vector $vector when $when', ({ writes, vector }) => {
  const it = bench({ 42: 8 });
  it.set(42);
  for (const [offset, value] of writes) it.write(offset, value);
  expect([it.interrupt, it.read(IACK), it.interrupt]).toEqual([vector === 42, vector, false]);
});

test('the highest priority wins, then the lowest number, and only a higher one nests', () => {
  const { read, write, set } = bench({ 20: 3, 48: 8, 50: 8, 54: 9 });
  const finish = (source) => (set(source, false), write(EOI, 0), read(IACK));
  [50, 20, 48].forEach((source) => set(source));
  expect([read(IACK), read(IACK)]).toEqual([48, 2047]);
  set(54);
  expect([read(IACK), finish(54), finish(48), finish(50), finish(20)]).toEqual([54, 2047, 50, 20, 2047]);
});

test.each([
  { kind: 'an internal source', source: 42, sense: 0, isLevel: true },
  { kind: 'a pin set to level', source: 1, sense: LEVEL, isLevel: true },
  { kind: 'a pin set to edge', source: 1, sense: 0, isLevel: false },
])('$kind: a level comes again while it lasts, and an edge is kept', ({ source, sense, isLevel }) => {
  const it = bench();
  it.write(vpr(source), sense + 0x80000 + source);
  it.set(source);
  expect([it.read(IACK), it.read(vpr(source)) & ACTIVE]).toEqual([source, ACTIVE]);
  it.write(EOI, 0);
  expect(it.interrupt).toBe(isLevel);
  [false, true, false].forEach((asserted) => it.set(source, asserted));
  expect(it.interrupt).toBe(!isLevel);
});

test('outside mixed mode only pin 0 reaches the core', () => {
  const it = bench({ 42: 8 });
  it.write(GCR, 0);
  expect([42, 0].map((source) => (it.set(source), it.interrupt))).toEqual([false, true]);
});

test.each([
  [0x20050, 1, 7],
  [0x50, 1, 7],
  [0x20050, 2, 2047],
])('IPI 1, sent at %i to cores %i, gives %i', (offset, cores, vector) => {
  const { read, write } = bench();
  write(0x10b0, 0x80007);
  write(offset, cores);
  expect(read(IACK)).toBe(vector);
});

describe('timer 1', () => {
  const [CURRENT, BASE, VECTOR] = [0x1140, 0x1150, 0x1160];
  const [INHIBIT, TOGGLE] = [0x80000000, 0x80000000];

  test.each([
    { what: 'counts down', at: 9, count: 1, interrupt: false },
    { what: 'reloads and toggles', at: 10, count: TOGGLE + 10, interrupt: true },
    { what: 'toggles back', at: 23, count: 7, interrupt: true },
    { what: 'stands when inhibited', write: [BASE, INHIBIT + 10], at: 50, count: 6, interrupt: false },
    { what: 'takes a new base at its next reload', write: [BASE, 100], at: 15, count: TOGGLE + 95, interrupt: true },
    { what: 'stops at a reset', write: [GCR, RESET], at: 15, count: 0, interrupt: false },
  ])('$what', ({ write, at, count, interrupt }) => {
    const it = bench();
    it.write(VECTOR, 0x80009);
    it.write(BASE, 10);
    it.runTo(4);
    if (write) it.write(...write);
    it.runTo(at);
    expect([it.read(CURRENT), it.interrupt, it.read(IACK) === 9]).toEqual([count, interrupt, interrupt]);
  });
});

describe('with two cores', () => {
  function pair() {
    const clock = new Scheduler();
    const pins = [false, false];
    const mpic = new Mpic(
      clock,
      1e6,
      [0, 1].map((core) => (asserted) => (pins[core] = asserted)),
    );
    const write = (offset, value) => mpic.registers.write(offset, 4, value);
    write(GCR, MIXED);
    for (const offset of [CTPR, CTPR + 0x1000]) write(offset, 0);
    return { clock, pins, mpic, write };
  }

  test('a source goes to its destinations, and is served by the first that acknowledges it', () => {
    const { pins, mpic, write } = pair();
    write(vpr(20), 0x10055);
    write(vpr(20) + 0x10, 2);
    mpic.line(20)(true);
    expect(pins).toEqual([false, true]);
    write(vpr(20) + 0x10, 3);
    expect(pins).toEqual([true, true]);
    expect([mpic.registers.read(IACK + 0x1000, 4), ...pins]).toEqual([0x55, false, false]);
    write(EOI + 0x1000, 0);
    expect(pins).toEqual([true, true]);
  });

  test('each core acknowledges a timer for itself', () => {
    const { clock, pins, mpic, write } = pair();
    write(0x1120, 0x10066);
    write(0x1130, 3);
    write(0x1110, 10);
    clock.advanceTo(10 * MICROSECOND);
    expect([mpic.acknowledge(0), ...pins]).toEqual([0x66, false, true]);
    expect([mpic.acknowledge(1), ...pins]).toEqual([0x66, false, false]);
  });
});
