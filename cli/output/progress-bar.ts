// A line on standard error that shows how far long work has come. Anywhere but on a terminal it shows nothing.
import { ERASE_LINE, REDRAW_MS } from './run-display.js';

const WIDTH = 24;

export function bar(done: number, total: number): string {
  const filled = Math.floor((WIDTH * done) / Math.max(total, 1));
  return `[${'#'.repeat(filled).padEnd(WIDTH, '-')}] ${done}/${total}`;
}

/** Shows `line` until `work` ends. It is given the seconds so far. */
export async function showingProgress<T>(line: (seconds: number) => string, work: () => Promise<T>): Promise<T> {
  if (!process.stderr.isTTY) return work();
  const start = performance.now();
  const draw = (): void => {
    const text = line((performance.now() - start) / 1000);
    process.stderr.write(ERASE_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
  };
  const timer = setInterval(draw, REDRAW_MS);
  draw();
  try {
    return await work();
  } finally {
    clearInterval(timer);
    process.stderr.write(ERASE_LINE);
  }
}
