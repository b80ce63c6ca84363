// The fabric as a partition: links, switches, faults, and a proxy for each node. The coordinator moves it through time.
import { createHash } from 'node:crypto';
import { StepRunner } from '../proto/steps.js';
import { CommandKind, type NodeConfig, type StepResult } from '../proto/wire/messages.js';
import { Scheduler } from '../sim/scheduler.js';
import type { Ticks } from '../sim/time.js';
import { Faults } from './faults.js';
import { FlowLedger } from './flow-ledger.js';
import { Link, type Socket } from './link.js';
import { NodeProxy } from './node-proxy.js';
import type { FabricPlan, LinkPlan, TypedInput } from './plan.js';
import { SwitchSlot } from './switches/switch-slot.js';

function mapByName<T extends { name: string }, R>(items: T[], make: (item: T) => R): Map<string, R> {
  return new Map(items.map((item) => [item.name, make(item)]));
}

export class Fabric {
  /** In the order of `plan.flows`. */
  readonly ledgers: FlowLedger[];
  readonly nodes: Map<string, NodeProxy>;
  readonly switches: Map<string, SwitchSlot>;
  readonly links: Map<string, Link>;
  readonly faults: Faults;
  private readonly switchSteps: StepRunner[] = [];
  private readonly scheduler = new Scheduler();
  private safeUntil: Ticks = 0;

  constructor(
    readonly plan: FabricPlan,
    nodes: NodeConfig[],
  ) {
    const { scheduler } = this;
    const onArrival = (earliestAnswer: Ticks): void => {
      if (earliestAnswer < this.safeUntil) this.safeUntil = earliestAnswer;
    };
    this.ledgers = plan.flows.map((flow) => new FlowLedger(flow));
    this.nodes = mapByName(nodes, (config) => new NodeProxy(config, this.ledgers, onArrival));
    this.switches = mapByName(plan.switches, (device) => new SwitchSlot(scheduler, device, plan.idBits));
    this.links = mapByName(plan.links, (link) => {
      const sockets = ([0, 1] as const).map((side) => this.socketAt(link, side));
      return new Link(scheduler, link, sockets, plan.seed);
    });
    for (const [name, slot] of this.switches) {
      const steps = plan.steps?.filter(({ device }) => device === name);
      if (steps?.length) this.switchSteps.push(new StepRunner(scheduler, steps, () => slot.rapidIo));
      slot.setPower(true);
    }
    this.faults = new Faults(scheduler, this, plan.seed);
    for (const fault of plan.faults) this.faults.add(fault);
    for (const input of plan.input) this.type(input);
  }

  type({ at, node, text }: TypedInput): void {
    const send = (): void => this.nodes.get(node)!.command(at, CommandKind.consoleInput, Buffer.from(text));
    this.faults.agenda.alarm(send).at(at);
  }

  get now(): Ticks {
    return this.scheduler.now;
  }

  /** When the fabric itself next has work. */
  get nextTime(): Ticks {
    return Math.min(this.scheduler.nextTime, this.faults.agenda.nextTime);
  }

  /**
   * Runs up to `limit`, before which no node can send anything of its own accord. It stops sooner where a node could
   * answer something that the fabric gives it on the way. Returns the time before which all is done.
   */
  runBefore(limit: Ticks): Ticks {
    this.safeUntil = limit;
    while (this.scheduler.nextTime < this.safeUntil) this.scheduler.step();
    return this.safeUntil;
  }

  /** At a checkpoint, brings the clock there from the last event, for whoever looks at a switch. */
  standAt(checkpoint: Ticks): void {
    this.scheduler.now = checkpoint;
  }

  /** Of every node and switch. Whole only at a checkpoint. */
  stepResults(): StepResult[] {
    const ofNodes = [...this.nodes.values()].flatMap(({ status }) => status.steps ?? []);
    return [...ofNodes, ...this.switchSteps.flatMap(({ results }) => results)];
  }

  /** A hash of what crossed each link and when, and of each console. */
  digest(): string {
    const hash = createHash('sha256');
    for (const [name, { channels }] of this.links) {
      hash.update(`link ${name} ${channels.map((channel) => channel.digest.toString()).join(' ')}\n`);
    }
    for (const [name, node] of this.nodes) hash.update(`console ${name} ${node.console.digest}\n`);
    return hash.digest('hex');
  }

  private socketAt(link: LinkPlan, side: 0 | 1): Socket {
    const end = link.ends[side];
    if ('node' in end) return this.nodes.get(end.node)!.socket(end.port);
    return this.switches.get(end.switch)!.socket(end.port, link, side);
  }
}
