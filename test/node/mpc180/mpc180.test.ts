import { expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { makeChip } from './chip.js';

const [CSTAT, ID, IMASK] = [0x2400, 0x2404, 0x2408];

test('has the ID of section 3.3.1.2', () => {
  expect(makeChip().read(ID)).toBe(0x00651491);
});

const UNITS = [
  { unit: 'DEU', start: { 0x838: 0, 0x82c: 0 }, mask: 0x10, source: 0x00100000, raw: 0x2000 },
  { unit: 'MDEU', start: { 0x54: 0x18 }, mask: 0x04, source: 0x00040000, raw: 0x0800 },
  { unit: 'AFEU', start: { 0x1000: 0, 0x1024: 0 }, mask: 0x08, source: 0x00080000, raw: 0x1000 },
  { unit: 'PKEU', start: { 0x2c04: 0x18, 0x2c14: 0xd }, mask: 0x01, source: 0x00010000, raw: 0x0200 },
];

function interruptingChip(start) {
  const chip = makeChip();
  for (const [offset, value] of Object.entries(start).reverse()) chip.write(Number(offset), value);
  chip.wait(100);
  return chip;
}

test.each(UNITS)('CSTAT shows the interrupt of the $unit, and IMASK masks it', ({ start, mask, source, raw }) => {
  const chip = interruptingChip(start);
  expect([chip.read(CSTAT), chip.irq]).toEqual([source | raw | 0x100, true]);
  chip.write(IMASK, mask);
  expect([chip.read(CSTAT), chip.irq]).toEqual([raw, false]);
  chip.write(IMASK, 0x1f & ~mask);
  expect(chip.irq).toBe(true);
});

test.each(UNITS)('CSTAT[RST] resets the $unit', ({ start }) => {
  const chip = interruptingChip(start);
  chip.write(CSTAT, 1);
  expect([chip.read(CSTAT), chip.irq]).toEqual([0, false]);
});

test.each([
  [0x1044, 'AFEU'],
  [0x1804, 'RNG'],
  [0x241c, 'EBI'],
  [0x2c10, 'PKEU'],
  [0x3ffc, 'reserved'],
])('offset %i has no register, and is named %s', (offset, name) => {
  const chip = makeChip();
  expect([chip.read(offset), chip.write(offset, 0)]).toEqual([undefined, false]);
  expect(chip.device.nameAt(offset)).toContain(name);
});

test('refuses less than a word', () => {
  expect(makeChip().device.read(ID, 2)).toBeUndefined();
});

test('the RNG gives a word of its stream every 6.4 µs, and holds up a read that comes sooner', () => {
  const [chip, stream] = [makeChip({ seed: 7 }), new Random(7, 'chip')];
  expect([chip.read(0x1800), chip.read(0x1808), chip.read(0x1800)]).toEqual([0x2001, stream.uint32(), 1]);
  const answers = [];
  chip.read(0x1808).onSettled = (word) => answers.push(word);
  chip.wait(319);
  expect(answers).toEqual([]);
  chip.wait(1);
  expect(answers).toEqual([stream.uint32()]);
  expect(chip.waitFor(0x1800, 0x2000)).toBe(320);
});
