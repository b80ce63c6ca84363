// The mpc105 board: which chips there are, where on PCI, and on which interrupt pins.
import type { Board, BoardContext } from '../board.js';
import type { Cpm } from '../cpm/cpm.js';
import { coreNamed } from '../cpu/cores/index.js';
import { Bus } from '../memory/bus.js';
import type { InterruptLine } from '../memory/device.js';
import { MAP_A, PORT_SPACE, rangesApartFromPciMemory } from '../mpc105/address-map.js';
import { BOARD_CONTROL_BYTES, BoardControl } from '../mpc105/board-control.js';
import { Mpc105 } from '../mpc105/bridge.js';
import { IO_CARD_IDSEL, IoCard } from '../mpc105/io-card.js';
import type { PciAgents } from '../mpc105/pci-master.js';
import { PciTarget } from '../mpc105/pci-target.js';
import { romFor } from '../mpc105/rom-image.js';
import { strapsOf } from '../mpc105/straps.js';
import { Mpic, MPIC_BYTES } from '../peripherals/mpic.js';
import { Uart } from '../peripherals/uart.js';
import { addCommonIo } from './common-io.js';
import { companionInterrupt, companionRegisters } from './companion.js';
import { IRQ, SPARE_PINS } from './mpc8641-layout.js';
import { buildProcessor } from './processor.js';

/** The interrupt controller has the mpc8641 board's address and sources, so that one driver serves both. */
const MPIC_BASE = 0xf804_0000;
const COM1 = { port: 0x3f8, bytes: 8, hertz: 1_843_200 };
const BOARD_CONTROL_PORT = 0x900;
/** Cycles of the core in one of each. The I/O card has the mpc850 board's 50 MHz when the core has 100. */
const DIVIDER = { ioCard: 2, mpicTimers: 8 };
const SMCMR1 = { offset: 0xa82, REN: 0x1 };

/** `places` has the board's own devices: ports by number, and the others by the processor's address, as the card's. */
function claimOn(places: Bus, card: IoCard, cardPlaces: Bus, isMapB: boolean): PciAgents['claim'] {
  return (space, address) => {
    const port = address - (isMapB ? PORT_SPACE.inMapB : 0);
    const isPort = space === 'io' && (!isMapB || port < PORT_SPACE.bytes);
    const place = isPort ? port : address + (isMapB ? 0 : MAP_A.pciMemory);
    const mapping = places.find(place) ?? (!isPort && card.answersIn(space) ? cardPlaces.find(place) : undefined);
    return mapping && { mapping, offset: place - mapping.base };
  };
}

function listensOnSmc1(cpm: Cpm): boolean {
  return (cpm.read(SMCMR1.offset, 2)! & SMCMR1.REN) !== 0;
}

export function buildMpc105(context: BoardContext): Board {
  const { config, clock } = context;
  const hertz = config.mhz * 1e6;
  const straps = strapsOf(config.rom?.resetWord);
  const rom = config.rom && context.retained('ROM', () => romFor(config.firmware, straps));
  const processor = buildProcessor(context, coreNamed(config.cpu ?? '603e', config.revision ?? '2.1'), undefined, rom);
  const { cpu, cpus } = processor;
  const { bus } = cpu.options;

  const pins = cpus.map(
    (core): InterruptLine =>
      (asserted) =>
        core.pins.setExternalInterrupt(asserted),
  );
  const mpic = new Mpic(cpu.clock, hertz / DIVIDER.mpicTimers, pins, () => bus.master);
  const line = (source: number): InterruptLine => mpic.line(source);
  const send = (character: number): void => context.writeConsole(Uint8Array.of(character));
  const uart = new Uart({ clock, hertz: COM1.hertz, interrupt: line(IRQ.uarts[0]), send });
  const control = new BoardControl(cpus, () => bridge.errors.hearNmi());
  const places = new Bus(bus.ram);
  places.map(
    { name: 'MPIC', base: MPIC_BASE, to: MPIC_BYTES, device: mpic.registers },
    { name: 'COM1', base: COM1.port, to: COM1.bytes, device: uart.registers },
    { name: 'board control', base: BOARD_CONTROL_PORT, to: BOARD_CONTROL_BYTES, device: control.registers },
  );
  const card = new IoCard((message) => cpu.warn(message));
  const agents: PciAgents = {
    claim: claimOn(places, card, bus, straps.isMapB),
    select: (lines) => (lines & IO_CARD_IDSEL ? card.header : undefined),
    acknowledgeInterrupt: () => mpic.acknowledge(bus.master),
    hearSpecialCycle: (message) => control.hearSpecialCycle(message),
  };
  const bridge: Mpc105 = new Mpc105({ cpus, straps, agents, rom });

  bus.map(companionRegisters());
  const board = addCommonIo(context, processor, {
    hertz: hertz / DIVIDER.ioCard,
    beforeRam: (ram) => card.dmaOn(new PciTarget(bridge, ram), bridge.systemMemoryOnPci),
    cpm: companionInterrupt(line(IRQ.cpm)),
    pins: IRQ,
    line,
    sparePins: SPARE_PINS,
    reserved: [...places.ranges, ...rangesApartFromPciMemory(straps.isMapB)],
  });
  return {
    ...board,
    type: (bytes) => (listensOnSmc1(board.cpm) ? board.cpm : uart).type(bytes),
    flipBits: (flips, mask) => {
      bridge.watchParity();
      board.flipBits(flips, mask);
    },
  };
}
