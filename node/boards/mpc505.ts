// The mpc505 board: which chips there are, and on which interrupt pins.
import type { Board, BoardContext } from '../board.js';
import { MPC505, MPC505_AT_25_MHZ } from '../cpu/cores/mpc505.js';
import type { Cpu } from '../cpu/cpu.js';
import { DMA_CHANNELS } from '../dma/engine.js';
import { REGISTERS } from '../mpc505/address-map.js';
import { Mpc505 } from '../mpc505/chip.js';
import { IRQ_PINS } from '../mpc505/port-q.js';
import { addCommonIo } from './common-io.js';
import { companionRegisters } from './companion.js';
import { atCoreTime } from './core-time.js';
import { buildProcessor } from './processor.js';

/** As on the mpc850 board, as far as seven pins allow. */
const IRQ = { cpm: 0, mpc180: 1, messageOut: 2, messageIn: 3, doorbellIn: 4, rapidIoError: 5, doorbellOut: 6, dma: 6 };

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
  const cpmPin = portQ.pin(IRQ.cpm);
  return addCommonIo(context, processor, {
    hertz: config.mhz * 1e6,
    cpm: (_level, asserted) => cpmPin(asserted),
    mpc180: portQ.pin(IRQ.mpc180),
    srio: {
      messageOut: portQ.pin(IRQ.messageOut),
      messageIn: portQ.pin(IRQ.messageIn),
      doorbellOut: portQ.pin(IRQ.doorbellOut),
      doorbellIn: portQ.pin(IRQ.doorbellIn),
      error: portQ.pin(IRQ.rapidIoError),
    },
    dmaChannels: Array.from({ length: DMA_CHANNELS }, () => portQ.pin(IRQ.dma)),
    spare: { numbers: IRQ_PINS, line: (pin) => portQ.pin(pin) },
  });
}
