// Conservative synchronisation of the fabric and its nodes. docs/time.md has the reasoning.
import type { NodeConnection } from '../proto/wire/messages.js';
import type { Random } from '../sim/random.js';
import { MILLISECOND, type Ticks } from '../sim/time.js';
import type { Fabric } from './fabric.js';
import type { NodeProxy } from './node-proxy.js';

export const CHECKPOINT_PERIOD: Ticks = MILLISECOND;

interface Member {
  node: NodeProxy;
  connection: NodeConnection;
  /** Of its latest grant. */
  horizon: Ticks;
}

export class Coordinator {
  /** Everything before this time has happened in the fabric. At a checkpoint, so has everything in every node. */
  now: Ticks = 0;
  rounds = 0;
  private readonly members: Member[];
  private checkpoint: Ticks = 0;
  private furthestHorizon: Ticks = 0;
  /** The answers of this round that have yet to come. */
  private readonly awaited: Promise<void>[] = [];

  constructor(
    private readonly fabric: Fabric,
    connectionTo: (node: NodeProxy) => NodeConnection,
    /** Shortens horizons at random. No result may depend on it. */
    private readonly horizonCutter?: Random,
  ) {
    this.members = [...fabric.nodes.values()].map((node) => ({ node, connection: connectionTo(node), horizon: 0 }));
  }

  /** The next whole millisecond after the earliest work that is pending anywhere. */
  get nextCheckpoint(): Ticks {
    let nextWork = this.fabric.nextTime;
    for (const { node } of this.members) nextWork = Math.min(nextWork, node.nextTime);
    return (Math.floor(nextWork / CHECKPOINT_PERIOD) + 1) * CHECKPOINT_PERIOD;
  }

  /** Runs everything before `checkpoint` and nothing after it, and brings every node's status up to date. */
  async runTo(checkpoint: Ticks): Promise<void> {
    this.fabric.faults.agenda.runBefore(checkpoint);
    this.checkpoint = checkpoint;
    for (const { node } of this.members) if (node.status.idling) node.statusIsStale = true;
    while (this.startRound(this.checkpoint)) {
      this.rounds++;
      // Nodes in this process have answered already, and a promise would cost more than their round.
      if (this.awaited.length > 0) await this.allAnswered();
    }
  }

  /** Gives a node that has no open grant one without any work in it. No round may begin until `allAnswered`. */
  visit(node: NodeProxy): void {
    const member = this.members.find((candidate) => candidate.node === node)!;
    this.wake(member, Math.max(member.horizon, Math.min(this.now, node.nextTime)), false);
  }

  async allAnswered(): Promise<void> {
    while (this.awaited.length > 0) await Promise.all(this.awaited.splice(0));
  }

  /** Has `runTo` end as soon as all partitions can be brought to one time. The run cannot go on from there. */
  cutShort(): void {
    this.checkpoint = Math.max(this.now, this.furthestHorizon);
  }

  /** False when nothing is left to do before the checkpoint. */
  private startRound(checkpoint: Ticks): boolean {
    let earliestDeparture = checkpoint;
    for (const { node } of this.members)
      earliestDeparture = Math.min(earliestDeparture, node.nextTime + node.lookahead);
    this.now = this.fabric.runBefore(earliestDeparture);

    let woken = false;
    for (const member of this.members) {
      const { node } = member;
      const safe = Math.min(this.now + node.lookahead, checkpoint);
      if (node.nextTime < safe) {
        const horizon = safe - (this.horizonCutter?.below(safe - node.nextTime) ?? 0);
        this.wake(member, horizon, horizon === checkpoint);
      } else if (this.now === checkpoint && node.statusIsStale) this.wake(member, checkpoint, true);
      else continue;
      woken = true;
    }
    return woken;
  }

  private wake(member: Member, horizon: Ticks, wantStatus: boolean): void {
    const { node, connection } = member;
    member.horizon = horizon;
    if (horizon > this.furthestHorizon) this.furthestHorizon = horizon;
    const answer = connection.advance(node.grant(horizon, wantStatus));
    if (answer instanceof Promise) this.awaited.push(answer.then((progress) => node.absorb(progress)));
    else node.absorb(answer);
  }
}
