// Runs one device's scenario steps, the same in a node and in a switch. docs/steps.md describes them.
import { Inbox } from '../sim/inbox.js';
import { obtain } from '../sim/maps.js';
import { Phase, type Scheduler } from '../sim/scheduler.js';
import type { Ticks } from '../sim/time.js';
import type { ConfigSpace } from './rapidio/config-space.js';
import type { RapidIoPort } from './rapidio/port/port.js';
import type { StepConfig, StepOutcome, StepResult } from './wire/messages.js';

export const WHOLE_REGISTER = 0xffff_ffff;

/** `value` counts only where the outcome is done. */
export type OnAccess = (outcome: StepOutcome, value: number) => void;

/** What steps need of a device that has power. */
export interface StepDevice {
  readonly config: ConfigSpace;
  readonly ports: readonly RapidIoPort[];
  /** Reads, or writes `value`, by maintenance packet. A switch cannot. */
  maintain?(step: StepConfig, value: number | undefined, onAccess: OnAccess): void;
}

const lowestBitOf = (mask: number): number => 31 - Math.clz32(mask & -mask);

/** The bits under `mask`, moved down to the low end. */
export const fieldUnder = (mask: number, value: number): number => (value & mask) >>> lowestBitOf(mask);

const merge = (old: number, mask: number, value: number): number => ((old & ~mask) | (value & mask)) >>> 0;

/** The steps of one time that have yet to end. */
type Sequence = StepConfig[];

interface Turn {
  time: Ticks;
  take(): void;
}

export class StepRunner {
  /** Of the named steps that have ended, in that order. */
  readonly results: StepResult[] = [];
  /** By name: the whole register, of each step that is done. */
  private readonly registers = new Map<string, number>();
  private readonly waiting = new Set<Sequence>();
  /** A response is handled in a turn of its own, so that no step runs from within the endpoint. */
  private readonly responses: Inbox<Turn>;

  constructor(
    private readonly scheduler: Scheduler,
    steps: readonly StepConfig[],
    private readonly device: () => StepDevice | undefined,
  ) {
    this.responses = new Inbox(scheduler, (turn) => turn.take(), Phase.device);
    const starts = new Inbox<Turn>(scheduler, (turn) => turn.take(), Phase.device);
    const sequences = new Map<Ticks, Sequence>();
    for (const step of steps.toSorted((a, b) => a.time - b.time)) {
      obtain(sequences, step.time, () => []).push(step);
    }
    for (const [time, sequence] of sequences) starts.post({ time, take: () => this.run(sequence) });
  }

  /** No response will come now, and the steps behind the one that waited are not run. */
  onPowerOff(): void {
    for (const sequence of this.waiting) for (const step of sequence.splice(0)) this.record(step, 'off', 0);
    this.waiting.clear();
  }

  private run(sequence: Sequence): void {
    while (sequence.length > 0 && !this.waiting.has(sequence)) {
      this.begin(sequence, (outcome, value) => this.record(sequence.shift()!, outcome, value));
    }
  }

  private begin(sequence: Sequence, end: OnAccess): void {
    const [step] = sequence;
    const device = this.device();
    if (!device) return end('off', 0);
    if (step.action === 'multicast-event') {
      const port = device.ports.at(step.via);
      port?.sendMulticastEvent();
      return end(port?.shared.ok ? 'done' : 'error', 0);
    }
    if (step.action === 'read') return this.access(device, sequence, undefined, end);

    const value = this.valueToWrite(step);
    if (value === undefined) return end('skipped', 0);
    const writeOver = (old: number): void => {
      const written = merge(old, step.mask, value);
      this.access(device, sequence, written, (outcome) => end(outcome, written));
    };
    if (step.mask === WHOLE_REGISTER) return writeOver(0);
    this.access(device, sequence, undefined, (outcome, old) => (outcome === 'done' ? writeOver(old) : end(outcome, 0)));
  }

  /** Undefined if a step that it copies from is not done. */
  private valueToWrite({ value, copies }: StepConfig): number | undefined {
    if (!copies.every(({ from }) => this.registers.has(from))) return undefined;
    return copies.reduce((sofar, { from, mask, into, plus }) => {
      const field = fieldUnder(mask, this.registers.get(from)!) + plus;
      return merge(sofar, into, field << lowestBitOf(into));
    }, value);
  }

  private access(device: StepDevice, sequence: Sequence, value: number | undefined, then: OnAccess): void {
    const [step] = sequence;
    if (!step.remote) {
      const { bank } = device.config;
      if (value !== undefined) bank.write(step.offset, 4, value);
      return then('done', value ?? bank.read(step.offset, 4) ?? 0);
    }
    this.waiting.add(sequence);
    device.maintain!(step, value, (outcome, read) => {
      const take = (): void => {
        if (!this.waiting.delete(sequence)) return;
        then(outcome, read);
        this.run(sequence);
      };
      this.responses.post({ time: this.scheduler.now, take });
    });
  }

  private record({ name }: StepConfig, outcome: StepOutcome, value: number): void {
    if (name === '') return;
    if (outcome === 'done') this.registers.set(name, value);
    this.results.push({ name, outcome, value: outcome === 'done' ? value : 0, time: this.scheduler.now });
  }
}
