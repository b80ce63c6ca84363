// The MPC850's communications processor module, as the bus sees it. docs/cpm.md lists what is modelled.
import { ethernetSettings, type EthernetSettings } from '../../proto/ethernet/port.js';
import { Connector } from '../../proto/line.js';
import type { SerialSettings } from '../../proto/serial/port.js';
import { type AccessSize, bit, field, type Register, RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { BoardContext, Counter } from '../board.js';
import type { BusDevice, DmaBus, Warn } from '../memory/device.js';
import { Utopia } from './atm/utopia.js';
import { I2c } from './buses/i2c.js';
import { Spi } from './buses/spi.js';
import { Channel } from './channel.js';
import { SerialClocks } from './clocks.js';
import { DUAL_PORT_RAM_OFFSET, DualPortRam } from './dual-port-ram.js';
import { Idma, type IdmaWiring } from './idma/idma.js';
import { InterruptController, type SiuRequest } from './interrupt-controller.js';
import { SCC2, SCC3, SMC1, SMC2 } from './layout.js';
import { ParallelPorts } from './ports.js';
import { Scc } from './scc.js';
import { Sdma } from './sdma.js';
import type { SharedParts } from './shared-parts.js';
import { Smc } from './smc.js';
import { RiscTimers } from './timers/risc-timers.js';
import { Timeouts } from './timers/timeouts.js';
import { Timers } from './timers/timers.js';
import { TimeSlotAssigner } from './tsa/assigner.js';
import { type Unit, Watchers } from './unit.js';
import { Usb } from './usb/usb.js';

export interface CpmOptions {
  /** The partition's clock. */
  readonly clock: Clock;
  /** The core's own clock. By default the partition's. */
  readonly coreClock?: Clock;
  /** The system clock, which feeds the baud-rate generators. */
  readonly hertz: number;
  readonly dma: DmaBus;
  readonly idma?: IdmaWiring;
  readonly interrupt: SiuRequest;
  readonly warn: Warn;
  readonly counter: (name: string) => Counter;
  /** Takes what SMC1 sends. */
  readonly writeConsole: (bytes: Uint8Array) => void;
  /** SCC2's link. */
  readonly ethernet: Connector<EthernetSettings>;
  /** Keeps the EEPROMs' contents. By default they last as long as the CPM. */
  readonly retained?: BoardContext['retained'];
  /** By the port's name in a scenario. */
  readonly serialConnector: (port: string) => Connector<SerialSettings>;
}

const CPCR_OFFSET = 0x9c0;
/** I2C's registers lie below this offset, apart from all the others. */
const I2C_END = 0x900;
const RST = bit(0, 16);
const FLG = bit(15, 16);
const RCCR_ERAM = 0x0003;
const RMDS_ERAM4K = bit(0, 8);
/** The microcode's revision in revision B of the chip. */
const REV_NUM = { offset: 0x3cb0, value: 0x0067 };

/** Serves offsets 0x860 to 0x3FFF from IMMR. */
export class Cpm implements BusDevice {
  /** For the board's wiring. */
  readonly ports: ParallelPorts;
  readonly ram = new DualPortRam();
  private readonly bank = new RegisterBank();
  private readonly watchers = new Watchers();
  private readonly registers: Record<'CPCR' | 'RCCR', Register>;
  private readonly warn: Warn;
  private readonly sdma: Sdma;
  private readonly console: Smc;
  private readonly units: Unit[];
  private readonly shared: SharedParts;

  constructor(options: CpmOptions) {
    const { clock, coreClock = clock, hertz, warn, counter, serialConnector } = options;
    const { bank, ram, watchers } = this;
    const interrupts = new InterruptController(bank, options.interrupt);
    const clocks = new SerialClocks(bank, hertz, warn, () => this.configure());
    this.warn = warn;
    this.sdma = new Sdma(bank, interrupts, ram, options.dma, warn);
    this.ports = new ParallelPorts(bank, interrupts);
    this.registers = bank.add({
      CPCR: { offset: CPCR_OFFSET, size: 2, write: () => this.runCommand() },
      RCCR: { offset: 0x9c4, size: 2, write: (written) => this.setRiscSettings(written) },
      RMDS: {
        offset: 0x9c7,
        size: 1,
        write: (rmds) => rmds & RMDS_ERAM4K && warn('RAM microcode (RMDS[ERAM4K]) is not modelled'),
      },
      // Only RAM microcode gives these a meaning.
      RCTR1_2: { offset: 0x9cc },
      RCTR3_4: { offset: 0x9d0 },
    });

    const shared: SharedParts = {
      clock,
      coreClock,
      hertz,
      warn,
      bank,
      ram,
      watchers,
      interrupts,
      clocks,
      serialConnector,
      apcTimer: new Timeouts(),
      sdma: this.sdma,
      ports: this.ports,
      RCCR: this.registers.RCCR,
      timer2: new Timeouts(),
      retained: options.retained ?? ((_name, create) => create()),
    };
    this.shared = shared;
    const counters = { framesSent: counter('cpmFramesSent'), framesReceived: counter('cpmFramesReceived') };
    this.console = new Smc(shared, SMC1, (character) => options.writeConsole(Uint8Array.of(character)));
    const timers = new Timers(shared);
    this.units = [
      ...new Idma(shared, timers, options.idma).units,
      new Scc(shared, SCC2, { connector: options.ethernet, ...counters }),
      new Scc(shared, SCC3, { connector: Connector.unplugged(ethernetSettings()), ...counters }),
      this.console,
      new Smc(shared, SMC2, () => {}),
      new Spi(shared),
      new I2c(shared),
      new Usb(shared),
      timers,
      new RiscTimers(shared),
    ];
    ram.write(REV_NUM.offset, 2, REV_NUM.value);
    const channels = this.units.filter((unit) => unit instanceof Channel);
    this.units.push(new TimeSlotAssigner(shared, channels), new Utopia(shared));
  }

  /** Firmware has changed the clocks' rates or IMMR. */
  followSiu({ system, baudRate, internalBase }: Record<'system' | 'baudRate' | 'internalBase', number>): void {
    this.sdma.internalBase = internalBase;
    this.shared.hertz = system;
    this.shared.clocks.baudRateHertz = baudRate;
    this.configure();
  }

  /** Bytes typed at the console. */
  type(bytes: Uint8Array): void {
    this.console.uart.type(bytes);
  }

  read(offset: number, size: AccessSize): number | undefined {
    return offset >= DUAL_PORT_RAM_OFFSET ? this.ram.read(offset, size) : this.bank.read(offset, size);
  }

  instructionAt(offset: number): number | undefined {
    return offset >= DUAL_PORT_RAM_OFFSET ? this.ram.read(offset, 4) : undefined;
  }

  write(offset: number, size: AccessSize, value: number): boolean {
    if (offset < DUAL_PORT_RAM_OFFSET) return this.bank.write(offset, size, value);
    this.ram.write(offset, size, value);
    for (const watcher of this.watchers.all) watcher.onRamWrite?.();
    return true;
  }

  /**
   * Writes that can change what a channel does on its line (commands, clocks and modes), and what an enabled unit asks
   * for, such as handing over a descriptor. Any other access sees the CPM as at the start of the core's slice.
   */
  facesLink(offset: number, isWrite: boolean): boolean {
    if (isWrite && offset < DUAL_PORT_RAM_OFFSET && (offset >= CPCR_OFFSET || offset < I2C_END)) return true;
    for (const watcher of this.watchers.all) if (watcher.facesLink?.(offset, isWrite)) return true;
    return false;
  }

  /** A command takes no time, so firmware never sees FLG set. */
  private runCommand(): void {
    const { CPCR } = this.registers;
    if (CPCR.has(RST)) return this.reset();
    if (!CPCR.has(FLG)) return;
    CPCR.set(FLG, false);
    const opcode = field(CPCR.value, 4, 7, 16);
    const number = field(CPCR.value, 8, 11, 16);
    const units = this.units.filter(({ layout }) => layout.number === number);
    if (units.some((unit) => unit.command?.(opcode, CPCR.value))) return;
    const names = units.map(({ layout }) => layout.name).join(' or ');
    this.warn(`CPCR opcode ${opcode} for ${names || `reserved channel ${number}`} is not modelled`);
  }

  private reset(): void {
    this.registers.CPCR.value = this.registers.RCCR.value = 0;
    for (const unit of this.units) unit.reset();
    this.sdma.reset();
    this.ram.write(REV_NUM.offset, 2, REV_NUM.value);
  }

  private setRiscSettings(rccr: number): void {
    if (rccr & RCCR_ERAM) this.warn('RAM microcode (RCCR[ERAM]) is not modelled');
    this.configure();
  }

  private configure(): void {
    for (const unit of this.units) unit.configure?.();
  }
}
