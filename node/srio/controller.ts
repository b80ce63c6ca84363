// The boards' Serial RapidIO controller, with Freescale's registers. docs/rapidio-controller.md describes them.
import type { Connector } from '../../proto/line.js';
import { FEATURES } from '../../proto/rapidio/config-space.js';
import { LOGICAL_ERRORS } from '../../proto/rapidio/error-block.js';
import type { IdBits, RapidIoSettings } from '../../proto/rapidio/settings.js';
import type { Clock } from '../../sim/scheduler.js';
import type { RemoteBus } from '../dma/bursts.js';
import type { BusDevice, DmaBus, InterruptLine, Warn } from '../memory/device.js';
import { Endpoint } from './endpoint.js';
import { InboundPortWriteUnit } from './inbound-port-write-unit.js';
import { addInboundDoorbellUnit, addInboundMessageUnit } from './inbound-units.js';
import { InboundWindows } from './inbound-windows.js';
import { serveMemory } from './memory-access.js';
import { Messenger } from './messenger.js';
import { OutboundBursts } from './outbound-bursts.js';
import { OutboundDoorbellUnit } from './outbound-doorbell-unit.js';
import { isOutboundWindowRegister, OutboundMap } from './outbound-map.js';
import { OutboundMessageUnit } from './outbound-message-unit.js';
import { OutboundWindows } from './outbound-windows.js';

/** Freescale's vendor ID in the lower half. */
const IDENTITY = 0x0000_0002;
const EPWISR = { ports: [0x8000_0000, 0x4000_0000], messageUnit: 0x2, portWrite: 0x1 };
const MESSAGE_ERRORS =
  LOGICAL_ERRORS.messageErrorResponse | LOGICAL_ERRORS.messageFormat | LOGICAL_ERRORS.messageTimeout;

/** From the first port's own registers to the second's. */
const PORT_STRIDE = 0x80;
/** The capability registers end here. */
const CARS_END = 0x40;

/** What the chip has besides the registers that are modelled. The first match counts. */
const UNMODELLED: [from: number, to: number, name: string][] = [
  [0x00000, 0x00100, 'RapidIO capability or command register'],
  [0x00100, 0x00600, 'RapidIO LP-Serial register'],
  [0x00600, 0x00700, 'RapidIO error management register'],
  [0x10e00, 0x11000, 'window of RapidIO port srio2, which has no link,'],
  [0x13000, 0x13100, 'RapidIO message unit 0'],
  [0x13100, 0x13200, 'RapidIO message unit 1'],
  [0x13400, 0x134e0, 'RapidIO doorbell unit'],
  [0x134e0, 0x13500, 'RapidIO port-write unit'],
];

export interface SrioOptions {
  /** The partition's clock, not the core's. */
  clock: Clock;
  connector: Connector<RapidIoSettings>;
  secondConnector?: Connector<RapidIoSettings>;
  id: number | undefined;
  idBits: IdBits;
  dma: DmaBus;
  warn: Warn;
  /** Whether the board sends a physical address to `windows`. */
  isWindow: (address: number) => boolean;
  interrupts: Record<'messageOut' | 'messageIn' | 'doorbellOut' | 'doorbellIn' | 'error', InterruptLine>;
}

export class SrioController {
  /** The configuration space, which maintenance packets reach too. */
  readonly registers: BusDevice;
  /** Its offsets are physical addresses. */
  readonly windows: BusDevice;
  /** The same windows, for the DMA engine. */
  readonly bursts: RemoteBus;
  readonly endpoint: Endpoint;
  private readonly portWrites: InboundPortWriteUnit;

  constructor({ clock, dma, warn, isWindow, interrupts, ...wiring }: SrioOptions) {
    const onErrorChange = (): void => interrupts.error(this.errorSources() !== 0);
    const features = FEATURES.bridge | FEATURES.memory | FEATURES.processor;
    const endpoint = new Endpoint({ clock, ...wiring, identity: IDENTITY, features, onErrorChange });
    const { bank, errors } = endpoint.config;
    this.endpoint = endpoint;
    bank.add({ EPWISR: { offset: 0x10010, writable: 0, read: () => this.errorSources() } });
    this.addPortRegisters();

    const map = new OutboundMap(endpoint, warn);
    const errorEnable = errors.registers.enable;
    const windows = new OutboundWindows(endpoint, map, { clock, warn, errorEnable });
    this.bursts = new OutboundBursts(endpoint, map, isWindow);
    const inbound = endpoint.ports.map((_, port) => new InboundWindows(bank, port, dma));
    serveMemory(endpoint, {
      readBytes: (address, into) => inbound[endpoint.entryPort].readBytes(address, into),
      writeBytes: (address, from) => inbound[endpoint.entryPort].writeBytes(address, from),
    });

    const messenger = new Messenger(endpoint);
    new OutboundMessageUnit(bank, messenger, dma, interrupts.messageOut, warn);
    new OutboundDoorbellUnit(bank, messenger, interrupts.doorbellOut, warn);
    addInboundMessageUnit(clock, endpoint, dma, interrupts.messageIn);
    addInboundDoorbellUnit(endpoint, dma, interrupts.doorbellIn);
    this.portWrites = new InboundPortWriteUnit(bank, dma, onErrorChange);
    endpoint.serve('PORT_WRITE', (packet) => this.portWrites.receive(packet));

    this.windows = windows;
    this.registers = {
      read: (offset, size) => bank.read(offset, size),
      write: (offset, size, value) => {
        if (facesLink(offset)) windows.flush();
        return bank.write(offset, size, value);
      },
      facesLink,
      nameAt: (offset) => UNMODELLED.find(([from, to]) => offset >= from && offset < to)?.[2],
    };
  }

  setStalled(stalled: boolean): void {
    this.endpoint.setStalled(stalled);
  }

  private addPortRegisters(): void {
    const { endpoint } = this;
    const write = (): void => void (endpoint.acceptAll = ports.some(({ acceptAll }) => acceptAll.has(1)));
    const table = {
      acceptAll: { offset: 0x10120, writable: 1, write },
      implementationError: { offset: 0x10130, writable: 0 },
    };
    const ports = endpoint.ports.map((_, port) => endpoint.config.bank.add(table, port * PORT_STRIDE));
  }

  /** The bits of EPWISR. The ports share one logical layer, whose errors count as the first port's. */
  private errorSources(): number {
    const { config, ports } = this.endpoint;
    const errors = config.errors.registers.detect.value & config.errors.registers.enable.value;
    let sources = this.portWrites.wantsInterrupt ? EPWISR.portWrite : 0;
    if (errors & MESSAGE_ERRORS) sources |= EPWISR.messageUnit;
    if (errors & ~MESSAGE_ERRORS) sources |= EPWISR.ports[0];
    ports.forEach((port, index) => (sources |= port.shared.errors.hasMetThreshold ? EPWISR.ports[index] : 0));
    return sources >>> 0;
  }
}

/** All but the constants, and the outbound windows' registers, which act only at the core's next access. */
function facesLink(offset: number): boolean {
  return offset >= CARS_END && !isOutboundWindowRegister(offset);
}
