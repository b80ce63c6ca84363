// The MPC105 PCI bridge and memory controller, between the processors and everything else.
import { type AccessSize, hex } from '../../sim/registers.js';
import type { Cpu } from '../cpu/cpu.js';
import { Access, type Fault, type Route } from '../cpu/mmu.js';
import { Slot } from '../cpu/state.js';
import type { SpecialTransfer } from '../cpu/surroundings.js';
import type { Bus } from '../memory/bus.js';
import { ROM_BASE } from '../memory/ram.js';
import { MAP_A, ROM_SPACE, SYSTEM_MEMORY_END } from './address-map.js';
import { Banks, NO_RAM } from './banks.js';
import { Errors, pciCycle, processorCycle, TT } from './errors.js';
import { Parity } from './parity.js';
import type { PciAgents } from './pci-master.js';
import { Power } from './power.js';
import { ProcessorInterface } from './processor-interface.js';
import { bridgeRegisters, type BridgeRegisters, MCCR1, PICR1, PICR2, PMCR, type Registers } from './registers.js';
import { RomInterface } from './rom-interface.js';
import type { Straps } from './straps.js';

/** Where the `Bus` has the processor interface: like the ROM, beyond all physical addresses. */
const INTERFACE_BASE = 2 * ROM_BASE;
const ADDRESS_SPACE = 2 ** 32;

export interface Mpc105Options {
  readonly cpus: readonly Cpu[];
  readonly straps: Straps;
  readonly agents: PciAgents;
  /** What the ROM holds, in a copy that outlives a loss of power. Without it, a boot loader has set the bridge up. */
  readonly rom?: Uint8Array;
}

export class Mpc105 {
  readonly straps: Straps;
  readonly registers: Registers;
  readonly banks: Banks;
  readonly errors: Errors;
  readonly power: Power;
  readonly rom: RomInterface;
  private readonly cpus: readonly Cpu[];
  private readonly bus: Bus;
  private readonly access: Omit<BridgeRegisters, 'registers'>;
  private parity?: Parity;
  private grantsSecond = true;
  private known = { isLittleEndian: false, flushesL2: false };

  constructor({ cpus, straps, agents, rom }: Mpc105Options) {
    const { bus } = cpus[0].options;
    const { registers, ...access } = bridgeRegisters(straps, () => bus.master);
    [this.cpus, this.bus, this.straps, this.registers, this.access] = [cpus, bus, straps, registers, access];
    this.banks = new Banks(registers, bus.ram.size);
    this.errors = new Errors(registers, () => cpus.forEach((cpu) => cpu.pins.signalMachineCheck()));
    this.power = new Power(
      registers.PMCR,
      (message) => agents.hearSpecialCycle(message),
      (message) => this.warn(message),
    );
    this.rom = new RomInterface(this, bus.ram, rom);
    bus.map({ name: 'MPC105', base: INTERFACE_BASE, to: ADDRESS_SPACE, device: new ProcessorInterface(this, agents) });
    if (!rom) this.banks.setUp();
    if (!rom && cpus.length > 1) registers.PICR1.set(PICR1.CF_L2_MP);
    for (const cpu of cpus) this.connect(cpu);
    this.followRegisters();
    this.reroute();
  }

  get isLittleEndian(): boolean {
    return this.registers.PICR1.has(PICR1.LE_MODE);
  }

  /** The PCI address of the first byte of system memory. */
  get systemMemoryOnPci(): number {
    return this.straps.isMapB ? 0 : MAP_A.systemMemory;
  }

  /** With the program counter of the processor that has the bus. */
  warn(message: string, topic?: string): void {
    (this.cpus[this.bus.master] ?? this.cpus[0]).warn(message, topic);
  }

  /** Reads, or writes `stored`. */
  accessRegisters(offset: number, size: AccessSize, stored?: number): number {
    const value = this.access.space.access(offset, size, stored);
    if (stored !== undefined) this.followRegisters();
    return value;
  }

  /** The same for the external configuration registers. Undefined for any other port. */
  accessPort(port: number, size: AccessSize, stored?: number): number | undefined {
    const { ports } = this.access;
    if (stored === undefined) return ports.read(port, size);
    if (!ports.write(port, size, stored)) return undefined;
    this.followRegisters();
    return 0;
  }

  /** Must be called whenever an address may lead elsewhere. */
  reroute(): void {
    for (const cpu of this.cpus) cpu.memory.setRoute(this.routeOf(cpu));
  }

  /** Must come before a fault flips bits in RAM. Until then no read needs checking. */
  watchParity(): void {
    this.parity ??= new Parity(this.bus.ram, (place, length, byPci) => this.failParity(place, length, byPci));
    for (const cpu of this.cpus) cpu.memory.checked.controller = this.parity;
    this.reroute();
  }

  private connect(cpu: Cpu): void {
    cpu.modeListeners.push(() => this.followProcessors());
    cpu.chip = { ...cpu.chip, refuseTransfer: (transfer, address) => this.refuseTransfer(cpu, transfer, address) };
    cpu.registers[Slot.refusesExternalControl] = 1;
  }

  /** Table 4-1 */
  private refuseTransfer(cpu: Cpu, transfer: SpecialTransfer, address: number): boolean {
    const isDirect = transfer === 'directLoad' || transfer === 'directStore';
    cpu.warn(`the MPC105 refuses ${isDirect ? 'an access to a direct-store segment' : transfer}`);
    const cycle = { bus: '60x', address, type: TT[transfer], size: 4 } as const;
    const isEnded = this.errors.report(isDirect ? 'direct store' : 'unsupported transfer', cycle) === 'TEA';
    if (isEnded) cpu.exceptions.forBusError({ isFetch: false, by: 'board' }, address);
    return isEnded;
  }

  private failParity(place: number, length: number, byPci: boolean): boolean {
    if (!this.registers.MCCR1.has(MCCR1.PCKEN)) return true;
    const address = this.banks.addressOf(place);
    const onPci = pciCycle('memory', this.systemMemoryOnPci + address, false, true);
    this.errors.report('read parity', byPci ? onPci : processorCycle(address, length, false));
    return !byPci || !this.errors.abortsAsTarget();
  }

  private routeOf(cpu: Cpu): Route {
    return (physical, access) => {
      // The bridge has no pins for the four further address bits of an MPC7450.
      const address = physical % ADDRESS_SPACE;
      const isMemory = address < SYSTEM_MEMORY_END;
      const place = isMemory ? this.banks.placeOf(address) : address >= ROM_SPACE && this.rom.placeOf(address, access);
      if (typeof place === 'number') return place;
      return access === Access.fetch ? this.failFetch(cpu, address, place || undefined) : INTERFACE_BASE + address;
    };
  }

  /** Hardware would run meaningless data. A machine check says more. */
  private failFetch(cpu: Cpu, address: number, reason = 'there is neither RAM nor ROM'): Fault {
    return () => {
      cpu.warn(`instruction fetch from ${hex(address)}, where ${reason}`, 'fetch');
      const pin = reason === NO_RAM.unbanked && this.errors.report('memory select', processorCycle(address, 4, false));
      if (pin) cpu.interrupts.signal('machine check', false);
      cpu.exceptions.forBusError({ isFetch: true, by: 'board' }, address);
    };
  }

  private followRegisters(): void {
    const { registers, known, isLittleEndian } = this;
    const flushesL2 = registers.PICR2.has(PICR2.CF_FLUSH_L2);
    this.known = { isLittleEndian, flushesL2 };
    if (flushesL2 && !known.flushesL2 && registers.PICR2.has(PICR2.L2_EN)) {
      this.warn('PICR2[CF_FLUSH_L2] flushes nothing while PICR2[L2_EN] is set');
    }
    if (isLittleEndian && this.straps.hasRomOnPci) {
      this.warn('instruction fetches from a ROM on PCI in little-endian mode are not modelled: they ignore the mode');
    }
    if (this.banks.follow() || isLittleEndian !== known.isLittleEndian) this.reroute();
    this.errors.follow();
    this.followGrant();
  }

  /** QREQ is asserted while every processor that may use the bus naps or sleeps. */
  private followProcessors(): void {
    if (!this.registers.PMCR.has(PMCR.PM)) return;
    const isQuiet = (cpu: Cpu): boolean =>
      (cpu.number === 1 && !this.grantsSecond) || (cpu.activity === 'dozing' && cpu.core.powerMode?.(cpu) !== 'doze');
    if (this.cpus.every(isQuiet)) this.power.quiesce();
    else this.power.wake();
    this.followGrant();
  }

  /** BR1 and BG1 are pins of the L2 cache unless CF_L2_MP says multiprocessor (2.2.2.2). */
  private followGrant(): void {
    const second = this.cpus.at(1);
    const isMultiprocessor = (this.registers.PICR1.value & PICR1.CF_L2_MP) === PICR1.CF_L2_MP;
    const grants = isMultiprocessor && this.power.hearsSecondProcessor;
    if (!second || grants === this.grantsSecond) return;
    this.grantsSecond = grants;
    if (!isMultiprocessor && second.completed > 0) {
      this.warn('the second processor stops: PICR1[CF_L2_MP] no longer says multiprocessor');
    }
    second.hold('board', !grants);
  }
}
