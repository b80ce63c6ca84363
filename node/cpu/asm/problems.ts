// Errors in a source, and how they are shown.
import { InputError } from '../../../sim/errors.js';
import { ASSEMBLY_LIMITS } from './limits.js';
import type { Statement } from './statements.js';

/** One statement is wrong, and the next can still be read. `offset` counts from the start of the statement. */
export class Mistake extends Error {
  constructor(
    message: string,
    readonly offset = 0,
  ) {
    super(message);
  }
}

/** Reading on would only repeat it. */
export class FatalMistake extends Mistake {}

/** A mistake of the whole statement is shown at its first word. */
function positionOf({ text, file, line, column }: Statement, offset = 0): string {
  return `${file}:${line}:${column + (offset || text.length - text.trimStart().length)}`;
}

function describe(statement: Statement, { message, offset }: Mistake): string {
  let outermost = statement.caller;
  while (outermost?.caller) outermost = outermost.caller;
  return `${positionOf(statement, offset)}: ${message}${outermost ? ` (expanded from ${positionOf(outermost)})` : ''}`;
}

export class Problems {
  private readonly orderByText = new Map<string, number>();
  private count = 0;

  /** Runs `work`, and notes its mistake, if any. `order` is the statement's place among those read. */
  guard(statement: Statement, order: number, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.orderByText.set(describe(statement, error), order);
      if (error instanceof FatalMistake) this.throwIfAny();
      if (++this.count >= ASSEMBLY_LIMITS.errors) this.throwIfAny(`stopped after ${this.count} errors`);
    }
  }

  throwIfAny(...closing: string[]): void {
    if (this.orderByText.size === 0) return;
    const sorted = [...this.orderByText].sort(([, a], [, b]) => a - b).map(([text]) => text);
    throw new InputError([...sorted, ...closing].join('\n'));
  }
}
