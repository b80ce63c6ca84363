// A node's side of debugging. It runs the partition in place of its host, and outlives resets of the board.
import { type DebugEvent, DebugEventKind, type DebugProgress, type NodeConfig } from '../../proto/wire/messages.js';
import { Phase, type Scheduler } from '../../sim/scheduler.js';
import { NEVER, type Ticks } from '../../sim/time.js';
import type { Processor } from '../board.js';
import { showTime } from './monitor.js';
import { toBytes } from './packets.js';
import { Session } from './session.js';
import { Signal } from './stops.js';
import { Target } from './target.js';

export class GdbStub {
  private readonly target: Target;
  private session?: Session;
  private output = '';
  private hangsUp = false;
  private endsRun = false;

  constructor(
    private readonly scheduler: Scheduler,
    { gdb, joinsLate }: NodeConfig,
  ) {
    const stopAt = joinsLate ? NEVER : gdb!.stopAt;
    this.target = new Target(stopAt, (stop) => this.session?.onStop(stop));
    // For a core that begins no instruction then. The tick before it is the last that a run of that length covers.
    scheduler.alarm(() => this.target.reachStopTime(), Phase.fault).at(Math.max(stopAt - 1, 0));
  }

  /** Runs to the horizon or to a stop, takes the event there, and runs again if that lets the board go on. */
  advance(horizon: Ticks, event?: DebugEvent): DebugProgress {
    this.runBefore(horizon);
    if (event) this.take(event);
    this.runBefore(horizon);
    const { output, hangsUp, endsRun, target } = this;
    this.output = '';
    this.hangsUp = this.endsRun = false;
    return {
      output: toBytes(output),
      stopped: target.stop !== undefined,
      hangsUp,
      endsRun,
      changed: target.wasChanged,
    };
  }

  onPowerOn(processor: Processor): void {
    this.session?.tell(`the board was powered on at ${showTime(this.scheduler.now)}`);
    this.target.powerOn(processor);
  }

  onPowerOff(): void {
    this.session?.tell(`the board was powered off at ${showTime(this.scheduler.now)}`);
    this.target.isPowered = false;
  }

  onExit(code: number): void {
    this.session?.reportExit(code);
  }

  /** A slice that was suspended goes on before any other event of its tick. */
  private runBefore(horizon: Ticks): void {
    const { scheduler, target } = this;
    while (!target.stop) {
      if (target.processor?.slices.running.suspended) target.processor.slices.resume();
      else if (scheduler.nextTime < horizon) scheduler.step();
      else {
        // Whatever the debugger sets going must not happen in the fabric's past.
        scheduler.now = Math.max(scheduler.now, horizon);
        return;
      }
    }
  }

  private take({ kind, data }: DebugEvent): void {
    switch (kind) {
      case DebugEventKind.connect:
        return this.connect();
      case DebugEventKind.input:
        return this.session?.receive(data);
      case DebugEventKind.disconnect:
        return this.disconnect();
      case DebugEventKind.stopNow:
        return this.target.reachStopTime();
      case DebugEventKind.end:
        this.session?.tell('the run is over');
        this.session?.reportExit(0);
        this.target.reachStopTime();
        return this.target.resume();
    }
  }

  private connect(): void {
    const { target } = this;
    this.disconnect();
    // A process that joins while its board is off has no core to show.
    if (!target.processor) return this.hangUp();
    target.halt({ signal: Signal.trap });
    target.stopsAtCrash = true;
    this.session = new Session(target, this.scheduler, {
      send: (text) => (this.output += text),
      detach: () => {
        this.hangUp();
        target.resume();
      },
      endRun: () => (this.endsRun = true),
    });
  }

  private hangUp(): void {
    this.hangsUp = true;
    this.disconnect();
  }

  /** A board that is stopped stays so, for the next debugger. */
  private disconnect(): void {
    this.session = undefined;
    this.target.abandon();
  }
}
