// A trace's result for people, a line at a time.
import type { AddressTenureResult, DataTenureResult, TraceResult } from './result.js';

const WIDTHS = [9, 4, 4, 12, 9, 35];

function row(...cells: (string | number | null)[]): string {
  return cells
    .map((cell, column) => String(cell ?? '-').padEnd(WIDTHS[column] ?? 0))
    .join(' ')
    .trimEnd();
}

function dataRow({ cycle, processor, dti, address, addressCycle, type, intervention, data }: DataTenureResult): string {
  const beats = data.map((beat) => beat?.slice(2) ?? 'x').join(' ');
  return row(cycle, processor, dti, address ?? 'unknown', addressCycle, intervention ? 'intervention' : type, beats);
}

function addressRow({ cycle, processor, address, type, outcome }: AddressTenureResult): string {
  return row(cycle, processor, null, address ?? 'unknown', cycle, type, `(${outcome})`);
}

export function* listing(result: TraceResult): Generator<string> {
  const { dataTenures, addressTenures, queues, paired, unknown, cycles, odt } = result;
  yield row('Cycle', 'CPU', 'DTI', 'Address', 'TS cycle', 'Type', 'Data');
  const others = addressTenures.filter(({ outcome }) => outcome !== 'paired');
  for (const tenure of [...dataTenures, ...others].sort((a, b) => a.cycle - b.cycle)) {
    yield 'outcome' in tenure ? addressRow(tenure) : dataRow(tenure);
  }
  if (queues) yield `\n${row('Cycle', 'CPU', 'Event'.padEnd(17), 'Queue, oldest first')}`;
  for (const { cycle, processor, event, queue } of queues ?? []) {
    yield row(cycle, processor, event.padEnd(17), queue ? queue.join(' ') || '(empty)' : '(length unknown)');
  }
  yield `\n${dataTenures.length} data tenures in ${cycles} cycles: ${paired} paired, ${unknown} unknown. ODT timing: ${odt}.`;
}

/** One JSON object, with a line for each tenure so that no string need hold them all. */
export function* jsonListing(result: TraceResult): Generator<string> {
  const fields = Object.entries(result).filter(([, value]) => value !== undefined);
  yield '{';
  for (const [index, [name, value]] of fields.entries()) {
    const comma = index < fields.length - 1 ? ',' : '';
    if (Array.isArray(value) && typeof value[0] === 'object') {
      yield `  "${name}": [`;
      for (const [place, item] of value.entries())
        yield `    ${JSON.stringify(item)}${place < value.length - 1 ? ',' : ''}`;
      yield `  ]${comma}`;
    } else yield `  "${name}": ${JSON.stringify(value)}${comma}`;
  }
  yield '}';
}
