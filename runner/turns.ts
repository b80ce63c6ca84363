// How a run shares the event loop: it naps, and now and then it lets requests and signals be served.
import { setImmediate as nextTurn } from 'node:timers/promises';

const LONGEST_TURN_MS = 10;

export class Turns {
  private turnStart = performance.now();
  private endNap?: () => void;

  /** `settle` follows each pause: whenever the event loop turns, a debugger may stop a board. */
  constructor(private readonly settle: () => Promise<void>) {}

  get isOver(): boolean {
    return performance.now() - this.turnStart >= LONGEST_TURN_MS;
  }

  async pass(): Promise<void> {
    await nextTurn();
    await this.settle();
    this.turnStart = performance.now();
  }

  /** For that long, or until `wake`. */
  async nap(ms: number): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.endNap = () => resolve(clearTimeout(timer));
    });
    await this.settle();
  }

  wake(): void {
    this.endNap?.();
  }
}
