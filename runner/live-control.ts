// Faults and typed input from outside. Each is stamped with its checkpoint and kept, so that the run can be replayed.
import { createHash } from 'node:crypto';
import type { Fault, TypedInput } from '../fabric/plan.js';
import { HttpError } from '../fabric/server/access.js';
import type { PortableRecording, RunControl } from '../fabric/server/control.js';
import { InputError } from '../sim/errors.js';
import { NEVER, type Ticks } from '../sim/time.js';
import { imageNameOf } from './assembler.js';
import type { Report } from './report.js';
import { parseFault, writeFault } from './scenario/faults.js';
import { LIMITS } from './scenario/limits.js';
import { writeTime } from './scenario/quantities.js';
import type { Scenario } from './scenario/scenario.js';
import { type FirmwarePath, writeScenario } from './scenario/write.js';
import type { Simulation } from './simulation.js';

const TOO_LONG = 'this run has more faults and typed input than a scenario file can hold, so it cannot be saved';

/** A fault on one line may come without its braces, or with the dash that it had in a scenario's list. */
function asMapping(text: string): string {
  const line = text.trim().replace(/^- +/, '');
  return /[\r\n]/.test(line) ? text : line.startsWith('{') ? line : `{${line}}`;
}

export class LiveControl implements RunControl {
  /** A fault or typed input has come from outside, so the scenario alone no longer gives this run. */
  changedRun = false;
  /** Undefined once it has outgrown a scenario file. Typing still goes on. */
  private typed?: TypedInput[];
  private typedCharacters = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly simulation: Simulation,
  ) {
    this.typed = [...scenario.plan.input];
  }

  describeFault(fault: Fault): Record<string, string | number> {
    return writeFault(fault, this.scenario.plan);
  }

  async inject(text: string): Promise<number> {
    const fault = parseFault(asMapping(text), this.scenario.plan, 0);
    return this.change((at) => this.addFault({ ...fault, at }));
  }

  endFault(id: number): Promise<void> {
    return this.change(() => this.endFaultNow(id));
  }

  async type(node: string, text: string): Promise<Ticks> {
    if (text === '') throw new InputError('there is nothing to type: the body of the request is the text');
    return this.change(() => this.typeNow(node, text));
  }

  // The same three for a caller that has the run standing at a checkpoint.

  addFault(fault: Fault): number {
    const { faults } = this.simulation.fabric;
    if (faults.scheduled.length >= LIMITS.faults) throw new HttpError(409, `a run has ${LIMITS.faults} faults at most`);
    faults.add(fault);
    this.changedRun = true;
    return faults.scheduled.length - 1;
  }

  endFaultNow(id: number): void {
    const { fabric, now } = this.simulation;
    const scheduled = fabric.faults.scheduled[id];
    const { fault } = scheduled;
    if (fault.every !== NEVER) throw new HttpError(409, `fault ${id} repeats, so it cannot be ended`);
    if (!scheduled.isInForceAfter(now)) throw new HttpError(409, `fault ${id} is not in force`);
    // A fault lasts one tick at least.
    scheduled.endAt(Math.max(now, fault.at + 1));
    this.changedRun = true;
  }

  typeNow(node: string, text: string): Ticks {
    const { fabric, now: at } = this.simulation;
    fabric.type({ at, node, text });
    this.changedRun = true;
    this.typed?.push({ at, node, text });
    this.typedCharacters += text.length;
    if (this.typedCharacters > LIMITS.fileBytes || (this.typed?.length ?? 0) > LIMITS.inputs) this.typed = undefined;
    return at;
  }

  setPaused(paused: boolean): Promise<void> {
    return this.change(() => {
      this.simulation.paused = paused;
    });
  }

  report(): Promise<Report> {
    return this.simulation.atCheckpoint(() => this.simulation.report());
  }

  recording(firmwarePath?: FirmwarePath): Promise<string> {
    return this.simulation.atCheckpoint(() => {
      const { fabric, now, reproducible } = this.simulation;
      if (!this.typed) throw new HttpError(409, TOO_LONG);
      if (now === 0) throw new HttpError(409, 'the run has not begun, so there is nothing to save');
      const faults = fabric.faults.scheduled.map(({ fault }) => this.describeFault(fault));
      const input = this.typed.map((entry) => ({ ...entry, at: writeTime(entry.at) }));
      const changes = { duration: writeTime(now), faults, ...(input.length > 0 && { input }) };
      const comment = reproducible
        ? `A recorded run. It replays to the digest ${fabric.digest()}`
        : 'A recorded run. A node was external or lost, or GDB changed a board, so the digest will differ.';
      const text = writeScenario(this.scenario, { changes, firmwarePath, comment });
      if (Buffer.byteLength(text) > LIMITS.fileBytes) throw new HttpError(409, TOO_LONG);
      return text;
    });
  }

  /** An image is named by its contents, so that saving it never replaces a different one. */
  async portableRecording(): Promise<PortableRecording> {
    const files: PortableRecording['files'] = {};
    const scenario = await this.recording((written, _node, bytes) => {
      const image = Buffer.from(bytes);
      const hash = createHash('sha256').update(image).digest('hex').slice(0, 12);
      const name = `${hash}-${imageNameOf(written).replace(/[^\w.-]/g, '_')}`;
      files[name] = image.toString('base64');
      return `./${name}`;
    });
    return { scenario, files };
  }

  private change<T>(act: (now: Ticks) => T): Promise<T> {
    return this.simulation.atCheckpoint(() => {
      if (this.simulation.state === 'finished') throw new HttpError(409, 'the run is over');
      return act(this.simulation.now);
    });
  }
}
