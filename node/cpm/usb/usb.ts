// The USB controller's registers and commands, and what joins its host and its function to the link (manual, chapter 32).
import type { Burst } from '../../../proto/serial/burst.js';
import { SerialPort } from '../../../proto/serial/port.js';
import { bit, field, type Register } from '../../../sim/registers.js';
import { answerTicks } from '../buses/wires.js';
import type { ClockRoute } from '../clocks.js';
import { DUAL_PORT_RAM_OFFSET } from '../dual-port-ram.js';
import { Events } from '../events.js';
import { Source } from '../interrupt-controller.js';
import { Opcode } from '../opcodes.js';
import type { SharedParts } from '../shared-parts.js';
import type { Unit, Watcher } from '../unit.js';
import { BusState } from './bus-state.js';
import { Endpoint, USB_PARAMETERS } from './endpoint.js';
import { UsbFunction } from './function.js';
import { Host } from './host.js';
import type { Transceiver, Wire } from './transceiver.js';

const RESUME = bit(1, 8);
const TEST = bit(5, 8);
const HOST = bit(6, 8);
const EN = bit(7, 8);
const STR = bit(0, 8);
const FLUSH = bit(1, 8);
const SOF = bit(12, 16);

const FRAME_N = USB_PARAMETERS + 0x10;
const V = bit(0, 16);
const FRAME_NUMBERS = 0x800;

/** SICR[R1CS]. */
const ROUTE: ClockRoute = { register: 'SICR', firstBit: 25 };
const CLOCKS_PER_BIT = 4;
const USB_COMMAND = 0xf;
/** By CPCR[USBCMD]. */
const USB_COMMANDS = [undefined, Opcode.stopTx, Opcode.restartTx, undefined];

export class Usb implements Unit, Watcher {
  readonly layout = { name: 'USB', number: 0 };
  private readonly registers: Record<'USMOD' | 'USADR' | 'USCOM', Register>;
  private readonly events: Events;
  private readonly endpoints: Endpoint[];
  private readonly port: SerialPort;
  private readonly state: BusState;
  private readonly host: Host;
  private readonly function: UsbFunction;

  constructor(private readonly shared: SharedParts) {
    const { bank, clock, interrupts } = shared;
    this.registers = bank.add({
      USMOD: { offset: 0xa00, size: 1, writable: 0xc7, write: (_, previous) => this.setMode(previous) },
      USADR: { offset: 0xa01, size: 1, writable: 0x7f },
      USCOM: { offset: 0xa02, size: 1, writable: 0x03, write: (written) => this.controlFifo(written) },
    });
    this.events = new Events(bank, interrupts, { offset: 0xa10, size: 2, source: Source.usb });
    this.endpoints = [0, 1, 2, 3].map((index) => new Endpoint(shared, this.events, index));
    this.port = new SerialPort(clock, shared.serialConnector('usb'), {
      onBurst: (burst) => this.state.hear(burst) && this.onLink?.hear(burst),
      onBurstStart: (burst) => this.onLink?.hearStart(burst),
      onSignalChange: () => this.state.followLevels(),
    });
    this.state = new BusState(shared, this.events, this.port, () => this.function.transceiver.abort());
    this.host = new Host(
      clock,
      this.wire(() => this.function.transceiver),
      this.endpoints[0],
    );
    this.function = new UsbFunction(
      clock,
      this.wire(() => this.host.transceiver),
      {
        endpointAt: (address, number) => this.endpointAt(address, number),
        startFrame: (number) => this.startFrame(number),
      },
    );
  }

  command(opcode: number, cpcr: number): boolean {
    const endpoint = this.endpoints[field(cpcr, 12, 13, 16)];
    const command: Opcode | undefined = opcode === USB_COMMAND ? USB_COMMANDS[field(cpcr, 2, 3, 16)] : opcode;
    if (command === undefined || command > Opcode.closeRxBd) return false;
    // A packet is stored whole, so CLOSE RX BD never finds a buffer open.
    if (command <= Opcode.initTx) this.initialise(command);
    else if (command === Opcode.enterHuntMode) this.function.transceiver.abort();
    else if (command !== Opcode.closeRxBd) endpoint.isStopped = command !== Opcode.restartTx;
    this.configure();
    return true;
  }

  configure(): void {
    if (this.isEnabled && this.registers.USMOD.has(HOST)) this.host.sendIfReady();
  }

  reset(): void {
    for (const register of Object.values(this.registers)) register.write(0, 0xff);
    for (const { USEP } of this.endpoints) USEP.value = 0;
    this.events.reset();
  }

  facesLink(offset: number, isWrite: boolean): boolean {
    const inRam = offset - DUAL_PORT_RAM_OFFSET;
    return (
      isWrite &&
      this.endpoints.some(
        ({ pointer, rx, tx }) => pointer !== 0 && (rx.hasDescriptorAt(inRam) || tx.hasDescriptorAt(inRam)),
      )
    );
  }

  private get isEnabled(): boolean {
    return this.registers.USMOD.has(EN);
  }

  /** Whichever of the two listens to the link. */
  private get onLink(): Transceiver | undefined {
    const { USMOD } = this.registers;
    if (!this.isEnabled || USMOD.has(TEST)) return undefined;
    return (USMOD.has(HOST) ? this.host : this.function).transceiver;
  }

  /** `other` is what hears it in test mode. */
  private wire(other: () => Transceiver): Wire {
    const { port, shared } = this;
    const loopsBack = (): boolean => this.registers.USMOD.has(TEST);
    return {
      bitTicks: () => CLOCKS_PER_BIT * shared.clocks.cycleTicks(ROUTE, 'rx', port.settings.hertz),
      answerTicks: () => (loopsBack() ? 0 : answerTicks(port)),
      status: () => port.status,
      announce: (burst: Burst) => (loopsBack() ? other().hearStart(burst) : port.announce(burst)),
      send: (burst: Burst) => {
        this.state.noteActivity();
        if (loopsBack()) other().hear(burst);
        else port.send(burst);
      },
    };
  }

  private setMode(previous: number): void {
    const { USMOD } = this.registers;
    if ((previous ^ USMOD.value) & (EN | HOST | TEST)) {
      for (const { transceiver } of [this.host, this.function]) transceiver.abort();
      for (const endpoint of this.endpoints) endpoint.flush();
    }
    if (!this.isEnabled) for (const endpoint of this.endpoints) endpoint.isStopped = false;
    this.shared.watchers.set(this, this.isEnabled);
    this.state.setMode(this.isEnabled, this.isEnabled && USMOD.has(RESUME));
  }

  private controlFifo(written: number): void {
    const endpoint = this.endpoints[field(written, 6, 7, 8)];
    if (written & FLUSH) endpoint.flush();
    if (written & STR && this.isEnabled) endpoint.start();
    this.configure();
  }

  private initialise(command: Opcode): void {
    for (const endpoint of this.endpoints.filter(({ pointer }) => pointer !== 0)) {
      if (command !== Opcode.initTx) endpoint.rx.rewind();
      if (command === Opcode.initRx) continue;
      endpoint.tx.rewind();
      endpoint.flush();
      endpoint.isStopped = false;
    }
  }

  private endpointAt(address: number, number: number): Endpoint | undefined {
    const { USMOD, USADR } = this.registers;
    if (address !== USADR.value) return undefined;
    return this.endpoints.slice(USMOD.has(HOST) ? 1 : 0).find((endpoint) => endpoint.number === number);
  }

  private startFrame(number: number | undefined): void {
    const { ram } = this.shared;
    ram.write(FRAME_N, 2, number === undefined ? (ram.read(FRAME_N, 2) + 1) % FRAME_NUMBERS : V | number);
    this.events.raise(SOF);
  }
}
