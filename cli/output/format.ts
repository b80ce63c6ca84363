// Numbers and tables for people.
import { aligned, type Column, keysAndValues } from '../../runner/reports/figures.js';

export { counted, duration } from '../../runner/reports/figures.js';

/** Text from a board or a file must not be able to drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** A path as it must be typed in a command. */
export const shellWord = (text: string): string =>
  /^[\w./:@+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

/** The command that repeats a run. */
export function runCommand(file: string, seed: number): string {
  return `riolab run ${shellWord(file.replace(/^-/, './-'))} --seed ${seed}`;
}

/** A fault as a scenario has it. */
export const faultText = (fault: Record<string, string | number>): string =>
  `{ ${keysAndValues(Object.entries(fault))} }`;

export function speed(simulatedSeconds: number, wallSeconds: number): string {
  const ratio = simulatedSeconds / wallSeconds;
  if (!(ratio > 0 && ratio < Infinity)) return 'starting';
  return ratio > 0.95
    ? `${Number(ratio.toPrecision(2))}× real time`
    : `1/${Number((1 / ratio).toPrecision(2))} of real time`;
}

/** The first column holds the rows' names. Empty if there are no rows. */
export function table<Row>(title: string, rows: Record<string, Row>, columns: Column<Row>[]): string {
  if (Object.keys(rows).length === 0) return '';
  const lines = [
    [title, ...columns.map(([heading]) => heading)],
    ...Object.entries(rows).map(([name, row]) => [name, ...columns.map(([, cell]) => String(cell(row)))]),
  ];
  return aligned(lines, 1).join('\n');
}

export function printSections(sections: string[]): void {
  process.stdout.write(`${printable(sections.filter(Boolean).join('\n\n'))}\n`);
}
