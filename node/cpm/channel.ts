// What the SCCs and SMCs have in common: parameters, two descriptor rings, events and commands (manual, 18.5 and 21.4).
import type { Connector } from '../../proto/line.js';
import type { Burst } from '../../proto/serial/burst.js';
import type { SerialSettings } from '../../proto/serial/port.js';
import { field, type Register, type RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { Warn } from '../memory/device.js';
import type { ClockRoute, SerialClocks } from './clocks.js';
import { DescriptorRing } from './descriptor-ring.js';
import { DUAL_PORT_RAM_OFFSET, type DualPortRam, type Parameter, ParameterRam } from './dual-port-ram.js';
import { type EventLayout, Events } from './events.js';
import type { InterruptController } from './interrupt-controller.js';
import { Line } from './line.js';
import type { ParallelPorts } from './ports.js';
import { MRBLR, type ReceiveProtocol, Receiver } from './receiver.js';
import type { Sdma } from './sdma.js';
import { type TransmitProtocol, Transmitter } from './transmitter.js';
import type { Watchers } from './unit.js';

/** CPCR[OPCODE] for the serial channels (table 18-6). */
export enum Opcode {
  initRxAndTx = 0,
  initRx = 1,
  initTx = 2,
  enterHuntMode = 3,
  stopTx = 4,
  gracefulStopTx = 5,
  restartTx = 6,
  closeRxBd = 7,
  setGroupAddress = 8,
}

export interface Protocol extends TransmitProtocol, ReceiveProtocol {
  /** The channel's mode, enables or clock may have changed. */
  onConfigured(): void;
  /** Runs before the channel does its own part of a command. */
  onCommand(opcode: Opcode): void;
  /** From `line`, whether or not the receiver is enabled. */
  onBurst?(burst: Burst): void;
}

/** The parts of the CPM that every channel uses. */
export interface SharedParts {
  readonly clock: Clock;
  readonly warn: Warn;
  readonly bank: RegisterBank;
  readonly ram: DualPortRam;
  readonly sdma: Sdma;
  readonly interrupts: InterruptController;
  readonly clocks: SerialClocks;
  readonly ports: ParallelPorts;
  readonly watchers: Watchers;
  /** The core's own time, for a block that reaches no link. Its registers and interrupts are then exact for free. */
  readonly coreClock: Clock;
  /** The system clock. */
  readonly hertz: number;
  readonly RCCR: Register;
  readonly serialConnector: (port: string) => Connector<SerialSettings>;
}

export interface ChannelLayout {
  readonly name: string;
  /** CPCR[CH_NUM]. */
  readonly number: number;
  /** Of its mode register, from IMMR. */
  readonly offset: number;
  /** Of its parameter RAM, from IMMR. */
  readonly parameters: number;
  readonly events: EventLayout;
  readonly route: ClockRoute;
}

/** What a channel's mode register asks for. */
export interface Mode {
  readonly name: string;
  /** Undefined for a mode that is not modelled. */
  readonly protocol?: Protocol;
  readonly transmit: boolean;
  readonly receive: boolean;
  /** GSMR_L[DIAG] or SMCMR[DM]. */
  readonly diagnostic: number;
}

const RBASE: Parameter = [0x00, 2];
const TBASE: Parameter = [0x02, 2];
const RFCR: Parameter = [0x04, 1];
const TFCR: Parameter = [0x05, 1];
const RBPTR: Parameter = [0x10, 2];
const TBPTR: Parameter = [0x20, 2];
const BO_POWERPC_LITTLE_ENDIAN = 1;

export abstract class Channel {
  readonly parameters: ParameterRam;
  readonly events: Events;
  readonly transmitter: Transmitter;
  readonly receiver: Receiver;
  readonly line: Line;
  private protocol?: Protocol;

  constructor(
    readonly shared: SharedParts,
    readonly layout: ChannelLayout,
  ) {
    const { clock, bank, ram, sdma, interrupts } = shared;
    const parameters = (this.parameters = new ParameterRam(ram, layout.parameters));
    this.events = new Events(bank, interrupts, layout.events);
    this.transmitter = new Transmitter(clock, sdma, this.events, new DescriptorRing(ram, parameters, TBASE, TBPTR));
    this.receiver = new Receiver(sdma, this.events, parameters, new DescriptorRing(ram, parameters, RBASE, RBPTR));
    this.line = new Line(shared, layout, (burst) => this.protocol?.onBurst?.(burst));
  }

  protected abstract get mode(): Mode;
  protected abstract clearRegisters(): void;

  /** Call when a mode register or a clock has changed. */
  configure(): void {
    const { name, protocol, transmit, receive, diagnostic } = this.mode;
    this.line.diagnostic = diagnostic;
    const previous = this.protocol;
    this.protocol = protocol;
    if (transmit || receive) this.warnOfUnmodelledSettings(name, receive);
    this.shared.watchers.set(this, transmit || receive);
    this.transmitter.run(transmit ? protocol : undefined);
    this.receiver.run(receive ? protocol : undefined);
    if (previous !== protocol) previous?.onConfigured();
    protocol?.onConfigured();
  }

  /** False for an opcode that means nothing to this channel. */
  command(opcode: Opcode): boolean {
    this.protocol?.onCommand(opcode);
    return this.carryOut(opcode);
  }

  protected carryOut(opcode: Opcode): boolean {
    const { transmitter, receiver, protocol } = this;
    switch (opcode) {
      case Opcode.initRxAndTx:
        return this.carryOut(Opcode.initRx) && this.carryOut(Opcode.initTx);
      case Opcode.initRx:
        receiver.initialise();
        return true;
      case Opcode.initTx:
        transmitter.initialise();
        return true;
      case Opcode.enterHuntMode:
      case Opcode.closeRxBd:
        if (protocol) receiver.closeIfOpen(protocol.rxFormat);
        return true;
      case Opcode.stopTx:
        transmitter.stop();
        return true;
      case Opcode.restartTx:
        transmitter.restart();
        return true;
      default:
        return false;
    }
  }

  reset(): void {
    this.clearRegisters();
    this.configure();
    this.command(Opcode.initRxAndTx);
    this.events.reset();
  }

  onRamWrite(): void {
    this.transmitter.watch();
  }

  facesLink(offset: number, isWrite: boolean): boolean {
    return isWrite && this.hasDescriptorAt(offset - DUAL_PORT_RAM_OFFSET);
  }

  /** Whether the status field of a descriptor that the channel may use is at this offset in the dual-port RAM. */
  hasDescriptorAt(offset: number): boolean {
    const { transmitter, receiver } = this;
    return (
      (transmitter.isEnabled && transmitter.ring.hasDescriptorAt(offset)) ||
      (receiver.isEnabled && receiver.ring.hasDescriptorAt(offset))
    );
  }

  warn(message: string): void {
    this.shared.warn(`${this.layout.name}: ${message}`);
  }

  private warnOfUnmodelledSettings(modeName: string, receive: boolean): void {
    if (!this.protocol) this.warn(`${modeName} mode is not modelled`);
    if (this.shared.clocks.usesTimeSlots(this.layout.route)) this.warn('the time-slot assigner is not modelled');
    if ([RFCR, TFCR].some((code) => field(this.parameters.get(code), 3, 4, 8) === BO_POWERPC_LITTLE_ENDIAN)) {
      this.warn('little-endian buffers (RFCR[BO], TFCR[BO]) are not modelled');
    }
    if (receive && this.protocol && this.parameters.get(MRBLR) === 0) this.warn('MRBLR is 0, so no buffer has room');
  }
}
