// The mpc850 board: which chips there are, at which addresses, and on which interrupt pins.
import type { Board, BoardContext, Counter } from '../board.js';
import { Cpm } from '../cpm/cpm.js';
import { bootFirmware } from '../cpu/boot.js';
import { CoreClock } from '../cpu/clock.js';
import { IMMR_BASE, MPC850 } from '../cpu/cores/mpc850.js';
import { Cpu } from '../cpu/cpu.js';
import { type Host, serveSystemCall } from '../cpu/semihosting.js';
import { Slices } from '../cpu/slices.js';
import { DMA_BYTES, DMA_CHANNELS, DmaEngine } from '../dma/engine.js';
import { parseImage } from '../image/image.js';
import { parseSymbols } from '../image/symbols.js';
import { Bus } from '../memory/bus.js';
import { Ram } from '../memory/ram.js';
import { Mpc180, MPC180_BYTES } from '../mpc180/mpc180.js';
import { Siu, SIU_BYTES } from '../siu/siu.js';
import { SrioController } from '../srio/controller.js';

const INTERNAL_BYTES = 0x4000;
const MPC180_BASE = 0xe0000000;
const DMA_BASE = 0xf8021000;
const SRIO_REGISTERS = { base: 0xf80c0000, to: 0x20000 };
const SRIO_WINDOWS = { base: 0xc0000000, to: 0x10000000 };

const IRQ = { mpc180: 1, messageOut: 2, messageIn: 3, doorbellIn: 4, rapidIoError: 5, doorbellOut: 6, dma: 7 };

export function buildMpc850(context: BoardContext): Board {
  const { config, clock } = context;
  const hertz = config.mhz * 1e6;
  const counter = (name: string): Counter => context.counter(name);
  const host: Host = { write: (_fd, bytes) => context.writeConsole(bytes), exit: (code) => context.exit(code) };

  const bus = new Bus(new Ram(config.memoryBytes));
  const cpu = new Cpu({
    core: MPC850,
    bus,
    clock: new CoreClock(hertz, clock.now),
    instructions: counter('instructions'),
    translateAfter: config.interprets ? Infinity : undefined,
    symbols: () => parseSymbols(config.firmware),
    warn: (topic, message) => context.warn(topic, message),
    serveSystemCall: (caller) => config.semihosting && serveSystemCall(caller, host),
  });
  bootFirmware(cpu, parseImage(config.firmware), config.args);
  const slices = new Slices(cpu, clock);
  const { dma } = slices;
  const warn = (message: string): void => cpu.warn(message);

  const siu = new Siu(cpu);
  const { interrupts } = siu;
  const cpm = new Cpm({
    clock,
    hertz,
    dma,
    interrupt: interrupts.internalSource(),
    warn,
    counter,
    writeConsole: (bytes) => context.writeConsole(bytes),
    ethernet: context.ethernetConnector('eth'),
  });
  const mpc180 = new Mpc180({ clock: cpu.clock, hertz, interrupt: interrupts.pin(IRQ.mpc180), warn, counter });
  const srio = new SrioController({
    clock,
    connector: context.rapidIoConnector('srio'),
    secondConnector: context.rapidIoConnector('srio2'),
    id: config.id,
    idBits: config.idBits,
    dma,
    warn,
    windowBase: SRIO_WINDOWS.base,
    interrupts: {
      messageOut: interrupts.pin(IRQ.messageOut),
      messageIn: interrupts.pin(IRQ.messageIn),
      doorbellOut: interrupts.pin(IRQ.doorbellOut),
      doorbellIn: interrupts.pin(IRQ.doorbellIn),
      error: interrupts.pin(IRQ.rapidIoError),
    },
  });
  const dmaEngine = new DmaEngine({
    clock,
    memory: dma,
    remote: srio.bursts,
    warn,
    interrupts: Array.from({ length: DMA_CHANNELS }, () => interrupts.pin(IRQ.dma)),
  });

  bus.map(
    { name: 'MPC180', base: MPC180_BASE, to: MPC180_BYTES, device: mpc180 },
    { name: 'CPM', base: IMMR_BASE, from: SIU_BYTES, to: INTERNAL_BYTES, device: cpm },
    { name: 'SIU', base: IMMR_BASE, to: SIU_BYTES, device: siu },
    { name: 'DMA engine', base: DMA_BASE, to: DMA_BYTES, device: dmaEngine },
    { name: 'RapidIO controller', ...SRIO_REGISTERS, device: srio.registers },
    { name: 'RapidIO window', ...SRIO_WINDOWS, device: srio.windows },
  );
  return {
    processor: { cpu, slices },
    endpoint: srio.endpoint,
    setStalled: (stalled) => srio.setStalled(stalled),
    type: (bytes) => cpm.type(bytes),
    idling: () => slices.idling(),
  };
}
