import { describe, expect, test } from 'vitest';
import { BRIDGE } from '../../node/memory/transactions.js';
import { BUS_CYCLE } from '../../node/mpx/arbiter.js';
import { Random } from '../../sim/random.js';
import { analysed, cyclesOf, fromDevice, modifiedIn, read } from '../node/mpx/support.js';
import { analyse, randomBus, TWO } from '../runner/mpx/support.js';

describe.each([
  [1, 'same', 'delayed'],
  [1, 'delayed', 'same'],
  [2, 'same', 'delayed'],
  [2, 'delayed', 'same'],
])('with %i processors and %s timing', (processors, odt, other) => {
  const signals = TWO.filter((name) => processors === 2 || !name.endsWith('1'));
  const random = new Random(8, `${processors} ${odt}`);
  const { cycles, truth } = randomBus(random, processors, odt, 3000);

  test('every pairing of a cut trace is right, and nearly all that began in it are made', () => {
    let [possible, made] = [0, 0];
    for (let cut = 0; cut < 24; cut++) {
      const start = random.below(cycles.length - 200);
      const part = cycles.slice(start, start + 4 + random.below(cut % 2 ? 30 : 196));
      const result = analyse(part, signals, { odt });
      expect(result.contradictions).toEqual([]);
      const seen = new Set(part.map(({ A }) => A));
      for (const { cycle, processor, address } of result.dataTenures) {
        const expected = truth.get(`${start + cycle - 1}/${processor}`);
        if (address !== null) expect(address).toBe(expected);
        possible += Number(seen.has(Number(expected)));
        made += Number(address !== null);
      }
    }
    expect(possible).toBeGreaterThan(100);
    expect(made / possible).toBeGreaterThan(0.95);
  });

  test('the other timing is refused, and this one named', () => {
    const part = cycles.slice(500, 700);
    const held = part.map((cycle, index) => ({
      ...cycle,
      ODT: part.slice(0, index + 1).findLast(({ ODT }) => ODT >= 0)?.ODT,
    }));
    // A value that is held from the cycle of BG is still right in the next.
    for (const trace of odt === 'same' ? [part] : [part, held]) {
      expect(() => analyse(trace, signals, { odt: other })).toThrow(
        new RegExp(`contradicts --odt ${other}.*fits --odt ${odt}`),
      );
      expect(analyse(trace, signals).odt).toBe(odt);
    }
  });
});

test.each(['same', 'delayed'])('cuts of a busy bus with %s timing are paired as the data says', (odt) => {
  const random = new Random(5, odt);
  let time = 0;
  const transactions = Array.from({ length: 200 }, () => {
    const [master, address] = [random.below(2), 8 * random.below(64)];
    const kinds = [
      read(address),
      read(address, modifiedIn(1 - master, address)),
      read(address, { type: 'writeWithKill' }),
      read(address, { type: 'flush', data: new Uint8Array(), ...modifiedIn(1 - master, address) }),
      fromDevice(0x8000 + address),
    ];
    time += random.below(20 * BUS_CYCLE);
    const dma = read(address, { time, master: BRIDGE, data: new Uint8Array() });
    return random.chance(0.05) ? dma : { ...kinds[random.below(kinds.length)], master, time };
  });
  const cycles = cyclesOf(transactions, odt);
  let [all, paired] = [0, 0];
  for (let cut = 0; cut < 4; cut++) {
    const start = random.below(cycles.length - 400);
    const result = analysed(cycles.slice(start, start + 400), odt);
    expect(result.contradictions).toEqual([]);
    for (const { address, data } of result.dataTenures)
      if (address && data[0]) expect(Number(data[0])).toBe(Number(address));
    all += result.dataTenures.length;
    paired += result.paired;
  }
  expect(paired / all).toBeGreaterThan(0.9);
});
