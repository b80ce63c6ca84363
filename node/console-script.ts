// Types at a board's console when it has printed what each step waits for.
import type { ScriptStep } from '../proto/wire/messages.js';
import type { Alarm, Clock } from '../sim/scheduler.js';

/** It outlives resets, as a person at the terminal would. A step sees only what was printed after the one before. */
export class ConsoleScript {
  /** How many steps have seen their text. */
  private done = 0;
  /** The last bytes printed, as Latin-1. */
  private seen = '';
  private due = '';
  private readonly wanted: string[];
  private readonly typing: Alarm;

  constructor(
    clock: Clock,
    private readonly steps: readonly ScriptStep[],
    type: (bytes: Uint8Array) => void,
  ) {
    this.wanted = steps.map(({ waitFor }) => Buffer.from(waitFor).toString('latin1'));
    this.typing = clock.alarm(() => {
      const bytes = new TextEncoder().encode(this.due);
      this.due = '';
      type(bytes);
    });
    this.advance();
  }

  onPrinted(byte: number): void {
    if (this.done === this.steps.length) return;
    this.seen = (this.seen + String.fromCharCode(byte)).slice(-this.wanted[this.done].length);
    this.advance();
  }

  private advance(): void {
    while (this.seen === this.wanted[this.done]) {
      this.seen = '';
      this.due += this.steps[this.done++].send;
      this.typing.after(1);
    }
  }
}
