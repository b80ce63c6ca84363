// What each fault does to its link, switch or node.
import { CommandKind } from '../proto/wire/messages.js';
import { obtain } from '../sim/maps.js';
import { Random } from '../sim/random.js';
import { Scheduler } from '../sim/scheduler.js';
import type { Link } from './link.js';
import type { Undo } from './links/channel.js';
import { drawFlips } from './memory-fault.js';
import type { NodeProxy } from './node-proxy.js';
import type { Pins } from './pins.js';
import type { Fault, LinkFault, MemoryFault } from './plan.js';
import { type Effect, ScheduledFault, Spells } from './scheduled-fault.js';
import type { SwitchSlot } from './switches/switch-slot.js';

export interface FaultTargets {
  links: Map<string, Link>;
  switches: Map<string, SwitchSlot>;
  nodes: Map<string, NodeProxy>;
}

/** Not `for`, which a live fault may be given only later. */
const STREAM_NAME_KEYS = [
  ...['link', 'kind', 'at', 'from', 'lane', 'rate', 'burst', 'match', 'probability', 'jitter'],
  ...['node', 'address', 'bits', 'in'],
];

/** Faults with the same name are twins, whose streams differ by a number. */
export const streamNameOf = (fault: Fault): string => JSON.stringify(fault, STREAM_NAME_KEYS);

/** The values of `Command.reset`, from the mildest to a loss of power. Of faults that overlap, the worst counts. */
const OUTAGES = ['soft', 'hard', undefined] as const;

/** Faults of one kind may overlap on a target. It is told of the first to begin and the last to end. */
class Overlaps {
  private readonly depths = new Map<string, number>();

  begin(key: string, set: (faulty: boolean) => void): Undo {
    this.change(key, 1, set);
    return () => this.change(key, -1, set);
  }

  private change(key: string, by: number, set: (faulty: boolean) => void): void {
    const before = this.depths.get(key) ?? 0;
    this.depths.set(key, before + by);
    if (before === 0 || before + by === 0) set(before === 0);
  }
}

export class Faults {
  readonly scheduled: ScheduledFault[] = [];
  /** A node runs ahead of the fabric, so its faults are worked out on this clock, which runs ahead of both. */
  readonly agenda = new Scheduler();
  /** A link's fault that is in here has its hits noted. */
  readonly pins = new Map<Fault, Pins>();
  private readonly overlaps = new Overlaps();
  /** For each node that is off, an index into OUTAGES. */
  private readonly outages = new Map<string, number>();
  private readonly streamNames = new Map<string, number>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly targets: FaultTargets,
    private readonly seed: number,
  ) {}

  add(fault: Fault): ScheduledFault {
    const spells = [new Spells(this.scheduler, fault, this.effectInFabric(fault))];
    if (fault.kind === 'memory') spells.push(new Spells(this.agenda, fault, this.flipsOf(fault)));
    else if ('node' in fault) spells.push(new Spells(this.agenda, fault, () => this.beginOnNode(fault.node, fault)));
    const scheduled = new ScheduledFault(fault, spells);
    this.scheduled.push(scheduled);
    return scheduled;
  }

  private effectInFabric(fault: Fault): Effect {
    if ('link' in fault) {
      const streams = this.streamsFor(fault);
      return (onSpent) => this.targets.links.get(fault.link)!.begin(fault, streams, onSpent, this.pins.get(fault));
    }
    if ('node' in fault) return () => () => {};
    const slot = this.targets.switches.get(fault.switch)!;
    return () => this.overlaps.begin(`switch ${fault.switch}`, (off) => slot.setPower(!off));
  }

  private beginOnNode(name: string, fault: Fault): Undo {
    const { agenda, overlaps, outages } = this;
    const node = this.targets.nodes.get(name)!;
    if (fault.kind === 'stall') {
      return overlaps.begin(`stall ${name}`, (on) =>
        node.command(agenda.now, on ? CommandKind.stall : CommandKind.unstall),
      );
    }
    if (fault.kind === 'address-parity') {
      node.command(agenda.now, fault.global ? CommandKind.badGlobalAddress : CommandKind.badLocalAddress);
      return () => {};
    }
    const depth = OUTAGES.indexOf(fault.kind === 'power-off' ? undefined : 'soft' in fault ? 'soft' : 'hard');
    outages.set(name, Math.max(depth, outages.get(name) ?? 0));
    return overlaps.begin(`off ${name}`, (off) => {
      if (off) return node.command(agenda.now, CommandKind.powerOff);
      const reset = OUTAGES[outages.get(name)!];
      outages.delete(name);
      node.command(agenda.now, CommandKind.powerOn, undefined, reset && { reset });
    });
  }

  private flipsOf(fault: MemoryFault): Effect {
    const node = this.targets.nodes.get(fault.node)!;
    const random = this.streamsFor(fault)('bits');
    return () => {
      const { flips, mask } = drawFlips(fault, random);
      node.command(this.agenda.now, CommandKind.flipBits, mask, { flips });
      return () => {};
    };
  }

  /** Streams are named by what the fault is and not by its place in the list, so that adding one disturbs no other. */
  private streamsFor(fault: LinkFault | MemoryFault): (use: string) => Random {
    const name = streamNameOf(fault);
    const twins = this.streamNames.get(name) ?? 0;
    this.streamNames.set(name, twins + 1);
    const streams = new Map<string, Random>();
    return (use) => obtain(streams, use, () => new Random(this.seed, `${name} ${fault.stream ?? twins} ${use}`));
  }
}
