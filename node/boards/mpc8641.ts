// The mpc8641 board: which chips there are, and what the boot loader has set up.
import type { Board, BoardContext } from '../board.js';
import { L2CR } from '../cpu/classic/registers.js';
import { E600 } from '../cpu/cores/mpc7450.js';
import { IMMR_BASE } from '../cpu/cores/mpc850.js';
import { planBoot } from '../kernel/loader.js';
import type { BusDevice, InterruptLine } from '../memory/device.js';
import { MPC180_BYTES } from '../mpc180/mpc180.js';
import { DDR_BYTES, DdrController } from '../mpc8641/ddr.js';
import { GLOBAL_UTILITIES_BYTES, globalUtilities } from '../mpc8641/global-utilities.js';
import { CCSR_BASE, CCSR_BYTES, LOCAL_ACCESS_BYTES, LocalAccess, Target } from '../mpc8641/local-access.js';
import { Mpic, MPIC_BYTES } from '../peripherals/mpic.js';
import { Uart, UART_BYTES } from '../peripherals/uart.js';
import { addCommonIo, INTERNAL_BYTES, MPC180_BASE, SRIO_WINDOWS } from './common-io.js';
import { companionInterrupt, companionRegisters } from './companion.js';
import { DIVIDER, IRQ, OFFSET, SPARE_PINS } from './mpc8641-layout.js';
import { MPC8641_PLATFORM, rapidIoRangesOf } from './mpc8641-tree.js';
import { buildProcessor } from './processor.js';

const [PVR, SVR] = [287, 286];
/** One core, revision 2.1. */
const MPC8641_SVR = 0x8090_0021;

const NOT_MODELLED: BusDevice = { read: () => undefined, write: () => false };

export function buildMpc8641(context: BoardContext): Board {
  const { config, clock } = context;
  const hertz = config.mhz * 1e6;
  const kernel = config.kernel && planBoot(config, MPC8641_PLATFORM);
  const processor = buildProcessor(context, E600, kernel);
  const { cpu } = processor;
  cpu.setSpr(SVR, MPC8641_SVR);
  cpu.setSpr(L2CR.number, L2CR.L2E);

  const windows = new LocalAccess((message) => cpu.warn(message));
  const rapidIoRanges = kernel ? rapidIoRangesOf(kernel.tree.root) : [];
  windows.open(Target.ddr, { base: 0, bytes: config.memoryBytes });
  for (const range of rapidIoRanges.length > 0 ? rapidIoRanges : [SRIO_WINDOWS]) windows.open(Target.rapidIo, range);
  windows.open(Target.localBus, { base: MPC180_BASE, bytes: MPC180_BYTES });
  windows.open(Target.localBus, { base: IMMR_BASE, bytes: INTERNAL_BYTES });

  const mpic = new Mpic(cpu.clock, hertz / DIVIDER.mpicTimers, (asserted) => cpu.pins.setExternalInterrupt(asserted));
  const line = (source: number): InterruptLine => mpic.line(source);
  const uarts = IRQ.uarts.map(
    (source, index) =>
      new Uart({
        clock,
        hertz: hertz / DIVIDER.bus,
        interrupt: line(source),
        send: (character) =>
          index === 0
            ? context.writeConsole(Uint8Array.of(character))
            : cpu.warn('UART 1 sends to nothing: the console is UART 0'),
        awaitsRts: kernel !== undefined,
      }),
  );
  const ddr = new DdrController({
    ram: cpu.ram,
    interrupt: line(IRQ.ddr),
    warn: (message) => cpu.warn(message),
    onWatchingMore: () => cpu.memory.forgetAll(),
  });
  cpu.memory.checked.controller = ddr;
  const utilities = globalUtilities({ PVR: cpu.spr(PVR), SVR: MPC8641_SVR }, () => context.reset());
  const { bus } = cpu.options;
  const inCcsr = (name: string, offset: number, to: number, device: BusDevice): void =>
    bus.map({ name, base: CCSR_BASE + offset, to, device });
  inCcsr('MPIC', OFFSET.mpic, MPIC_BYTES, mpic.registers);
  uarts.forEach((uart, index) => inCcsr(`UART ${index}`, OFFSET.uarts[index], UART_BYTES, uart.registers));
  inCcsr('DDR controller', OFFSET.ddr, DDR_BYTES, ddr.registers);
  inCcsr('local access', 0, LOCAL_ACCESS_BYTES, windows.registers);
  inCcsr('global utilities', OFFSET.globalUtilities, GLOBAL_UTILITIES_BYTES, utilities);

  const localBus = (address: number): boolean => windows.targetOf(address) === Target.localBus;
  bus.map(companionRegisters(localBus));
  const board = addCommonIo(context, processor, {
    hertz: hertz / DIVIDER.companions,
    cpm: companionInterrupt(line(IRQ.cpm)),
    pins: IRQ,
    line,
    sparePins: SPARE_PINS,
    reserved: rapidIoRanges.map(({ base, bytes }) => ({ name: 'a RapidIO window', start: base, end: base + bytes })),
    decodes: {
      rapidIo: (address) => windows.targetOf(address) === Target.rapidIo,
      localBus,
    },
  });
  inCcsr('CCSR', 0, CCSR_BYTES, NOT_MODELLED);
  return { ...board, type: (bytes) => uarts[0].type(bytes) };
}
