// The devices that every board with a processor has, at the same physical addresses.
import { Random } from '../../sim/random.js';
import type { Board, BoardContext, Counter, Expansion, Processor } from '../board.js';
import { Cpm } from '../cpm/cpm.js';
import type { SiuRequest } from '../cpm/interrupt-controller.js';
import { dmaBy } from '../cpu/caches/index.js';
import { IMMR_BASE } from '../cpu/cores/mpc850.js';
import { DMA_BYTES, DmaEngine } from '../dma/engine.js';
import type { AddressRange } from '../memory/bus.js';
import type { DmaBus, InterruptLine } from '../memory/device.js';
import { Mpc180, MPC180_BYTES } from '../mpc180/mpc180.js';
import { INTERNAL_BYTES } from '../siu/address-map.js';
import { SIU_BYTES } from '../siu/siu.js';
import { SrioController, type SrioOptions } from '../srio/controller.js';

export { INTERNAL_BYTES };
export const MPC180_BASE = 0xe0000000;
export const DMA_BASE = 0xf8021000;
export const SRIO_REGISTERS = { base: 0xf80c0000, to: 0x20000 };
export const SRIO_WINDOWS = { base: 0xc0000000, bytes: 0x10000000 };

type SrioInterrupt = keyof SrioOptions['interrupts'];

/** The inputs of the board's interrupt controller that the devices drive. */
export interface IoPins {
  readonly mpc180: number;
  readonly srio: Record<SrioInterrupt, number>;
  /** By channel. */
  readonly dma: readonly number[];
}

export interface IoWiring {
  /** The clock of the CPM and the MPC180. */
  readonly hertz: number;
  /** What lies between the bus masters and the processor's RAM. By default nothing. */
  readonly beforeRam?: (ram: DmaBus) => DmaBus;
  readonly cpm: SiuRequest;
  readonly pins: IoPins;
  /** Connects one more source to an input. */
  readonly line: (pin: number) => InterruptLine;
  /** The inputs that a user's device may have. */
  readonly sparePins: Expansion['interrupts']['numbers'];
  /** Where it may not go, besides all that is on the bus. */
  readonly reserved?: AddressRange[];
  /** Where the board's address decoding can be programmed: whether it sends an address to each of these now. */
  readonly decodes?: Record<'rapidIo' | 'localBus', (address: number) => boolean>;
}

function isInFixedWindow(address: number): boolean {
  return address >= SRIO_WINDOWS.base && address < SRIO_WINDOWS.base + SRIO_WINDOWS.bytes;
}

function srioLinesOf({ pins, line }: IoWiring): SrioOptions['interrupts'] {
  const lines = Object.entries(pins.srio).map(([name, pin]) => [name, line(pin)]);
  return Object.fromEntries(lines) as SrioOptions['interrupts'];
}

/** What IDMA reaches. */
function withMpc180(memory: DmaBus, mpc180: DmaBus): DmaBus {
  const isMpc180 = (address: number): boolean => address >= MPC180_BASE && address < MPC180_BASE + MPC180_BYTES;
  return {
    readBytes: (at, into) => (isMpc180(at) ? mpc180.readBytes(at - MPC180_BASE, into) : memory.readBytes(at, into)),
    writeBytes: (at, from) => (isMpc180(at) ? mpc180.writeBytes(at - MPC180_BASE, from) : memory.writeBytes(at, from)),
  };
}

/** The board's own devices go on the bus first. Its console is SMC1, unless it replaces `type`. */
export function addCommonIo(context: BoardContext, processor: Processor, wiring: IoWiring): Board & { cpm: Cpm } {
  const { config, clock } = context;
  const { cpu, slices } = processor;
  const { hertz, beforeRam = (ram) => ram, pins, line, decodes } = wiring;
  const dma = (master: string): DmaBus => dmaBy(master, beforeRam(slices.dma), cpu);
  const counter = (name: string): Counter => context.counter(name);
  const warn = (message: string): void => slices.running.warn(message);
  const isWindow = decodes?.rapidIo ?? isInFixedWindow;

  // The stream outlives a reset, after which a real generator does not repeat itself either.
  const random = context.retained('mpc180', () => new Random(config.seed, `mpc180:${config.name}`));
  const mpc180 = new Mpc180({ clock: cpu.clock, hertz, interrupt: line(pins.mpc180), warn, counter }, random);
  const cpm = new Cpm({
    clock,
    coreClock: cpu.clock,
    hertz,
    dma: dma('the CPM'),
    // What IDMA moves is no link traffic, so it leaves the core's slices as they are.
    idma: {
      bus: withMpc180(dmaBy("the CPM's IDMA", beforeRam(cpu.memory.checked), cpu), mpc180),
      peripheral: mpc180.peripheral,
    },
    interrupt: wiring.cpm,
    warn,
    counter,
    writeConsole: (bytes) => context.writeConsole(bytes),
    retained: (name, create) => context.retained(name, create),
    ethernet: context.ethernetConnector('eth'),
    serialConnector: (port) => context.serialConnector(port),
  });
  const srio = new SrioController({
    clock,
    connector: context.rapidIoConnector('srio'),
    secondConnector: context.rapidIoConnector('srio2'),
    id: config.id,
    idBits: config.idBits,
    dma: dma('the RapidIO controller'),
    warn,
    isWindow,
    interrupts: srioLinesOf(wiring),
  });
  const dmaEngine = new DmaEngine({
    clock,
    memory: dma('the DMA engine'),
    remote: srio.bursts,
    warn,
    interrupts: pins.dma.map(line),
  });

  cpu.options.bus.map(
    { name: 'MPC180', base: MPC180_BASE, to: MPC180_BYTES, device: mpc180, when: decodes?.localBus },
    { name: 'CPM', base: IMMR_BASE, from: SIU_BYTES, to: INTERNAL_BYTES, device: cpm, when: decodes?.localBus },
    { name: 'DMA engine', base: DMA_BASE, to: DMA_BYTES, device: dmaEngine },
    { name: 'RapidIO controller', ...SRIO_REGISTERS, device: srio.registers },
    { name: 'RapidIO window', base: 0, to: Infinity, device: srio.windows, when: isWindow },
  );
  const windows = {
    name: 'the RapidIO windows',
    start: SRIO_WINDOWS.base,
    end: SRIO_WINDOWS.base + SRIO_WINDOWS.bytes,
  };
  return {
    cpm,
    processor,
    expansion: {
      taken: () => [...cpu.options.bus.ranges, windows, ...(wiring.reserved ?? [])],
      interrupts: { numbers: wiring.sparePins, line },
      dmaBy: (master) => dmaBy(master, beforeRam(cpu.memory.checked), cpu),
    },
    endpoint: srio.endpoint,
    setStalled: (stalled) => srio.setStalled(stalled),
    flipBits: (flips, mask) => cpu.memory.checked.flip(flips, mask),
    type: (bytes) => cpm.type(bytes),
    idling: () => slices.idling(),
  };
}
