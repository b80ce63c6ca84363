// A capture as a ladder: what a link's first end sends stands on the left, and what its second end sends on the right.
import { InputError } from '../../sim/errors.js';
import { packagePath } from '../../sim/package-path.js';
import { parseTime } from '../scenario/quantities.js';
import { labelOf, lineOf, microseconds } from './labels.js';
import { type CapturedRecord, CaptureReader, checkLinks, type Interface, linksOf } from './reader.js';

export interface TraceOptions {
  /** Without any, all are shown. */
  links?: string[];
  /** Times as in a scenario. Both ends are included. */
  from?: string;
  to?: string;
}

export const DISSECTOR_PATH = packagePath('wireshark/riolab.lua');

const TIME_WIDTH = 12;
const COLUMN_WIDTH = 72;

class Ladder {
  /** The direction from the first end of each link that is shown. */
  private readonly leftEnds = new Map<string, Interface>();
  private readonly linkWidth: number;

  constructor(interfaces: Interface[], links: string[] = []) {
    checkLinks(interfaces, links);
    for (const link of links.length > 0 ? links : linksOf(interfaces))
      this.leftEnds.set(
        link,
        interfaces.find((one) => one.link === link)!,
      );
    this.linkWidth = [...this.leftEnds.keys()].reduce((width, link) => Math.max(width, link.length), 0);
  }

  headings(): string[] {
    return [...this.leftEnds].map(([link, { from, to }], index) =>
      this.row(index === 0 ? 'time (us)' : '', link, from, '   ', to),
    );
  }

  rung(record: CapturedRecord): string | undefined {
    const { link, from } = record.interface;
    const first = this.leftEnds.get(link);
    if (!first) return undefined;
    const label = labelOf(record);
    const [cell, arrives] = [lineOf(label), label.arrives];
    const time = microseconds(record.time);
    if (first.from === from) return this.row(time, link, cell, arrives ? '-->' : '--x', '');
    return this.row(time, link, '', arrives ? '<--' : 'x--', cell);
  }

  private row(time: string, link: string, left: string, arrow: string, right: string): string {
    const cells = [time.padStart(TIME_WIDTH), link.padEnd(this.linkWidth), left.padStart(COLUMN_WIDTH), arrow, right];
    return cells.join(' ').trimEnd();
  }
}

/** Gives the ladder line by line. For a file that is cut short or damaged, it throws after the last good line. */
export async function* traceCapture(path: string, options: TraceOptions = {}): AsyncGenerator<string> {
  const from = parseTime(options.from ?? 0);
  const to = options.to === undefined ? Infinity : parseTime(options.to);
  if (to < from) throw new InputError(`the trace would end at ${options.to}, before it begins at ${options.from ?? 0}`);
  const reader = new CaptureReader(path);
  let ladder: Ladder | undefined;
  for await (const record of reader.records()) {
    if (!ladder) yield* (ladder = new Ladder(reader.interfaces, options.links)).headings();
    if (record.time > to) break;
    const rung = record.time >= from ? ladder.rung(record) : undefined;
    if (rung !== undefined) yield rung;
  }
  if (!ladder) yield* new Ladder(reader.interfaces, options.links).headings();
}
