// Finds loops that change nothing, such as a wait for a flag in RAM, and skips whole turns of them. The cycles and
// instructions of those turns are counted, so nothing but the host's time shows that they did not run.
import type { Cpu } from './cpu.js';
import { Slot } from './state.js';

/** Cycles from one probe to the next. They double while probes find nothing. */
const PAUSE = { first: 2000, longest: 4_000_000 };
const LONGEST_TURN = 200;

interface Turn {
  cycles: number;
  instructions: number;
}

export class Spins {
  private pause = PAUSE.first;
  private nextProbe = PAUSE.first;
  /** A probe takes single steps, until the registers are again as they were at its start. */
  private probe?: Turn & { readonly registers: Uint32Array };
  private turn?: Turn;
  /** `changes`, when the probe began. */
  private changesSeen = 0;
  /** Runs of the engine that may have stored to RAM unseen. To the other core, each is a change. */
  private blindRuns = 0;
  /** The other core has begun a probe, which can hold only if this one makes one too. */
  private isInvited = false;

  constructor(private readonly cpu: Cpu) {}

  /** Whether the core will go round the same loop until something from outside stops it. */
  get found(): boolean {
    return this.turn !== undefined && this.changesSeen === this.changes;
  }

  /** Skips what it can of the `cycles` that the engine is about to run, and returns how many it should run. */
  shorten(cycles: number): number {
    const { cpu, turn } = this;
    if (turn && this.found) {
      const turns = Math.max(Math.floor((cycles - 1) / turn.cycles), 0);
      cpu.account(turns * turn.cycles, turns * turn.instructions);
      if (cycles >= PAUSE.first) this.pause = PAUSE.first;
      return cycles - turns * turn.cycles;
    }
    if (turn) this.forget();
    if (!this.probe && (cpu.clock.cycles >= this.nextProbe || this.isInvited)) {
      if (cpu.peer && !this.isInvited) cpu.peer.spins.isInvited = true;
      this.isInvited = false;
      this.probe = { cycles: 0, instructions: 0, registers: cpu.registers.slice() };
      this.changesSeen = this.changes;
      cpu.memory.seeEveryAccess(true);
    }
    if (this.probe) return 1;
    this.blindRuns++;
    return cycles;
  }

  /** The engine has run, and met nothing out of the ordinary. */
  observe(cycles: number, instructions: number): void {
    const { probe, cpu } = this;
    if (!probe) return;
    probe.cycles += cycles;
    probe.instructions += instructions;
    if (this.changesSeen !== this.changes || probe.instructions > LONGEST_TURN) return this.forget();
    if (probe.registers[Slot.pc] !== cpu.pc) return;
    const differs = (value: number, slot: Slot): boolean =>
      value !== cpu.registers[slot] && (slot < Slot.word || slot >= Slot.firstSpr);
    if (probe.registers.some(differs)) return this.forget();
    this.forget();
    this.turn = probe;
    // Beside a busy core, a loop is found in vain.
    if (!cpu.peer) this.pause = PAUSE.first;
  }

  /** Must be called when anything but the engine changes a register. */
  forget(): void {
    if (!this.probe && !this.turn) return;
    if (this.probe) this.pause = Math.min(2 * this.pause, PAUSE.longest);
    this.probe = this.turn = undefined;
    this.nextProbe = this.cpu.clock.cycles + this.pause;
    this.cpu.memory.seeEveryAccess(false);
  }

  private get changes(): number {
    const { ram, memory, interrupts, peer } = this.cpu;
    return ram.writes + memory.upsets + interrupts.requests + (peer ? peer.memory.upsets + peer.spins.blindRuns : 0);
  }
}
