// The `steps` section, to what each device is to do and when. docs/steps.md is the reference.
import type { FabricPlan, StepPlan } from '../../fabric/plan.js';
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import { WHOLE_REGISTER } from '../../proto/steps.js';
import type { NodeConfig, StepCopy } from '../../proto/wire/messages.js';
import { hex } from '../../sim/registers.js';
import type { Ticks } from '../../sim/time.js';
import { isExternal } from './externals.js';
import { lookUp, type Path, Problem, type Problems, refuseKeys } from './problems.js';
import { alternatives, unknown } from '../../sim/spelling.js';
import type { StepEntry } from './step-schema.js';
import { type Device, isNode, StepTargets } from './step-targets.js';

function theOneOf<Key extends keyof StepEntry>(entry: StepEntry, keys: Key[], path: Path): Key {
  const given = keys.filter((key) => entry[key] !== undefined);
  if (given.length === 1) return given[0];
  throw new Problem(path, `a step needs exactly one of ${alternatives(keys)}`);
}

function refuseIdleKeys(entry: StepEntry, path: Path): void {
  if (entry.send) refuseKeys(entry, ['port', 'lane', 'mask', 'to'], path, 'a multicast-event, which leaves by "via"');
  if (entry.write === undefined) refuseKeys(entry, ['value', 'copy'], path, 'a step that does not write');
  if (entry.switch !== undefined) refuseKeys(entry, ['to'], path, 'a switch, which sends no maintenance requests');
  if (entry.to !== undefined) return;
  refuseKeys(entry, ['destId', 'hops', 'priority'], path, 'a step without "to"');
  if (!entry.send) refuseKeys(entry, ['via'], path, 'a local step; "port" says whose register is meant');
}

class StepChecker {
  private readonly named = new Map<string, StepPlan>();
  /** Names of steps that were refused too, so that one mistake is reported once. */
  private readonly taken = new Set<string>();
  private readonly lastTimes = new Map<Device, Ticks>();

  constructor(private readonly targets: StepTargets) {}

  check(entry: StepEntry, path: Path): StepPlan {
    const { name = '', mask = WHOLE_REGISTER, value = 0 } = entry;
    if (this.taken.has(name)) throw new Problem([...path, 'name'], `another step is named "${name}"`);
    if (name !== '') this.taken.add(name);
    const device = this.deviceOf(entry, path);
    const time = this.timeOf(entry, device, path);
    const key = theOneOf(entry, ['read', 'write', 'send'], path);
    refuseIdleKeys(entry, path);

    const exit = key === 'send' || entry.to !== undefined ? this.exitOf(entry, device, path) : undefined;
    const aimed = entry.to === undefined ? undefined : this.targets.aim(entry, exit!.end, path);
    const step: StepPlan = {
      device: device.name,
      name,
      time,
      action: key === 'send' ? 'multicast-event' : key,
      offset: key === 'send' ? 0 : this.targets.offsetOf(entry, key, aimed ? aimed.target : device, path),
      mask,
      value,
      copies: [],
      via: exit?.index ?? 0,
      remote: aimed && { ...aimed.remote, priority: entry.priority ?? 0 },
    };
    if (key === 'write') step.copies = this.checkWrite(entry, step, path);
    if (name !== '') this.named.set(name, step);
    return step;
  }

  private deviceOf(entry: StepEntry, path: Path): Device {
    const { nodes, switches } = this.targets;
    if (theOneOf(entry, ['node', 'switch'], path) === 'node') {
      const node = lookUp('node', entry.node!, nodes, [...path, 'node']);
      if (!isExternal(node)) return node;
      throw new Problem([...path, 'node'], `node "${node.name}" is external, so a step can only go "to" it`);
    }
    return lookUp('RapidIO switch', entry.switch!, switches, [...path, 'switch']);
  }

  private timeOf({ at }: StepEntry, device: Device, path: Path): Ticks {
    const time = at ?? this.lastTimes.get(device);
    this.lastTimes.set(device, time ?? 0);
    if (time === undefined) throw new Problem(path, `the first step of "${device.name}" needs an "at"`);
    return time;
  }

  /** The port by which something is sent: its number, and its name as a link's end. By default the first with a link. */
  private exitOf({ via }: StepEntry, device: Device, path: Path): { index: number; end: string } {
    const ports = isNode(device)
      ? Object.entries(BOARD_CATALOG[device.board].ports).flatMap(([port, type]) => (type === 'rapidio' ? port : []))
      : Array.from({ length: device.ports }, (_, port) => String(port));
    const linked = ports.filter((port) => this.targets.hasLink(`${device.name}.${port}`));
    if (linked.length === 0) throw new Problem(path, `"${device.name}" has no RapidIO link to send on`);
    if (via === undefined && !isNode(device)) throw new Problem(path, 'give the port that it leaves by as "via"');
    const port = String(via ?? linked[0]);
    if (!linked.includes(port)) throw new Problem([...path, 'via'], unknown('port with a RapidIO link', port, linked));
    return { index: ports.indexOf(port), end: `${device.name}.${port}` };
  }

  private checkWrite({ value, copy = [] }: StepEntry, step: StepPlan, path: Path): StepCopy[] {
    if (value === undefined && copy.length === 0) throw new Problem(path, 'a write needs a "value", or bits to "copy"');
    const checkUnderMask = (bits: number, at: Path): void => {
      if (bits & ~step.mask) throw new Problem(at, `${hex(bits)} has bits outside the mask ${hex(step.mask)}`);
    };
    checkUnderMask(step.value, [...path, 'value']);
    return copy.map(({ from, mask, into, plus = 0 }, index) => {
      checkUnderMask(into, [...path, 'copy', index, 'into']);
      const sourceMask = this.checkSource(from, step, [...path, 'copy', index, 'from']);
      return { from, mask: mask ?? sourceMask, into, plus };
    });
  }

  /** Gives the mask of the read that a write copies from. */
  private checkSource(name: string, write: StepPlan, path: Path): number {
    const source = this.named.get(name);
    if (!source && this.taken.has(name) && name !== write.name) return WHOLE_REGISTER;
    if (!source) throw new Problem(path, unknown('earlier step', name, [...this.named.keys()]));
    if (source.action !== 'read') throw new Problem(path, `step "${name}" is not a read`);
    if (source.time > write.time) throw new Problem(path, `step "${name}" comes at a later time`);
    if (source.device === write.device) return source.mask;
    throw new Problem(path, `step "${name}" is a step of "${source.device}"; a device knows only what it has read`);
  }
}

/** Gives the plan all steps, and each node its own. */
export function addSteps(entries: StepEntry[], plan: FabricPlan, nodes: NodeConfig[], problems: Problems): void {
  if (entries.length === 0) return;
  // Finding a register builds its device, for which all else must be sound.
  problems.throwIfAny();
  const checker = new StepChecker(new StepTargets(plan, nodes));
  const steps = problems.each('steps', entries.entries(), (entry, path) => checker.check(entry, path));
  problems.throwIfAny();
  plan.steps = steps;
  for (const node of nodes) node.steps = steps.filter(({ device }) => device === node.name);
}
