// The MPC850's communications processor module, as the bus sees it. docs/cpm.md lists what is modelled.
import { ethernetSettings, type EthernetSettings } from '../../proto/ethernet/port.js';
import { Connector } from '../../proto/line.js';
import type { SerialSettings } from '../../proto/serial/port.js';
import { type AccessSize, bit, field, type Register, RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { Counter } from '../board.js';
import type { BusDevice, DmaBus, Warn } from '../memory/device.js';
import type { Channel, SharedParts } from './channel.js';
import { SerialClocks } from './clocks.js';
import { DUAL_PORT_RAM_OFFSET, DualPortRam } from './dual-port-ram.js';
import { InterruptController, type SiuRequest } from './interrupt-controller.js';
import { SCC2, SCC3, SMC1, SMC2 } from './layout.js';
import { addParallelPorts } from './ports.js';
import { Scc } from './scc.js';
import { Sdma } from './sdma.js';
import { Smc } from './smc.js';
import { UNMODELLED_CHANNELS, unmodelledNameAt } from './unmodelled.js';

export interface CpmOptions {
  /** The partition's clock. */
  readonly clock: Clock;
  /** The system clock, which feeds the baud-rate generators. */
  readonly hertz: number;
  readonly dma: DmaBus;
  readonly interrupt: SiuRequest;
  readonly warn: Warn;
  readonly counter: (name: string) => Counter;
  /** Takes what SMC1 sends. */
  readonly writeConsole: (bytes: Uint8Array) => void;
  /** SCC2's link. */
  readonly ethernet: Connector<EthernetSettings>;
  /** By the port's name in a scenario. */
  readonly serialConnector: (port: string) => Connector<SerialSettings>;
}

const CPCR_OFFSET = 0x9c0;
const RST = bit(0, 16);
const FLG = bit(15, 16);
const RCCR_TIME = bit(0, 16);
const RCCR_ERAM = 0x0003;

/** Serves offsets 0x900 to 0x3FFF from IMMR. */
export class Cpm implements BusDevice {
  private readonly bank = new RegisterBank();
  private readonly ram = new DualPortRam();
  private readonly registers: Record<'CPCR' | 'RCCR', Register>;
  private readonly warn: Warn;
  private readonly sdma: Sdma;
  private readonly console: Smc;
  private readonly channels: Channel[];

  constructor({ clock, hertz, dma, interrupt, warn, counter, writeConsole, ethernet, serialConnector }: CpmOptions) {
    const { bank, ram } = this;
    const interrupts = new InterruptController(bank, interrupt);
    const clocks = new SerialClocks(bank, hertz, warn, () => this.channels.forEach((channel) => channel.configure()));
    this.warn = warn;
    this.sdma = new Sdma(bank, interrupts, ram, dma, warn);
    addParallelPorts(bank);
    this.registers = bank.add({
      CPCR: { offset: CPCR_OFFSET, size: 2, write: () => this.runCommand() },
      RCCR: { offset: 0x9c4, size: 2, write: (written) => this.checkRiscSettings(written) },
    });

    const shared: SharedParts = { clock, warn, bank, ram, sdma: this.sdma, interrupts, clocks, serialConnector };
    const counters = { framesSent: counter('cpmFramesSent'), framesReceived: counter('cpmFramesReceived') };
    this.console = new Smc(shared, SMC1, (character) => writeConsole(Uint8Array.of(character)));
    this.channels = [
      new Scc(shared, SCC2, { connector: ethernet, ...counters }),
      new Scc(shared, SCC3, { connector: Connector.unplugged(ethernetSettings()), ...counters }),
      this.console,
      new Smc(shared, SMC2, () => {}),
    ];
  }

  /** Bytes typed at the console. */
  type(bytes: Uint8Array): void {
    this.console.uart.type(bytes);
  }

  read(offset: number, size: AccessSize): number | undefined {
    return offset >= DUAL_PORT_RAM_OFFSET ? this.ram.read(offset, size) : this.bank.read(offset, size);
  }

  write(offset: number, size: AccessSize, value: number): boolean {
    if (offset < DUAL_PORT_RAM_OFFSET) return this.bank.write(offset, size, value);
    this.ram.write(offset, size, value);
    for (const channel of this.channels) channel.transmitter.watch();
    return true;
  }

  /**
   * Only writes that can change what a channel does on its line: commands, clocks, modes, and handing over a
   * descriptor. A read sees the CPM as at the start of the core's slice, like any other result of DMA.
   */
  facesLink(offset: number, isWrite: boolean): boolean {
    if (!isWrite || offset < CPCR_OFFSET) return false;
    if (offset < DUAL_PORT_RAM_OFFSET) return true;
    return this.channels.some((channel) => channel.hasDescriptorAt(offset - DUAL_PORT_RAM_OFFSET));
  }

  nameAt(offset: number): string | undefined {
    return unmodelledNameAt(offset);
  }

  /** A command takes no time, so firmware never sees FLG set. */
  private runCommand(): void {
    const { CPCR } = this.registers;
    if (CPCR.has(RST)) return this.reset();
    if (!CPCR.has(FLG)) return;
    CPCR.set(FLG, false);
    const opcode = field(CPCR.value, 4, 7, 16);
    const number = field(CPCR.value, 8, 11, 16);
    const channel = this.channels.find(({ layout }) => layout.number === number);
    if (channel?.command(opcode)) return;
    const name = channel?.layout.name ?? UNMODELLED_CHANNELS[number] ?? `reserved channel ${number}`;
    this.warn(`CPCR opcode ${opcode} for ${name} is not modelled`);
  }

  private reset(): void {
    this.registers.CPCR.value = this.registers.RCCR.value = 0;
    for (const channel of this.channels) channel.reset();
    this.sdma.reset();
  }

  private checkRiscSettings(rccr: number): void {
    if (rccr & RCCR_TIME) this.warn('the RISC timers (RCCR[TIME]) are not modelled');
    if (rccr & RCCR_ERAM) this.warn('RAM microcode (RCCR[ERAM]) is not modelled');
  }
}
