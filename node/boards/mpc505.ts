// The mpc505 board: which chips there are, and on which interrupt pins.
import type { Board, BoardContext } from '../board.js';
import { MPC505, MPC505_AT_25_MHZ } from '../cpu/cores/mpc505.js';
import type { Cpu } from '../cpu/cpu.js';
import { REGISTERS } from '../mpc505/address-map.js';
import { Mpc505 } from '../mpc505/chip.js';
import { IRQ_PINS } from '../mpc505/port-q.js';
import { addCommonIo, type IoPins } from './common-io.js';
import { companionInterrupt, companionRegisters } from './companion.js';
import { atCoreTime } from './core-time.js';
import { MPC850_PINS } from './mpc850.js';
import { buildProcessor } from './processor.js';

/** As on the mpc850 board, as far as seven pins allow. */
const PINS: IoPins = { ...MPC850_PINS, dma: [6, 6, 6, 6] };
const CPM_PIN = 0;

function buildChip(context: BoardContext, cpu: Cpu): Mpc505 {
  const kept = context.retained<{ chip?: Mpc505 }>('MPC505', () => ({}));
  return (kept.chip = new Mpc505(cpu, {
    previous: context.resetCause === 'power-on' ? undefined : kept.chip,
    resetWord: context.config.rom?.resetWord,
    resetBoard: () => atCoreTime(context, cpu, () => context.reset()),
  }));
}

export function buildMpc505(context: BoardContext): Board {
  const { config } = context;
  const processor = buildProcessor(context, config.rom ? MPC505 : MPC505_AT_25_MHZ);
  const chip = buildChip(context, processor.cpu);
  const { portQ } = chip;
  processor.cpu.options.bus.map({ name: 'MPC505', ...REGISTERS, device: chip }, companionRegisters());
  return addCommonIo(context, processor, {
    hertz: config.mhz * 1e6,
    cpm: companionInterrupt(portQ.pin(CPM_PIN)),
    pins: PINS,
    line: (pin) => portQ.pin(pin),
    sparePins: IRQ_PINS,
  });
}
