import { expect, test } from 'vitest';
import { BRIDGE } from '../../../node/memory/transactions.js';
import { BUS_CYCLE } from '../../../node/mpx/arbiter.js';
import { BusRecorder, transactionsIn } from '../../../node/mpx/records.js';
import { analysed, cyclesOf, fromDevice, modifiedIn, read } from './support.js';

test('memory passes a slow device, and a burst starts with the double word that was asked for', () => {
  const { dataTenures } = analysed(cyclesOf([fromDevice(0x800), read(0x114)]));
  expect(dataTenures.map(({ dti, data }) => [dti, ...data.map(Number)])).toEqual([
    [1, 0x110, 0x118, 0x100, 0x108],
    [0, 0x800],
  ]);
});

test('a modified line goes to a burst read by intervention, and to memory before anything else', () => {
  const dma = read(0x200, { master: BRIDGE, data: new Uint8Array(), ...modifiedIn(1, 0x200) });
  const { addressTenures, dataTenures } = analysed(cyclesOf([read(0x100, modifiedIn(1, 0x100)), dma]));
  expect(
    addressTenures.slice(0, 3).map(({ processor, type, outcome, hitBy }) => [processor, type, outcome, hitBy]),
  ).toEqual([
    [0, 'read', 'paired', 1],
    [null, 'read', 'retried', null],
    [1, 'write-with-kill', 'paired', null],
  ]);
  expect(dataTenures[0].cycle).toBe(dataTenures[1].cycle);
});

test('a core has at most 16 data tenures outstanding, and an idle second costs a few cycles', () => {
  const cycles = cyclesOf([...Array.from({ length: 80 }, (_, index) => read(32 * index)), read(0, { time: 1e10 })]);
  expect(Math.max(...cycles.map(([, { ODT = 0 }]) => ODT))).toBeOneOf([15, 16]);
  expect(cycles.length).toBeLessThan(500);
  expect(cycles.at(-1)[0]).toBeGreaterThan(1e10 / BUS_CYCLE);
});

test('records keep the transactions of their window, and damaged ones are refused', () => {
  const [bus, recorder] = [{}, new BusRecorder({ from: 10, to: 20 })];
  recorder.watch(bus);
  const kept = read(0x120, { time: 10, isShared: true, ...modifiedIn(1, 0x120) });
  for (const transaction of [read(0, { time: 9 }), kept, read(0, { time: 20 })]) bus.onTransaction(transaction);
  const records = recorder.take();
  expect([...transactionsIn(records, 2)]).toEqual([kept]);
  expect(recorder.take()).toBeUndefined();
  expect(() => [...transactionsIn(records.subarray(0, -1), 2)]).toThrow('malformed');
  expect(() => [...transactionsIn(records, 1)]).toThrow('malformed');
});
