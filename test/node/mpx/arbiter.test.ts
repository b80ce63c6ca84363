import { expect, test } from 'vitest';
import { BRIDGE } from '../../../node/memory/transactions.js';
import { Arbiter, BUS_CYCLE } from '../../../node/mpx/arbiter.js';
import { BusRecorder, transactionsIn } from '../../../node/mpx/records.js';
import { VcdWriter } from '../../../node/mpx/vcd-writer.js';
import { analyseTrace } from '../../../runner/mpx/analysis.js';
import { Random } from '../../../sim/random.js';

const FLAGS = { isGlobal: true, isInhibited: false, isWriteThrough: false, isDevice: false, isShared: false };

/** Each double word holds its own address, so the data shows whether a pairing is right. */
function bytesAt(address, length = 32) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; at += 8) bytes.writeUInt32BE((address & -length) + at, at + 4);
  return bytes;
}

const read = (address, more = {}) => ({
  ...FLAGS,
  time: 0,
  master: 0,
  type: 'read',
  address,
  data: bytesAt(address),
  ...more,
});
const fromDevice = (address) => read(address, { isDevice: true, data: bytesAt(address, 8) });
const modifiedIn = (master, address) => ({ modifiedIn: { master, line: bytesAt(address) } });

function cyclesOf(transactions, odt = 'same') {
  const cycles = [];
  const arbiter = new Arbiter(2, odt === 'delayed', (cycle, pins) => cycles.push([cycle, pins]));
  for (const transaction of transactions) arbiter.submit(transaction);
  arbiter.finish();
  return cycles;
}

function analysed(cycles, odt = 'same') {
  let text = '';
  const writer = new VcdWriter(2, (more) => (text += more));
  for (const [cycle, pins] of cycles) writer.write(cycle, pins);
  writer.flush();
  return analyseTrace(text.split('\n'), { odt });
}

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
