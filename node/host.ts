// One node as a partition: its clock, its connectors and its power switch. The board itself comes and goes.
import { connectorFor } from '../proto/connectors.js';
import { ethernetSettings } from '../proto/ethernet/port.js';
import { Connector, type LineEvent } from '../proto/line.js';
import { rapidIoSettings } from '../proto/rapidio/settings.js';
import { serialSettings } from '../proto/serial/port.js';
import { type StepDevice, StepRunner } from '../proto/steps.js';
import {
  type Command,
  CommandKind,
  type FlowOutcome,
  type Grant,
  type NodeConfig,
  type NodeStatus,
  type Partition,
  type PortConfig,
  type Progress,
} from '../proto/wire/messages.js';
import { NO_BYTES } from '../sim/bytes.js';
import { Inbox } from '../sim/inbox.js';
import { obtain } from '../sim/maps.js';
import { Phase, PowerDomain, Scheduler } from '../sim/scheduler.js';
import { MILLISECOND, type Ticks } from '../sim/time.js';
import type { Board, BoardContext, Counter, Idling, ResetCause } from './board.js';
import { buildBoard } from './boards/index.js';
import { ConsoleScript } from './console-script.js';
import { snoopBadParity } from './cpu/errata/board.js';
import { GdbStub } from './gdb/stub.js';
import { BusRecorder } from './mpx/records.js';
import { asStepDevice } from './step-device.js';

const MOST_WARNINGS = 100;
/** Building a board takes the host milliseconds, so one that keeps resetting itself `within` its start is held. */
const RESET_LOOP = { resets: 16, within: MILLISECOND, heldFor: MILLISECOND };

export class NodeHost implements Partition {
  private readonly scheduler = new Scheduler();
  private readonly commands = new Inbox<Command>(this.scheduler, (command) => this.obey(command), Phase.fault);
  private readonly selfReset = this.scheduler.alarm(() => this.reset(), Phase.fault);
  private readonly endOfReset = this.scheduler.alarm(() => this.powerOn(this.selfResetCause), Phase.fault);
  private readonly connectors: Connector<unknown>[];
  private readonly inboxes: Inbox<LineEvent>[];
  private readonly counters = new Map<string, Counter>();
  private readonly retained = new Map<string, unknown>();
  private readonly warnings = new Map<string, string>();
  private readonly steps?: StepRunner;
  private readonly script?: ConsoleScript;
  private readonly gdb?: GdbStub;
  private readonly busRecorder?: BusRecorder;
  private powered?: { board: Board; domain: PowerDomain; since: Ticks };
  private quickResets = 0;
  private selfResetCause: ResetCause = 'hard';
  private stalled = false;
  private exitCode?: number;
  private departures: LineEvent[] = [];
  private consoleOutput: number[] = [];
  /** Kept from round to round: growing a new array each time made more garbage than the packets did. */
  private readonly flowRecords: number[] = [];
  private flowRecordsUsed = 0;

  constructor(
    private readonly config: NodeConfig,
    private readonly build: (context: BoardContext) => Board = buildBoard,
  ) {
    this.connectors = config.ports.map((port, index) => this.plugIn(port, index));
    this.inboxes = this.connectors.map((connector) => new Inbox(this.scheduler, (event) => connector.receive(event)));
    if (config.steps?.length) this.steps = new StepRunner(this.scheduler, config.steps, () => this.stepDevice);
    if (config.script?.length)
      this.script = new ConsoleScript(this.scheduler, config.script, (text) => this.type(text));
    if (config.gdb) this.gdb = new GdbStub(this.scheduler, config);
    if (config.recordsBus) this.busRecorder = new BusRecorder(config.recordsBus);
    if (config.joinsLate) for (const connector of this.connectors) connector.trained = false;
    else this.powerOn('power-on');
  }

  get isPowered(): boolean {
    return this.powered !== undefined;
  }

  /** Undefined while the board is off. */
  get stepDevice(): StepDevice | undefined {
    return this.powered && asStepDevice(this.powered.board.endpoint);
  }

  advance(grant: Grant): Progress {
    for (const command of grant.commands) this.commands.post(command);
    for (const event of grant.arrivals) this.inboxes[event.port].post(event);
    if (this.gdb) return this.advanceUnder(this.gdb, grant);
    this.scheduler.runBefore(grant.horizon);
    return this.progress(grant, this.powered?.board.idling?.());
  }

  /** At a checkpoint, brings the clock there from the last event, for whoever looks at the board or acts on it. */
  standAt(checkpoint: Ticks): void {
    this.scheduler.now = checkpoint;
  }

  /** A debugger may act at any time, so the board puts off none of its work. */
  private advanceUnder(gdb: GdbStub, grant: Grant): Progress {
    const debug = gdb.advance(grant.horizon, grant.debug);
    return { ...this.progress(grant), debug, ...(debug.stopped && { nextTime: this.scheduler.now }) };
  }

  private progress(grant: Grant, idling?: Idling): Progress {
    const { departures, consoleOutput, scheduler } = this;
    const flowRecords = this.flowRecords.slice(0, this.flowRecordsUsed);
    this.departures = [];
    this.flowRecordsUsed = 0;
    if (consoleOutput.length > 0) this.consoleOutput = [];
    return {
      nextTime: idling ? Math.min(idling.until, scheduler.nextTimeApartFrom(idling.alarm)) : scheduler.nextTime,
      departures,
      console: consoleOutput.length > 0 ? Uint8Array.from(consoleOutput) : NO_BYTES,
      flowRecords,
      busRecords: this.busRecorder?.take(),
      status: grant.wantStatus ? this.status(idling !== undefined) : undefined,
    };
  }

  status(idling: boolean): NodeStatus {
    return {
      ports: this.connectors.map((connector) => ({ ...connector.status })),
      counters: Object.fromEntries([...this.counters].map(([name, counter]) => [name, counter.value])),
      exitCode: this.exitCode,
      warnings: [...this.warnings.values()],
      steps: this.steps?.results.slice(),
      ...(idling && { idling }),
    };
  }

  private plugIn(config: PortConfig, port: number): Connector<unknown> {
    const { delay } = config;
    const connector = connectorFor(config, (event) => {
      event.time += delay;
      event.port = port;
      this.departures.push(event);
    });
    connector.onResetDevice = () => this.askForReset();
    return connector;
  }

  private obey({ kind, data, flips, reset }: Command): void {
    if (kind === CommandKind.powerOff) this.powerOff();
    else if (kind === CommandKind.powerOn) this.powerOn(reset ?? 'power-on');
    else if (kind === CommandKind.consoleInput) this.type(data);
    else if (kind === CommandKind.flipBits) this.powered?.board.flipBits(flips!, data);
    else if (kind === CommandKind.badGlobalAddress || kind === CommandKind.badLocalAddress) {
      for (const cpu of this.powered?.board.processor?.cpus ?? [])
        snoopBadParity(cpu, kind === CommandKind.badGlobalAddress);
    } else {
      this.stalled = kind === CommandKind.stall;
      this.powered?.board.setStalled(this.stalled);
    }
  }

  private type(bytes: Uint8Array): void {
    this.powered?.board.type?.(bytes);
  }

  private print(byte: number): void {
    this.consoleOutput.push(byte);
    this.script?.onPrinted(byte);
  }

  private powerOn(cause: ResetCause): void {
    if (this.powered) return;
    const domain = new PowerDomain(this.scheduler);
    this.exitCode = undefined;
    this.powered = { domain, since: domain.now, board: this.build(this.contextFor(domain, cause)) };
    if (this.stalled) this.powered.board.setStalled(true);
    this.busRecorder?.watch(this.powered.board.processor!.cpu.options.bus);
    this.gdb?.onPowerOn(this.powered.board.processor!);
  }

  private powerOff(): void {
    this.endOfReset.cancel();
    if (!this.powered) return;
    this.powered.domain.powerOff();
    this.powered = undefined;
    this.steps?.onPowerOff();
    this.gdb?.onPowerOff();
    for (const connector of this.connectors) connector.powerOff(this.scheduler.now);
  }

  private askForReset(cause: ResetCause = 'hard'): void {
    this.selfResetCause = cause;
    this.selfReset.after(0);
  }

  private reset(): void {
    if (!this.powered) return;
    this.quickResets = this.scheduler.now - this.powered.since < RESET_LOOP.within ? this.quickResets + 1 : 0;
    this.powerOff();
    if (this.quickResets <= RESET_LOOP.resets) return this.powerOn(this.selfResetCause);
    this.warn('reset loop', 'the board keeps being reset within 1 ms of its start, so each such reset now lasts 1 ms');
    this.endOfReset.after(RESET_LOOP.heldFor);
  }

  private warn(topic: string, message: string): void {
    if (!this.warnings.has(topic) && this.warnings.size < MOST_WARNINGS) this.warnings.set(topic, message);
  }

  private contextFor(clock: PowerDomain, resetCause: ResetCause): BoardContext {
    return {
      config: this.config,
      resetCause,
      clock,
      rapidIoConnector: (port) => this.connectorOf(port, rapidIoSettings()),
      ethernetConnector: (port) => this.connectorOf(port, ethernetSettings()),
      serialConnector: (port) => this.connectorOf(port, serialSettings()),
      writeConsole: (bytes) => bytes.forEach((byte) => this.print(byte)),
      warn: (topic, message) => this.warn(topic, message),
      exit: (code) => {
        this.exitCode = code;
        this.gdb?.onExit(code);
      },
      reset: (cause) => this.askForReset(cause),
      counter: (name) => obtain(this.counters, name, () => ({ value: 0 })),
      recordFlow: (flow, outcome, sequence) => this.recordFlow(flow, outcome, sequence),
      retained: <T>(name: string, create: () => T) => obtain(this.retained, name, create) as T,
    };
  }

  private recordFlow(flow: number, outcome: FlowOutcome, sequence: number): void {
    const { flowRecords } = this;
    flowRecords[this.flowRecordsUsed++] = flow;
    flowRecords[this.flowRecordsUsed++] = outcome;
    flowRecords[this.flowRecordsUsed++] = sequence;
    flowRecords[this.flowRecordsUsed++] = this.scheduler.now;
  }

  private connectorOf<Settings>(name: string, whenUnplugged: Settings): Connector<Settings> {
    const index = this.config.ports.findIndex((port) => port.name === name);
    return index < 0 ? Connector.unplugged(whenUnplugged) : (this.connectors[index] as Connector<Settings>);
  }
}
