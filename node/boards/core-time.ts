import type { BoardContext } from '../board.js';
import type { Cpu } from '../cpu/cpu.js';

/** The core runs ahead of the rest of the board. */
export function atCoreTime({ clock }: BoardContext, cpu: Cpu, act: () => void): void {
  clock.alarm(act).at(Math.max(cpu.clock.now, clock.now));
}
