import { Arbiter } from '../../../node/mpx/arbiter.js';
import { VcdWriter } from '../../../node/mpx/vcd-writer.js';
import { analyseTrace } from '../../../runner/mpx/analysis.js';

const FLAGS = { isGlobal: true, isInhibited: false, isWriteThrough: false, isDevice: false, isShared: false };

/** Each double word holds its own address, so the data shows whether a pairing is right. */
function bytesAt(address, length = 32) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; at += 8) bytes.writeUInt32BE((address & -length) + at, at + 4);
  return bytes;
}

export const read = (address, more = {}) => ({
  ...FLAGS,
  time: 0,
  master: 0,
  type: 'read',
  address,
  data: bytesAt(address),
  ...more,
});
export const fromDevice = (address) => read(address, { isDevice: true, data: bytesAt(address, 8) });
export const modifiedIn = (master, address) => ({ modifiedIn: { master, line: bytesAt(address) } });

export function cyclesOf(transactions, odt = 'same') {
  const cycles = [];
  const arbiter = new Arbiter(2, odt === 'delayed', (cycle, pins) => cycles.push([cycle, pins]));
  for (const transaction of transactions) arbiter.submit(transaction);
  arbiter.finish();
  return cycles;
}

export function analysed(cycles, odt = 'same') {
  let text = '';
  const writer = new VcdWriter(2, (more) => (text += more));
  for (const [cycle, pins] of cycles) writer.write(cycle, pins);
  writer.flush();
  return analyseTrace(text.split('\n'), { odt });
}
