// What a run shows while it goes: console lines on standard output, and on a terminal a progress line.
import type { RunProgress } from '../../runner/run-options.js';
import { duration, printable, speed } from './format.js';

export const REDRAW_MS = 100;
/** A line that never ends is broken here. */
const LONGEST_LINE = 4096;
export const ERASE_LINE = '\r\x1b[K';

export class RunDisplay {
  /** By node: what it has printed since its last line end. */
  private readonly unfinished = new Map<string, string>();
  private readonly nameWidth: number;
  private printed = false;
  private drawnAt = 0;
  private progressShows = false;

  constructor(nodeNames: string[]) {
    this.nameWidth = Math.max(0, ...nodeNames.map((name) => name.length));
  }

  onConsole(node: string, text: string): void {
    const lines = `${this.unfinished.get(node) ?? ''}${text}`.split('\n');
    this.unfinished.set(node, lines.at(-1)!.length > LONGEST_LINE ? '' : lines.pop()!);
    for (const line of lines) this.printLine(node, line);
  }

  onProgress({ simulatedSeconds, durationSeconds, wallSeconds }: RunProgress): void {
    if (!process.stderr.isTTY || performance.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = performance.now();
    const end = durationSeconds === Infinity ? '' : ` of ${duration(durationSeconds)}`;
    process.stderr.write(
      `${ERASE_LINE}${duration(simulatedSeconds)}${end} simulated, ${speed(simulatedSeconds, wallSeconds)}`,
    );
    this.progressShows = true;
  }

  /** Call before anything else writes to the terminal. */
  eraseProgress(): void {
    if (this.progressShows) process.stderr.write(ERASE_LINE);
    this.progressShows = false;
  }

  finish(): void {
    this.eraseProgress();
    for (const [node, line] of this.unfinished) if (line !== '') this.printLine(node, line);
    if (this.printed) process.stdout.write('\n');
  }

  say(line: string): void {
    this.eraseProgress();
    this.printed = true;
    process.stdout.write(`${line}\n`);
  }

  private printLine(node: string, line: string): void {
    this.say(`${node.padEnd(this.nameWidth)} | ${printable(line.replaceAll('\r', ''))}`);
  }
}
