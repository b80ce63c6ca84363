// The fabric's side of one node: what waits to go there, and what was last heard from there.
import { type LineEvent, newPortStatus } from '../proto/line.js';
import {
  type Command,
  type CommandKind,
  FLOW_RECORD_LENGTH,
  type Grant,
  type NodeConfig,
  type NodeStatus,
  type Progress,
} from '../proto/wire/messages.js';
import { NO_BYTES } from '../sim/bytes.js';
import { NEVER, type Ticks } from '../sim/time.js';
import { ConsoleLog } from './console-log.js';
import type { FlowLedger, FlowRecorder } from './flow-ledger.js';
import type { Socket } from './link.js';
import type { LineSink } from './links/channel.js';

export class NodeProxy {
  /** When the node next has work, counting what waits here. */
  nextTime: Ticks = 0;
  /** The least time that anything takes between the node and the fabric. */
  readonly lookahead: Ticks;
  readonly console = new ConsoleLog();
  status: NodeStatus;
  /** Whether the node has worked since `status` was taken. */
  statusIsStale = true;
  onBusRecords?: (records: Uint8Array) => void;
  private arrivals: LineEvent[] = [];
  private commands: Command[] = [];
  /** By the flow's index. */
  private readonly recorders: FlowRecorder[];
  private readonly toFabric: LineSink[] = [];

  constructor(
    readonly config: NodeConfig,
    ledgers: FlowLedger[],
    /** Told the earliest time at which the node could answer a new arrival. */
    private readonly onArrival: (earliestAnswer: Ticks) => void,
  ) {
    this.recorders = ledgers.map((ledger) => ledger.recorderFor(config.name));
    this.lookahead = Math.min(NEVER, ...config.ports.map((port) => port.delay));
    this.status = { ports: config.ports.map(newPortStatus), counters: {}, warnings: [] };
  }

  socket(portName: string): Socket {
    const port = this.config.ports.findIndex((candidate) => candidate.name === portName);
    return {
      plug: (toFabric) => {
        this.toFabric[port] = toFabric;
        return (event) => {
          event.port = port;
          this.arrivals.push(event);
          if (event.time >= this.nextTime) return;
          this.nextTime = event.time;
          this.onArrival(event.time + this.lookahead);
        };
      },
      status: () => this.status.ports[port],
    };
  }

  /** Commands are given in order of time, and before any horizon passes them. */
  command(time: Ticks, kind: CommandKind, data = NO_BYTES, details?: Pick<Command, 'flips' | 'reset'>): void {
    this.commands.push({ time, kind, data, ...details });
    this.wakeAt(time);
  }

  wakeAt(time: Ticks): void {
    this.nextTime = Math.min(this.nextTime, time);
  }

  grant(horizon: Ticks, wantStatus: boolean): Grant {
    const grant = { horizon, arrivals: this.arrivals, commands: this.commands, wantStatus };
    this.arrivals = [];
    this.commands = [];
    return grant;
  }

  absorb({ nextTime, departures, console, flowRecords, status, busRecords }: Progress): void {
    this.nextTime = nextTime;
    for (const event of departures) this.toFabric[event.port](event);
    if (console.length > 0) this.console.append(console);
    for (let i = 0; i < flowRecords.length; i += FLOW_RECORD_LENGTH) {
      this.recorders[flowRecords[i]].record(flowRecords[i + 1], flowRecords[i + 2], flowRecords[i + 3]);
    }
    if (busRecords) this.onBusRecords?.(busRecords);
    this.statusIsStale = !status;
    if (status) this.status = status;
  }
}
