// Takes a run from checkpoint to checkpoint, and lets the outside world act at each.
import type { Logger } from 'pino';
import type { RemoteNode } from '../fabric/cluster/remote-node.js';
import { Coordinator } from '../fabric/coordinator.js';
import type { Fabric } from '../fabric/fabric.js';
import type { NodeProxy } from '../fabric/node-proxy.js';
import type { NodePresence, RunState, RunView } from '../fabric/server/control.js';
import { NodeHost } from '../node/host.js';
import type { NodeConnection } from '../proto/wire/messages.js';
import { asError } from '../sim/errors.js';
import { Random } from '../sim/random.js';
import { END_OF_TIME, NEVER, type Ticks, toSeconds } from '../sim/time.js';
import type { Debugging } from './debugging.js';
import type { Partners } from './external/partners.js';
import { Pacer } from './pacer.js';
import { measureRun, type Report, type StopReason } from './report.js';
import { evaluate } from './scenario/expectation.js';
import type { Scenario } from './scenario/scenario.js';
import { Turns } from './turns.js';

/** A paced run sleeps at least so long, and does the work in batches; and at most so long, to keep its clock fresh. */
const NAP_MS = { least: 10, leastWithPartners: 1, most: 50 };
const REMINDER_MS = 10_000;
const IN_THIS_PROCESS = { connection: 'connected', waitedFor: false, losses: 0 } as const;

export interface SimulationOptions {
  log: Logger;
  realtime?: boolean;
  /** The seed from which horizons are shortened at random. */
  randomHorizons?: number;
  debugging?: Debugging;
  /** For a caller that builds the nodes of this process itself. */
  hostOf?(node: string): NodeHost;
  partners?: Partners;
  onCheckpoint?(view: RunView): void;
  /** A board has stopped for GDB, between two checkpoints. */
  onDebugStop?(view: RunView): void;
}

export class Simulation implements RunView {
  paused = false;
  private stoppedBy?: StopReason;
  private stopAsked = false;
  private startedAt?: number;
  private endedAt?: number;
  private readonly turns = new Turns(() => this.coordinator.allAnswered());
  private readonly coordinator: Coordinator;
  private readonly pacer?: Pacer;
  private readonly actions: (() => void)[] = [];
  private readonly reminders = new Map<string, number>();

  constructor(
    private readonly scenario: Scenario,
    readonly fabric: Fabric,
    /** Nodes that are not here run in this process. */
    private readonly remotes = new Map<string, RemoteNode>(),
    private readonly options: SimulationOptions,
  ) {
    const { randomHorizons, realtime } = options;
    const cutter = randomHorizons === undefined ? undefined : new Random(randomHorizons, 'horizons');
    this.coordinator = new Coordinator(fabric, (node) => this.connectionTo(node), cutter);
    if (realtime || options.partners || scenario.duration === NEVER) this.pacer = new Pacer();
  }

  get name(): string {
    return this.scenario.name;
  }

  get duration(): Ticks {
    return this.scenario.duration;
  }

  get now(): Ticks {
    return this.coordinator.now;
  }

  get rounds(): number {
    return this.coordinator.rounds;
  }

  get state(): RunState {
    if (this.stoppedBy) return 'finished';
    return this.startedAt === undefined ? 'waiting' : this.paused ? 'paused' : 'running';
  }

  get reproducible(): boolean {
    if (this.options.partners) return false;
    return [...this.remotes.values()].every((remote) => remote.losses === 0) && !this.options.debugging?.changedBoard;
  }

  get wallSeconds(): number {
    return this.startedAt === undefined ? 0 : ((this.endedAt ?? performance.now()) - this.startedAt) / 1000;
  }

  get lagSeconds(): number {
    return (this.pacer?.lagMs ?? 0) / 1000;
  }

  presenceOf(node: string): NodePresence {
    const remote = this.remotes.get(node);
    const stoppedInGdb = this.options.debugging?.isStopped(node) ?? false;
    const { partners } = this.options;
    if (partners?.hosts.has(node)) {
      const waitedFor = (this.state === 'waiting' ? partners.awaited : partners.holdingTime).includes(node);
      return { connection: partners.isConnected(node) ? 'connected' : 'awaited', waitedFor, losses: 0, stoppedInGdb };
    }
    if (!remote) return { ...IN_THIS_PROCESS, stoppedInGdb };
    const waitedFor = remote.isWaitedFor && !this.stoppedBy;
    return { connection: remote.state, waitedFor, losses: remote.losses, stoppedInGdb };
  }

  async run(): Promise<Report> {
    await this.awaitNodes();
    this.startedAt = performance.now();
    this.pacer?.anchor(0);
    while (!this.stoppedBy) {
      if (!this.stopAsked) await this.advance();
      this.stoppedBy = this.reasonToStop();
      for (const remote of this.remotes.values()) remote.settle(this.now);
      this.runActions();
      this.options.onCheckpoint?.(this);
      if (this.turns.isOver) await this.turns.pass();
    }
    await this.options.debugging?.finish(this.coordinator);
    this.endedAt = performance.now();
    this.enter('over');
    return this.report();
  }

  /** In place of `run`: goes on to the next checkpoint, or to `limit` if that is sooner, even after the run's end. */
  async step(limit: Ticks): Promise<void> {
    this.startedAt ??= performance.now();
    await this.coordinator.runTo(Math.min(this.coordinator.nextCheckpoint, limit));
    this.stoppedBy = this.reasonToStop();
    if (this.turns.isOver) await this.turns.pass();
  }

  /** Ends the run as soon as every partition can be brought to the same time. */
  stop(): void {
    this.stopAsked = true;
    this.coordinator.cutShort();
    this.options.debugging?.release();
    this.wake();
  }

  /** Something outside has changed. */
  wake(): void {
    this.turns.wake();
  }

  /** Calls `act` when all partitions stand at the same time. */
  async atCheckpoint<T>(act: () => T): Promise<T> {
    if (this.stoppedBy) return act();
    return new Promise((resolve, reject) => {
      this.actions.push(() => {
        try {
          resolve(act());
        } catch (error) {
          reject(asError(error));
        }
      });
      this.wake();
    });
  }

  /** Whole only at a checkpoint. */
  report(): Report {
    const report = this.measurements();
    report.digest = this.fabric.digest();
    report.expectations = this.scenario.expectations.map((expectation) => evaluate(expectation, report));
    report.passed = report.expectations.every((expectation) => expectation.passed);
    return report;
  }

  private connectionTo(node: NodeProxy): NodeConnection {
    const { debugging } = this.options;
    const connection =
      this.remotes.get(node.config.name) ??
      this.options.partners?.hosts.get(node.config.name) ??
      this.options.hostOf?.(node.config.name) ??
      new NodeHost(node.config);
    if (!debugging) return connection;
    return debugging.intercept(node, connection, {
      visit: () => this.coordinator.visit(node),
      onStop: () => this.options.onDebugStop?.(this),
      onResume: () => this.pacer?.anchor(this.now),
    });
  }

  private measurements(): Report {
    return measureRun(this, this.scenario.drawn, this.stoppedBy ?? null);
  }

  private enter(phase: RemoteNode['phase']): void {
    for (const remote of this.remotes.values()) remote.phase = phase;
  }

  private async awaitNodes(): Promise<void> {
    while (!this.stopAsked) {
      this.runActions();
      const missing = [...this.remotes].filter(([, remote]) => remote.state === 'awaited').map(([name]) => name);
      missing.push(...new Set(this.options.partners?.awaited));
      if (missing.length === 0) return this.enter('running');
      if (this.isTimeToSay('waiting')) this.options.log.info({ nodes: missing }, `waiting for ${missing.join(', ')}`);
      await this.nap(REMINDER_MS);
    }
  }

  private async advance(): Promise<void> {
    const { pacer, coordinator } = this;
    const { partners } = this.options;
    partners?.exchange(this.now);
    if (this.paused) {
      await this.nap(REMINDER_MS);
      return pacer?.anchor(this.now);
    }
    if (partners?.holdingTime.length) return this.nap(REMINDER_MS);
    const checkpoint = Math.min(coordinator.nextCheckpoint, partners?.nextTick ?? NEVER, this.duration, END_OF_TIME);
    if (!pacer) return coordinator.runTo(checkpoint);

    const leastNap = partners ? NAP_MS.leastWithPartners : NAP_MS.least;
    if (pacer.allowed < checkpoint)
      await this.nap(Math.min(Math.max(pacer.msUntil(checkpoint), leastNap), NAP_MS.most));
    const reachable = Math.min(checkpoint, pacer.allowed);
    if (this.stopAsked || reachable <= this.now) return;
    await coordinator.runTo(reachable);
    if (pacer.writeOffArrears(this.now) && this.options.realtime && this.isTimeToSay('behind')) {
      const speed = toSeconds(this.now) / this.wallSeconds;
      this.options.log.warn({ lagSeconds: this.lagSeconds, speed }, 'the simulation is falling behind real time');
    }
  }

  private reasonToStop(): StopReason | undefined {
    const { until, duration } = this.scenario;
    if (this.stopAsked && this.now < duration) return 'signal';
    if (until && this.now > 0 && evaluate(until, this.measurements()).passed) return 'until';
    if (this.now >= duration) return 'duration';
    return this.now >= END_OF_TIME ? 'time-limit' : undefined;
  }

  private runActions(): void {
    for (const action of this.actions.splice(0)) action();
  }

  private nap(ms: number): Promise<void> {
    return this.actions.length > 0 || this.stopAsked ? this.turns.pass() : this.turns.nap(ms);
  }

  private isTimeToSay(topic: string): boolean {
    if (performance.now() - (this.reminders.get(topic) ?? -Infinity) < REMINDER_MS / 2) return false;
    this.reminders.set(topic, performance.now());
    return true;
  }
}
