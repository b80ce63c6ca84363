// A system that a user's code takes from checkpoint to checkpoint. Every node is in this process.
import * as z from 'zod';
import { CHECKPOINT_PERIOD } from '../../fabric/coordinator.js';
import { Fabric } from '../../fabric/fabric.js';
import { HttpError } from '../../fabric/server/access.js';
import { asStepDevice } from '../../node/step-device.js';
import type { StepDevice } from '../../proto/steps.js';
import { readUint32 } from '../../sim/bytes.js';
import { InputError, messageOf } from '../../sim/errors.js';
import { obtain } from '../../sim/maps.js';
import { unknown } from '../../sim/spelling.js';
import { END_OF_TIME, NEVER, type Ticks, toSeconds } from '../../sim/time.js';
import { ENGINES, onEngine } from '../engines.js';
import { LiveControl } from '../live-control.js';
import { SILENT } from '../log.js';
import type { Report } from '../report.js';
import { refuseExternals } from '../scenario/externals.js';
import { checkFault } from '../scenario/faults.js';
import { conform, integer, mapping, text, time, word } from '../scenario/fields.js';
import { hasProcessor } from '../scenario/nodes.js';
import { lookUp, Problems } from '../scenario/problems.js';
import { writeTime } from '../scenario/quantities.js';
import type { Scenario } from '../scenario/scenario.js';
import { type Device as RapidIoDevice, isNode, StepTargets } from '../scenario/step-targets.js';
import { Simulation } from '../simulation.js';
import type { Device, Source, System, SystemOptions } from './api.js';
import { checked, computedTime } from './arguments.js';
import { Devices } from './device.js';
import { scenarioOf } from './from-spec.js';
import { Gate } from './gate.js';
import { goalOf, isTime, patienceOf } from './goal.js';
import { readConfigRegister, readCoreRegister, readMemory } from './reading.js';
import { Slot } from './slot.js';
import { addSource } from './source.js';
import type { FaultSpec, SystemSpec, Time } from './spec.js';

const OPTIONS = mapping({ seed: integer(0).optional(), engine: word('engine', ENGINES).optional() });
const FAULT = z.looseObject({ at: time(0).optional() }, { error: 'expected an object such as { link, kind }' });

const nextMultiple = (period: Ticks, after: Ticks): Ticks => (Math.floor(after / period) + 1) * period;

/** What the API refuses as a conflict is the caller's mistake here. */
function asInput<T>(act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw error instanceof HttpError ? new InputError(error.message) : error;
  }
}

class SteppedSystem implements System {
  readonly #scenario: Scenario;
  readonly #simulation: Simulation;
  readonly #control: LiveControl;
  readonly #targets: StepTargets;
  readonly #gate = new Gate();
  readonly #slots = new Map<string, Slot>();
  readonly #devices = new Map<Slot, Devices>();
  /** An exception has left some node in the middle of an event. */
  #breakage?: { cause: unknown };

  constructor(scenario: Scenario, engine: SystemOptions['engine']) {
    const fabric = new Fabric(scenario.plan, onEngine(scenario.nodes, engine));
    for (const [name, proxy] of fabric.nodes) this.#slots.set(name, new Slot(proxy, this.#gate, () => this.#ticks));
    this.#scenario = scenario;
    this.#simulation = new Simulation(scenario, fabric, undefined, {
      log: SILENT,
      hostOf: (node) => this.#slots.get(node)!.host,
    });
    this.#control = new LiveControl(scenario, this.#simulation);
    this.#targets = new StepTargets(scenario.plan, scenario.nodes, (device) => this.#rapidIoOf(device));
  }

  get now(): number {
    return toSeconds(this.#ticks);
  }

  get #ticks(): Ticks {
    return this.#simulation.now;
  }

  /** Now, if the system stands at one. */
  get #nextWholeCheckpoint(): Ticks {
    return Math.ceil(this.#ticks / CHECKPOINT_PERIOD) * CHECKPOINT_PERIOD;
  }

  async run(): Promise<Report> {
    await this.#gate.during(async () => {
      const { duration } = this.#scenario;
      if (duration === NEVER) throw new InputError('run needs a "duration" that ends; or use runFor or runUntil');
      // `until` is tested where an unbroken run would test it.
      if (this.#ticks < duration) await this.#runTo(Math.min(this.#nextWholeCheckpoint, duration));
      while (this.#simulation.state !== 'finished') await this.#step(duration);
    });
    return this.report();
  }

  async runFor(length: Time): Promise<void> {
    await this.#gate.during(() => this.#runTo(this.#ticks + checked('runFor', computedTime, length)));
  }

  async runUntil(goal: unknown, options: unknown = {}): Promise<void> {
    await this.#gate.during(async () => {
      const { limit, every } = patienceOf(options);
      if (isTime(goal)) return this.#runTo(this.#notPast('runUntil', checked('runUntil', computedTime, goal)));
      const condition = goalOf(goal, this, this.#scenario);
      for (const end = this.#ticks + limit; !this.#gate.test(() => condition.holds());) {
        if (this.#ticks === end) throw new Error(condition.failure(writeTime(limit)));
        await this.#runTo(Math.min(nextMultiple(every, this.#ticks), end));
      }
    });
  }

  inject(spec: FaultSpec): { end(): void } {
    this.#gate.checkAtRest();
    const { at = this.#ticks, ...rest } = checked('fault', FAULT, spec);
    const fault = checkFault(rest, this.#scenario.plan, this.#notPast('at', at));
    const id = asInput(() => this.#control.addFault(fault));
    return {
      end: () => {
        this.#gate.checkAtRest();
        asInput(() => this.#control.endFaultNow(id));
      },
    };
  }

  type(node: string, typed: string): void {
    const { config } = this.#slot(node);
    if (!hasProcessor(config)) throw new InputError(`node "${node}" is a ${config.board} board, which has no console`);
    this.#control.typeNow(node, checked('text', text('the text to type'), typed));
  }

  console(node: string): string {
    return this.#slot(node).console;
  }

  readRegister(name: string, register: unknown, options: unknown = {}): number {
    this.#gate.checkAtRest();
    const devices = [...this.#targets.nodes, ...this.#targets.switches];
    const device = lookUp<RapidIoDevice>('node or RapidIO switch', String(name), devices, []);
    return readConfigRegister(this.#targets, device, this.#rapidIoOf(device), register, options);
  }

  readCoreRegister(node: string, register: unknown, options: unknown = {}): number {
    return readCoreRegister(this.#slot(node), register, options);
  }

  readMemory(node: string, address: unknown, length: unknown): Uint8Array {
    return readMemory(this.#slot(node), address, length);
  }

  readWord(node: string, address: unknown): number {
    return readUint32(this.readMemory(node, address, 4), 0);
  }

  report(): Report {
    this.#gate.checkAtRest();
    return structuredClone(this.#simulation.report());
  }

  addSource(node: string, source: Source): void {
    addSource(this.#slot(node), source, this.#scenario.nodes);
  }

  addDevice(node: string, device: Device): void {
    const slot = this.#slot(node);
    if (this.#ticks > 0) throw new InputError('a device can be added only before the system has run');
    obtain(this.#devices, slot, () => new Devices(slot)).add(device);
  }

  #slot(node: string): Slot {
    this.#gate.checkAtRest();
    const slot = this.#slots.get(node);
    if (!slot) throw new InputError(unknown('node', String(node), [...this.#slots.keys()]));
    return slot;
  }

  #rapidIoOf(device: RapidIoDevice): StepDevice {
    if (isNode(device)) return asStepDevice(this.#slot(device.name).life.board.endpoint);
    const { fabric } = this.#simulation;
    fabric.standAt(this.#ticks);
    const { rapidIo } = fabric.switches.get(device.name)!;
    if (!rapidIo) throw new InputError(`switch "${device.name}" is off, or held in reset`);
    return rapidIo;
  }

  #notPast(what: string, when: Ticks): Ticks {
    if (when >= this.#ticks) return when;
    throw new InputError(`${what}: ${writeTime(when)} is in the past; it is now ${writeTime(this.#ticks)}`);
  }

  async #runTo(end: Ticks): Promise<void> {
    if (end > END_OF_TIME) throw new InputError(`simulated time ends at ${writeTime(END_OF_TIME)}`);
    while (this.#ticks < end) await this.#step(end);
  }

  async #step(limit: Ticks): Promise<void> {
    if (this.#breakage) {
      const cause = messageOf(this.#breakage.cause);
      throw new InputError(`the system cannot go on after an exception in mid-run: ${cause}`, this.#breakage);
    }
    try {
      await this.#simulation.step(limit);
    } catch (cause) {
      this.#breakage = { cause };
      throw cause;
    }
  }
}

/** Builds a system at time 0, from a scenario as an object or from the path of its file. */
export function createSystem(scenario: SystemSpec | string | URL, options: SystemOptions = {}): System {
  const { seed, engine } = conform(OPTIONS, options, new Problems());
  const loaded = scenarioOf(scenario, seed);
  refuseExternals(loaded, 'follows the wall clock; use runScenario');
  return new SteppedSystem(loaded, engine);
}
