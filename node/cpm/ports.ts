// Parallel ports A to D (manual, chapter 34). A pin that nothing drives reads 0.
import { type AccessSize, bit, type Register, type RegisterBank } from '../../sim/registers.js';
import { type InterruptController, PORT_C_SOURCES } from './interrupt-controller.js';

type PortName = 'A' | 'B' | 'C' | 'D';
export type PinName = `P${PortName}${number}`;

interface PortLayout {
  readonly size: AccessSize;
  /** The bits that have a pin. */
  readonly pins: number;
  readonly DIR: number;
  readonly PAR: number;
  readonly DAT: number;
  readonly ODR?: { readonly offset: number; readonly writable: number };
  readonly SO?: number;
}

const LAYOUTS: Record<PortName, PortLayout> = {
  A: { size: 2, pins: 0x0fcf, DIR: 0x950, PAR: 0x952, DAT: 0x956, ODR: { offset: 0x954, writable: 0x004a } },
  B: { size: 4, pins: 0xf3ff, DIR: 0xab8, PAR: 0xabc, DAT: 0xac4, ODR: { offset: 0xac0, writable: 0xf3ff } },
  C: { size: 2, pins: 0x0fff, DIR: 0x960, PAR: 0x962, DAT: 0x966, SO: 0x964 },
  D: { size: 2, pins: 0x1fff, DIR: 0x970, PAR: 0x972, DAT: 0x976 },
};
const PCINT_OFFSET = 0x968;

class Port {
  readonly DIR: Register;
  readonly PAR: Register;
  readonly DAT: Register;
  readonly ODR?: Register;
  readonly SO?: Register;
  /** What the board, or an on-chip peripheral, puts on the pins. */
  driven = 0;
  readonly listeners: { mask: number; listener: () => void }[] = [];
  readonly samplers: { mask: number; level: () => boolean | undefined }[] = [];
  /** Levels, PAR, DIR and SO, as the listeners last saw them. */
  private seen = [0, 0, 0, 0];

  constructor(
    bank: RegisterBank,
    readonly layout: PortLayout,
  ) {
    const common = { size: layout.size, write: () => this.update() };
    const read = (): number => {
      let { levels } = this;
      for (const { mask, level } of this.samplers) {
        const high = level();
        if (high !== undefined) levels = high ? levels | mask : levels & ~mask;
      }
      return levels;
    };
    this.DIR = bank.add({ DIR: { ...common, offset: layout.DIR } }).DIR;
    this.PAR = bank.add({ PAR: { ...common, offset: layout.PAR } }).PAR;
    this.DAT = bank.add({ DAT: { ...common, offset: layout.DAT, read } }).DAT;
    if (layout.ODR) this.ODR = bank.add({ ODR: { ...common, ...layout.ODR } }).ODR;
    if (layout.SO) this.SO = bank.add({ SO: { ...common, offset: layout.SO } }).SO;
  }

  /** The latch reaches only general-purpose outputs, and an open-drain one lets go of its pin for a 1. */
  get levels(): number {
    const latch = this.DAT.value;
    const outputs = this.DIR.value & ~this.PAR.value & ~(latch & (this.ODR?.value ?? 0));
    return ((latch & outputs) | (this.driven & ~outputs)) & this.layout.pins;
  }

  update(): void {
    const state = [this.levels, this.PAR.value, this.DIR.value, this.SO?.value ?? 0];
    const changed = state.reduce((bits, value, index) => bits | (value ^ this.seen[index]), 0);
    this.seen = state;
    for (const { mask, listener } of this.listeners) if (changed & mask) listener();
  }
}

/** Levels are electrical: an active-low signal such as CTS is asserted while `isHigh` is false. */
export class Pin {
  constructor(
    private readonly port: Port,
    private readonly mask: number,
  ) {}

  get isHigh(): boolean {
    return (this.port.levels & this.mask) !== 0;
  }

  /** PxPAR gives it to a peripheral. `direction` then chooses which. */
  get isDedicated(): boolean {
    return this.port.PAR.has(this.mask);
  }

  /** Its bit in PxDIR. */
  get direction(): number {
    return Number(this.port.DIR.has(this.mask));
  }

  /** PCSO joins this input of port C to its peripheral: CTS, CD or DREQ (table 34-11). */
  get isSpecialInput(): boolean {
    return !this.isDedicated && this.direction === 0 && (this.port.SO?.has(this.mask) ?? false);
  }

  /** From the board or a peripheral. A general-purpose output overrides it, so a steady high is a pull-up. */
  drive(high: boolean): void {
    const { port, mask } = this;
    if (high === ((port.driven & mask) !== 0)) return;
    port.driven ^= mask;
    port.update();
  }

  /** Changes its bit in PxDAT, as the CP does for PWM. */
  setLatch(high: boolean): void {
    this.port.DAT.set(this.mask, high);
    this.port.update();
  }

  /** Calls `listener` after each change of its level or its routing. */
  watch(listener: () => void): void {
    this.port.listeners.push({ mask: this.mask, listener });
  }

  /** For an output that is worked out only when firmware reads PxDAT. `level` is undefined while it is not routed. */
  sampleWith(level: () => boolean | undefined): void {
    this.port.samplers.push({ mask: this.mask, level });
  }
}

export class ParallelPorts {
  private readonly ports: Record<PortName, Port>;
  private readonly PCINT: Register;

  constructor(bank: RegisterBank, interrupts: InterruptController) {
    const port = (name: PortName): Port => new Port(bank, LAYOUTS[name]);
    this.ports = { A: port('A'), B: port('B'), C: port('C'), D: port('D') };
    const { PCINT } = bank.add({ PCINT: { offset: PCINT_OFFSET, size: 2 } });
    this.PCINT = PCINT;
    for (const [number, source] of PORT_C_SOURCES) {
      const pin = this.pin(`PC${number}`);
      let wasHigh = false;
      pin.watch(() => {
        if (pin.isHigh === wasHigh) return;
        wasHigh = pin.isHigh;
        const isInput = !pin.isDedicated && pin.direction === 0;
        if (isInput && !(wasHigh && PCINT.has(bit(number, 16)))) interrupts.setPending(source, true);
      });
    }
  }

  /** A soft reset spares the ports (table 11-1). */
  continueFrom(old: ParallelPorts): void {
    this.PCINT.value = old.PCINT.value;
    for (const name of Object.keys(LAYOUTS) as PortName[]) {
      const [from, to] = [old.ports[name], this.ports[name]];
      for (const key of ['DIR', 'PAR', 'DAT', 'ODR', 'SO'] as const) if (to[key]) to[key].value = from[key]!.value;
      to.update();
    }
  }

  /** By the manual's name, such as PC9. PD0 and PD1 have no pin, but their bits in PDPAR enable ATM. */
  pin(name: PinName): Pin {
    const port = this.ports[name[1] as PortName];
    return new Pin(port, bit(Number(name.slice(2)), 8 * port.layout.size));
  }
}
