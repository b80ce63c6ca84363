// Where a step's register lies, and how a maintenance packet gets to its device.
import type { FabricPlan, LinkEnd, RapidIoSwitchPlan } from '../../fabric/plan.js';
import { SwitchSlot } from '../../fabric/switches/switch-slot.js';
import { NodeHost } from '../../node/host.js';
import type { StepDevice } from '../../proto/steps.js';
import type { NodeConfig, StepConfig } from '../../proto/wire/messages.js';
import { obtain } from '../../sim/maps.js';
import { hex } from '../../sim/registers.js';
import { Scheduler } from '../../sim/scheduler.js';
import { isExternal } from './externals.js';
import { checkIdFits, largestId } from './nodes.js';
import { lookUp, type Path, Problem, refuseKeys } from './problems.js';
import { type Layout, layoutOf, NAMED_REGISTERS } from './register-names.js';
import type { StepEntry } from './step-schema.js';

export type Device = NodeConfig | RapidIoSwitchPlan;
type Remote = Omit<NonNullable<StepConfig['remote']>, 'priority'>;

/** Passes every switch. An endpoint answers whatever is left (Part 3, 2.5). */
const TO_AN_ENDPOINT = 0xff;

export const isNode = (device: Device): device is NodeConfig => 'board' in device;

export class StepTargets {
  readonly switches: RapidIoSwitchPlan[];
  /** By the name of a RapidIO link's end: the other end. */
  private readonly partners = new Map<string, LinkEnd>();
  private readonly layouts = new Map<Device, Layout>();

  constructor(
    private readonly plan: FabricPlan,
    readonly nodes: NodeConfig[],
    /** Where a running system has its devices. */
    private readonly running?: (device: Device) => StepDevice,
  ) {
    this.switches = plan.switches.filter((device) => device.type === 'rapidio');
    for (const { ends } of plan.links.filter(({ type }) => type === 'rapidio')) {
      this.partners.set(ends[0].name, ends[1]).set(ends[1].name, ends[0]);
    }
  }

  hasLink(end: string): boolean {
    return this.partners.has(end);
  }

  /** The packet's address, and the device that it is meant for where the step shows that. `from` is a link's end. */
  aim(entry: StepEntry, from: string, path: Path): { remote: Remote; target?: Device } {
    const { to, destId, hops } = entry;
    const { idBits } = this.plan;
    if (typeof to === 'number') {
      refuseKeys(entry, ['destId'], path, 'a step whose "to" is an ID already');
      checkIdFits(to, idBits, [...path, 'to']);
      const remote = { destId: to, hopCount: hops ?? TO_AN_ENDPOINT };
      const owner = to === largestId(idBits) ? undefined : this.nodes.find(({ id }) => id === to);
      return { remote, target: this.switchesOnRoute(from, to).at(remote.hopCount) ?? owner };
    }
    if (destId !== undefined) checkIdFits(destId, idBits, [...path, 'destId']);
    const target = lookUp<Device>('node or RapidIO switch', to!, [...this.nodes, ...this.switches], [...path, 'to']);
    if (isNode(target)) return { target, remote: { destId: destId ?? target.id, hopCount: hops ?? TO_AN_ENDPOINT } };

    const ids = destId === undefined ? [largestId(idBits), ...target.routes.keys()] : [destId];
    for (const id of ids) {
      const passed = this.switchesOnRoute(from, id).indexOf(target);
      if (passed >= 0) return { target, remote: { destId: id, hopCount: hops ?? passed } };
    }
    if (destId !== undefined && hops !== undefined) return { target, remote: { destId, hopCount: hops } };
    const cause = `no preset route leads from ${from} to switch "${target.name}"; give "destId" and "hops"`;
    throw new Problem([...path, 'to'], cause);
  }

  offsetOf(entry: StepEntry, key: 'read' | 'write', device: Device | undefined, path: Path): number {
    const written = entry[key]!;
    if (typeof written === 'number') {
      refuseKeys(entry, ['port', 'lane'], path, 'a register that is given by its offset');
      return written;
    }
    const { offset, block, each } = NAMED_REGISTERS.get(written)!;
    const idleKeys = (['port', 'lane'] as const).filter((other) => other !== each?.key);
    refuseKeys(entry, idleKeys, path, `register ${written}`);
    if (!block) return offset;
    if (!device) throw new Problem([...path, key], `where ${written} lies depends on the device; name one in "to"`);
    if (isNode(device) && isExternal(device)) {
      throw new Problem(
        [...path, key],
        `only the partner of "${device.name}" knows where ${written} lies; give its offset`,
      );
    }

    const layout = this.layoutOf(device);
    const { blocks, ports } = layout;
    const base = block.ids.map((id) => blocks.get(id)).find((start) => start !== undefined);
    if (base === undefined) throw new Problem([...path, key], `"${device.name}" has no ${block.title} block`);
    if (each?.key === 'port' && entry.port === undefined && !isNode(device)) {
      throw new Problem(path, `each port of a switch has its own ${written}; give a "port"`);
    }
    if ((entry.port ?? 0) >= ports) {
      throw new Problem([...path, 'port'], `"${device.name}" has no port ${entry.port}; the last is ${ports - 1}`);
    }
    const found = base + offset + (each ? (entry[each.key] ?? 0) * each.stride : 0);
    if (layout.has(found)) return found;
    throw new Problem([...path, key], `"${device.name}" has no ${written} at ${hex(found, 4)}`);
  }

  /** The switches that a packet meets under the routes of power-on, in order. */
  private switchesOnRoute(from: string, destId: number): RapidIoSwitchPlan[] {
    const met: RapidIoSwitchPlan[] = [];
    for (let end = this.partners.get(from); end && 'switch' in end;) {
      const device = lookUp('switch', end.switch, this.switches, []);
      if (met.includes(device)) break;
      met.push(device);
      end = this.partners.get(`${device.name}.${device.routes.get(destId)}`);
    }
    return met;
  }

  /** A spare copy of the device is asked, so that finding a register costs no packet and uses up no ackID. */
  private layoutOf(device: Device): Layout {
    if (this.running) return layoutOf(this.running(device).config.bank);
    return obtain(this.layouts, device, () => layoutOf(this.spareOf(device).config.bank));
  }

  private spareOf(device: Device): StepDevice {
    if (isNode(device)) return new NodeHost(device).stepDevice!;
    const slot = new SwitchSlot(new Scheduler(), device, this.plan.idBits);
    slot.setPower(true);
    return slot.rapidIo!;
  }
}
