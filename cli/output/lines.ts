import { printable } from './format.js';

const BATCH_LINES = 500;

/** Waits for a slow reader. False if the reader has gone. */
function print(lines: string[]): Promise<boolean> {
  const text = printable(lines.map((line) => `${line}\n`).join(''));
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}

/** Prints what came before an error too. */
export async function printLines(lines: Iterable<string> | AsyncIterable<string>): Promise<void> {
  const batch: string[] = [];
  try {
    for await (const line of lines) if (batch.push(line) === BATCH_LINES && !(await print(batch.splice(0)))) return;
  } finally {
    if (batch.length > 0) await print(batch);
  }
}
