// A node in another process is not trusted: whatever would upset the fabric or speak for another node is refused here.
import { isDeepStrictEqual } from 'node:util';
import { type LineEvent, PORT_COUNTERS } from '../../proto/line.js';
import { ProtocolError } from '../../proto/wire/codec.js';
import {
  endsAt,
  FLOW_RECORD_LENGTH,
  type FlowConfig,
  FlowOutcome,
  type NodeConfig,
  type NodeStatus,
  type Progress,
  STEP_OUTCOMES,
  type StepResult,
} from '../../proto/wire/messages.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import { isCount, isValidPortStatus, suitsPort } from './line-check.js';

export const MOST_STATUS_ENTRIES = 256;
const LONGEST_STATUS_TEXT = 4096;

/** The times at which the node may have acted. */
export interface Window {
  from: Ticks;
  horizon: Ticks;
}

function demand(holds: boolean, otherwise: string): void {
  if (!holds) throw new ProtocolError(otherwise);
}

const isWithin = (time: Ticks, { from, horizon }: Window): boolean => isCount(time) && time >= from && time < horizon;

function hasNotFallen(now: NodeStatus, before: NodeStatus): boolean {
  return (
    before.ports.every((port, index) => PORT_COUNTERS.every((name) => now.ports[index][name] >= port[name])) &&
    Object.entries(before.counters).every(([name, count]) => now.counters[name] >= count)
  );
}

/** Checks the answers of one session. */
export class ProgressCheck {
  /** For a debugger. */
  mayStop: boolean;
  private readonly flows: Map<number, FlowConfig>;
  /** By port: when the last departure was sent. */
  private readonly lastSent: Ticks[];
  /** By name: when each reported step begins. */
  private readonly stepTimes: Map<string, Ticks>;
  private lastStatus?: NodeStatus;

  constructor(private readonly config: NodeConfig) {
    this.flows = new Map(config.flows.map((flow) => [flow.index, flow]));
    this.stepTimes = new Map(config.steps?.filter(({ name }) => name !== '').map(({ name, time }) => [name, time]));
    this.lastSent = config.ports.map(() => 0);
    this.mayStop = config.gdb !== undefined;
  }

  /** Throws a ProtocolError that names the cause. */
  check(progress: Progress, window: Window, wantStatus: boolean): void {
    const { nextTime, departures, flowRecords, status } = progress;
    if (progress.debug?.stopped) this.checkStop(nextTime, window);
    else {
      const isTime = nextTime === NEVER || Number.isInteger(nextTime);
      demand(isTime && nextTime >= window.horizon, 'its next time is out of time: not a tick at or after the horizon');
    }
    this.lastSent.fill(0);
    for (const event of departures) this.checkDeparture(event, window);
    demand(flowRecords.length % FLOW_RECORD_LENGTH === 0, 'a flow record is incomplete');
    for (let i = 0; i < flowRecords.length; i += FLOW_RECORD_LENGTH) {
      demand(this.mayReport(flowRecords[i], flowRecords[i + 1]), 'it reported on a flow that is not its own');
      demand(isCount(flowRecords[i + 2]), 'a flow record has no valid sequence number');
      demand(isWithin(flowRecords[i + 3], window), 'a flow record is out of time');
    }
    demand(!wantStatus || status !== undefined, 'it left out the status that was asked for');
    if (!status) return;
    this.checkSteps(status.steps ?? [], window.horizon);
    this.checkStatus(status);
  }

  private checkStop(time: Ticks, { from, horizon }: Window): void {
    demand(this.mayStop, 'it stopped for a debugger that it does not have');
    const isInTime = isWithin(time, { from, horizon }) || time === horizon;
    demand(isInTime, 'it stopped out of time: outside the window that was granted');
  }

  private checkSteps(results: StepResult[], horizon: Ticks): void {
    for (const { name, outcome, time } of results) {
      const from = this.stepTimes.get(name);
      if (from === undefined) throw new ProtocolError('it reported on a step that is not its own');
      demand(STEP_OUTCOMES.includes(outcome), 'a step has no valid outcome');
      demand(isWithin(time, { from, horizon }), 'a step ended out of time');
    }
    demand(new Set(results.map(({ name }) => name)).size === results.length, 'a step ended twice');
    const before = this.lastStatus?.steps ?? [];
    demand(isDeepStrictEqual(results.slice(0, before.length), before), 'the result of a step changed');
  }

  private checkDeparture(event: LineEvent, window: Window): void {
    const port = this.config.ports.at(event.port);
    if (!port) throw new ProtocolError(`it sent on port ${event.port}, which is not one of its links`);
    const sent = event.time - port.delay;
    demand(isWithin(sent, window), 'a departure is out of time: outside the window that was granted');
    demand(sent >= this.lastSent[event.port], 'a departure is out of time: earlier than the one before it');
    demand(suitsPort(event, port), 'a departure is malformed for its link');
    this.lastSent[event.port] = sent;
  }

  private mayReport(index: number, outcome: FlowOutcome): boolean {
    const flow = this.flows.get(index);
    if (!flow || !(outcome in FlowOutcome)) return false;
    const isArrival = outcome === FlowOutcome.delivered || outcome === FlowOutcome.corrupted;
    const isSeenByReceiver = isArrival && flow.type !== 'nread' && flow.type !== 'atomic';
    return isSeenByReceiver ? endsAt(flow, this.config.name) : flow.from.node === this.config.name;
  }

  private checkStatus(status: NodeStatus): void {
    const { ports, counters, warnings } = status;
    demand(ports.length === this.config.ports.length, 'its status has the wrong number of ports');
    demand(
      ports.every((port, index) => isValidPortStatus(port, this.config.ports[index])),
      'the status of a port is malformed',
    );
    const texts = [...Object.keys(counters), ...warnings];
    const modest = texts.length <= MOST_STATUS_ENTRIES && texts.every((text) => text.length <= LONGEST_STATUS_TEXT);
    demand(modest && Object.values(counters).every(isCount), 'its counters or warnings are malformed');
    demand(!this.lastStatus || hasNotFallen(status, this.lastStatus), 'one of its counts went back');
    this.lastStatus = status;
  }
}
