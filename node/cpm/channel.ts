// What the SCCs and SMCs have in common: parameters, two descriptor rings, events and commands (manual, 18.5 and 21.4).
import type { Burst } from '../../proto/serial/burst.js';
import type { ClockRoute } from './clocks.js';
import { DUAL_PORT_RAM_OFFSET, type Parameter, ParameterRam } from './dual-port-ram.js';
import { type EventLayout, Events } from './events.js';
import { Line } from './line.js';
import type { ModemPins } from './modem.js';
import { Opcode } from './opcodes.js';
import { MRBLR, type ReceiveProtocol, Receiver } from './receiver.js';
import { ringsIn } from './ring-parameters.js';
import type { SharedParts } from './shared-parts.js';
import { type TransmitProtocol, Transmitter } from './transmitter.js';

const TRANSMIT_OPCODES = [Opcode.initTx, Opcode.stopTx, Opcode.gracefulStopTx, Opcode.restartTx];

export interface Protocol extends TransmitProtocol, ReceiveProtocol {
  /** The channel's mode, enables or clock may have changed. */
  onConfigured(): void;
  /** Runs before the channel does its own part of a command. */
  onCommand(opcode: Opcode): void;
  /** From `line`, whether or not the receiver is enabled: decoded, and sampled by the receiver's clock. */
  onBurst?(burst: Burst): void;
  /** It times each character from its start bit, so it takes bursts at the sender's speed. */
  readonly isAsynchronous?: boolean;
  /** The first bit of an announced burst has arrived. */
  onBurstStart?(burst: Burst): void;
  /** CTS or CD may have changed. */
  onModemChange?(): void;
  /** It uses neither ring, nor MRBLR. */
  readonly hasOwnDescriptors?: boolean;
  /** A parameter that the transmitter polls as it does a descriptor. */
  readonly polledParameter?: Parameter;
  /** SCCS. */
  readonly lineStatus?: number;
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
  readonly modemPins?: ModemPins;
}

/** What a channel's mode register asks for. */
export interface Mode {
  readonly name: string;
  /** Undefined for a mode that is not modelled. */
  readonly protocol?: Protocol;
  /** The receiver's own mode, where it can differ from the transmitter's. */
  readonly receiving?: Pick<Mode, 'name' | 'protocol'>;
  readonly transmit: boolean;
  readonly receive: boolean;
  /** GSMR_L[DIAG] or SMCMR[DM]. */
  readonly diagnostic: number;
}

export abstract class Channel {
  readonly parameters: ParameterRam;
  readonly events: Events;
  readonly transmitter: Transmitter;
  readonly receiver: Receiver;
  readonly line: Line;
  private txProtocol?: Protocol;
  private rxProtocol?: Protocol;

  constructor(
    readonly shared: SharedParts,
    readonly layout: ChannelLayout,
  ) {
    const { clock, bank, ram, interrupts } = shared;
    const parameters = (this.parameters = new ParameterRam(ram, layout.parameters));
    this.events = new Events(bank, interrupts, layout.events);
    const { rx, tx } = ringsIn(parameters, shared);
    this.transmitter = new Transmitter(clock, tx.buffers, this.events, tx.ring);
    this.receiver = new Receiver(rx.buffers, this.events, parameters, rx.ring);
    this.line = new Line(shared, layout, {
      onBurst: (burst) => this.receiveBurst(burst),
      onBurstStart: (burst) => this.rxProtocol?.onBurstStart?.(burst),
      onModemChange: () => {
        for (const protocol of new Set([this.txProtocol, this.rxProtocol])) protocol?.onModemChange?.();
        this.transmitter.watch();
      },
    });
  }

  protected abstract get mode(): Mode;
  protected abstract clearRegisters(): void;

  /** Call when a mode register or a clock has changed. */
  configure(): void {
    const { mode } = this;
    const { transmit, receive, receiving = mode } = mode;
    this.line.diagnostic = mode.diagnostic;
    const affected = new Set([this.txProtocol, this.rxProtocol, mode.protocol, receiving.protocol]);
    this.txProtocol = mode.protocol;
    this.rxProtocol = receiving.protocol;
    if (transmit) this.warnOfUnmodelledSettings(mode);
    if (receive) this.warnOfUnmodelledSettings(receiving);
    const usesMrblr = receive && this.rxProtocol && !this.rxProtocol.hasOwnDescriptors;
    if (usesMrblr && this.parameters.get(MRBLR) === 0) this.warn('MRBLR is 0, so no buffer has room');
    const warn = (message: string): void => this.warn(message);
    const usesTxRing = transmit && this.txProtocol && !this.txProtocol.hasOwnDescriptors;
    if (usesTxRing && !this.transmitter.isEnabled) this.transmitter.ring.checkPointer('TX', warn);
    if (usesMrblr && !this.receiver.isEnabled) this.receiver.ring.checkPointer('RX', warn);
    if (receive && !this.receiver.isEnabled) this.line.ignoreUntil(this.shared.clock.now);
    this.shared.watchers.set(this, transmit || receive);
    this.transmitter.run(transmit ? this.txProtocol : undefined);
    this.receiver.run(receive ? this.rxProtocol : undefined);
    for (const protocol of affected) protocol?.onConfigured();
  }

  /** False for an opcode that means nothing to this channel. */
  command(opcode: Opcode): boolean {
    const { txProtocol, rxProtocol } = this;
    (TRANSMIT_OPCODES.includes(opcode) ? txProtocol : rxProtocol)?.onCommand(opcode);
    if (opcode === Opcode.initRxAndTx && txProtocol !== rxProtocol) txProtocol?.onCommand(opcode);
    return this.carryOut(opcode);
  }

  protected carryOut(opcode: Opcode): boolean {
    const { transmitter, receiver, rxProtocol } = this;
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
        if (rxProtocol) receiver.closeIfOpen(rxProtocol.rxFormat);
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
    if (!isWrite) return false;
    const isPolled = this.txProtocol?.polledParameter?.[0] === offset - this.layout.parameters;
    return isPolled || this.hasDescriptorAt(offset - DUAL_PORT_RAM_OFFSET);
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

  protected get lineStatus(): number {
    return (this.receiver.isEnabled && this.rxProtocol?.lineStatus) || 0;
  }

  private receiveBurst(burst: Burst): void {
    const { rxProtocol } = this;
    if (!rxProtocol?.onBurst) return;
    const heard = rxProtocol.isAsynchronous ? burst : this.line.resampled(burst);
    if (heard) rxProtocol.onBurst(heard);
  }

  private warnOfUnmodelledSettings({ name, protocol }: Pick<Mode, 'name' | 'protocol'>): void {
    if (!protocol) this.warn(`${name} mode is not modelled`);
  }
}
