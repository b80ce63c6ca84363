// IDMA1 and IDMA2 (manual, 19.3): who gets the bus, and when. docs/idma.md explains the timing.
import { bit, type Register } from '../../../sim/registers.js';
import type { Alarm, Clock } from '../../../sim/scheduler.js';
import { cyclesToTicks, type Ticks } from '../../../sim/time.js';
import type { DmaBus, DmaPeripheral } from '../../memory/device.js';
import { ParameterRam } from '../dual-port-ram.js';
import { Events } from '../events.js';
import { Source } from '../interrupt-controller.js';
import type { SharedParts } from '../shared-parts.js';
import type { Timers } from '../timers/timers.js';
import type { Unit, Watcher } from '../unit.js';
import { BufferTable } from './buffer-table.js';
import { Request } from './request.js';
import { SingleBuffer } from './single-buffer.js';
import { BURST_BYTES, Ends, type Mode } from './transfer.js';

/** What the board gives IDMA. */
export interface IdmaWiring {
  /** By default the SDMA's. */
  readonly bus?: DmaBus;
  readonly peripheral?: DmaPeripheral;
}

/** In order of priority. `number` is CPCR[CH_NUM]. */
const LAYOUTS = [
  { name: 'IDMA1', number: 1, parameters: 0x3cc0, events: { offset: 0x910, size: 1, source: Source.idma1 } },
  { name: 'IDMA2', number: 5, parameters: 0x3dc0, events: { offset: 0x918, size: 1, source: Source.idma2 } },
] as const;

const [INIT_IDMA, STOP_IDMA] = [0x5, 0xb];
const RCCR_EIE = bit(12, 16);
const LONGEST_RUN = 16;

interface Channel {
  readonly layout: Unit['layout'];
  readonly request: Request;
  readonly events: Events;
  readonly table: BufferTable;
  readonly singleBuffer?: SingleBuffer;
}

/** Operands that move back to back, as one event at the end of the last. */
interface Run {
  readonly channel: Channel;
  readonly mode: Mode;
  readonly start: Ticks;
  readonly operandTicks: Ticks;
  readonly operandBytes: number;
  bytes: number;
}

/** It faces no link, so it keeps the core's time, as its peripheral does. */
export class Idma implements Watcher {
  readonly units: Unit[];
  private readonly channels: Channel[];
  private readonly clock: Clock;
  private readonly RCCR: Register;
  private readonly runDone: Alarm;
  /** Tells the serial channels, in their own time, that a descriptor may have become ready. */
  private readonly ramWritten: Alarm;
  private run?: Run;
  private isMoving = false;

  constructor(
    private readonly shared: SharedParts,
    timers: Timers,
    { bus, peripheral }: IdmaWiring = {},
  ) {
    const { bank, ram, sdma, interrupts, warn } = shared;
    const ends = new Ends(sdma, bus, peripheral);
    this.channels = LAYOUTS.map((layout, index) => {
      const events = new Events(bank, interrupts, layout.events);
      const parameters = new ParameterRam(ram, layout.parameters);
      return {
        layout,
        request: new Request(index, shared, timers, peripheral, () => this.onPinChange()),
        events,
        table: new BufferTable(layout.name, ram, parameters, events, ends, warn),
        singleBuffer: index === 0 ? new SingleBuffer(parameters, events, ends, warn) : undefined,
      };
    });
    this.units = this.channels.map((channel) => ({
      layout: channel.layout,
      command: (opcode) => this.command(channel, opcode),
      configure: () => this.update(),
      reset: () => this.reset(channel),
    }));
    this.clock = shared.coreClock;
    this.RCCR = shared.RCCR;
    this.runDone = this.clock.alarm(() => {
      this.finishRun();
      this.update();
    });
    this.ramWritten = shared.clock.alarm(() => shared.watchers.all.forEach((watcher) => watcher.onRamWrite?.()));
    if (peripheral) peripheral.onRequestChange = () => this.update();
  }

  onRamWrite(): void {
    this.update();
  }

  /** Acts on a change to a request, a descriptor or RCCR. */
  private update(): void {
    for (const { request } of this.channels) request.sample();
    if (this.isMoving || this.shared.sdma.halted) return;
    if (!this.run) this.channels.some((channel) => this.startRun(channel));
    else if (!this.run.channel.request.persists) this.cutShort(this.run);
  }

  private onPinChange(): void {
    const isActive = this.channels.some(({ request }) => request.isEnabled);
    this.shared.watchers.set(this, isActive);
    this.update();
  }

  private command(channel: Channel, opcode: number): boolean {
    if (opcode !== INIT_IDMA && opcode !== STOP_IDMA) return false;
    if (this.run?.channel === channel) {
      const discardsOperand = opcode === STOP_IDMA && this.run.mode === channel.table && channel.table.feedsPeripheral;
      this.cutShort(this.run, discardsOperand);
      this.finishRun();
    }
    if (opcode === INIT_IDMA) channel.table.rewind();
    else channel.table.stop();
    this.update();
    return true;
  }

  private reset({ request, events, table }: Channel): void {
    this.runDone.cancel();
    this.run = undefined;
    request.reset();
    events.reset();
    table.reset();
  }

  private startRun(channel: Channel): boolean {
    const { request } = channel;
    if (!request.isPending) return false;
    const mode = channel.singleBuffer && this.RCCR.has(RCCR_EIE) ? channel.singleBuffer : channel.table;
    const work = mode.open();
    if (!work) return false;
    const { operandBytes, clocks, bytesLeft } = work;
    const operands = Math.min(request.grant(operandBytes, bytesLeft), LONGEST_RUN);
    if (operands === 0) return false;
    const operandTicks = cyclesToTicks(clocks, this.shared.hertz);
    const bytes = Math.min(operands * operandBytes, bytesLeft);
    this.run = { channel, mode, start: this.clock.now, operandTicks, operandBytes, bytes };
    this.runDone.after(operands * operandTicks);
    return true;
  }

  /** Keeps the operands that have begun, or only those that have ended. */
  private cutShort(run: Run, discardsOperand = false): void {
    const begun = Math.floor((this.clock.now - run.start) / run.operandTicks) + 1;
    run.bytes = Math.min(run.bytes, (begun - Number(discardsOperand)) * run.operandBytes);
    this.runDone.at(Math.min(this.runDone.time, run.start + begun * run.operandTicks));
  }

  private finishRun(): void {
    const { mode, bytes, operandBytes } = this.run!;
    this.runDone.cancel();
    this.run = undefined;
    if (this.shared.sdma.halted) return;
    const { ramWrites } = this.shared.sdma;
    this.isMoving = true;
    // In pieces, so that a bus error comes at its own address and spares what went before it.
    const piece = Math.max(operandBytes, BURST_BYTES);
    let left = bytes;
    while (mode.move(Math.min(left, piece)) && left > piece) left -= piece;
    this.isMoving = false;
    if (this.shared.sdma.ramWrites !== ramWrites) this.ramWritten.at(Math.max(this.clock.now, this.shared.clock.now));
  }
}
