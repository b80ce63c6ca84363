// Plays a board that is powered off while its process is lost, and hands over to the process that takes its place.
import { signalWhenUp } from '../../proto/connectors.js';
import { darken, type LineEvent, lineEvent, LineEventKind, withCountsOf } from '../../proto/line.js';
import { type Command, CommandKind, type Grant, type NodeStatus, type Progress } from '../../proto/wire/messages.js';
import { NO_BYTES } from '../../sim/bytes.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { NodeProxy } from '../node-proxy.js';
import { MOST_STATUS_ENTRIES } from './progress-check.js';

const signalEvent = (time: Ticks, port: number, value: number): LineEvent =>
  Object.assign(lineEvent(time, LineEventKind.signal, value), { port });

export class StandIn {
  /** The node's links have yet to see it go dark. */
  owesPowerOff = false;
  /** What lost processes had counted. */
  private inherited?: NodeStatus;
  // What a new process must be told.
  private readonly signals: number[];
  private powered = true;
  private stalled = false;

  constructor(private readonly node: NodeProxy) {
    this.signals = node.config.ports.map(signalWhenUp);
  }

  /** Sees every grant, whoever answers it. */
  follow({ arrivals, commands }: Grant): void {
    for (const event of arrivals) if (event.kind === LineEventKind.signal) this.signals[event.port] = event.value;
    for (const { kind } of commands) {
      if (kind === CommandKind.powerOn || kind === CommandKind.powerOff) this.powered = kind === CommandKind.powerOn;
      if (kind === CommandKind.stall || kind === CommandKind.unstall) this.stalled = kind === CommandKind.stall;
    }
  }

  takeOver(): void {
    const { status } = this.node;
    this.owesPowerOff = true;
    this.inherited = { ...status, ports: status.ports.map((port) => darken({ ...port })) };
  }

  answer({ horizon }: Grant): Progress {
    const ports = this.owesPowerOff ? this.node.config.ports : [];
    this.owesPowerOff = false;
    const departures = ports.map(({ delay }, port) => signalEvent(horizon + delay, port, 0));
    return { nextTime: NEVER, departures, console: NO_BYTES, flowRecords: [], status: this.inherited };
  }

  /** What a new process needs before its first grant, to start at `time` as a board that has just been powered on. */
  briefing(time: Ticks): Pick<Grant, 'arrivals' | 'commands'> {
    const kinds = [...(this.stalled ? [CommandKind.stall] : []), ...(this.powered ? [CommandKind.powerOn] : [])];
    return {
      arrivals: this.signals.map((value, port) => signalEvent(time, port, value)),
      commands: kinds.map((kind): Command => ({ time, kind, data: NO_BYTES })),
    };
  }

  /** A new process counts from 0, but the node's counts go on. */
  withInheritance(status: NodeStatus): NodeStatus {
    const { inherited } = this;
    if (!inherited) return status;
    const counters = new Map(Object.entries(inherited.counters));
    for (const [name, count] of Object.entries(status.counters)) counters.set(name, (counters.get(name) ?? 0) + count);
    const ended = new Set(inherited.steps?.map(({ name }) => name));
    return {
      ports: status.ports.map((port, index) => withCountsOf(port, inherited.ports[index])),
      counters: Object.fromEntries([...counters].slice(0, MOST_STATUS_ENTRIES)),
      exitCode: status.exitCode,
      warnings: [...new Set([...inherited.warnings, ...status.warnings])].slice(0, MOST_STATUS_ENTRIES),
      steps: [...(inherited.steps ?? []), ...(status.steps ?? []).filter(({ name }) => !ended.has(name))],
    };
  }
}
