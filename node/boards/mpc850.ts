// The mpc850 board: which chips there are, and on which interrupt pins.
import type { Board, BoardContext } from '../board.js';
import { IMMR_BASE, MPC850, MPC850_WITH_32_TLB_ENTRIES } from '../cpu/cores/mpc850.js';
import { DMA_CHANNELS } from '../dma/engine.js';
import { planBoot } from '../kernel/loader.js';
import { Siu, SIU_BYTES } from '../siu/siu.js';
import { addCommonIo } from './common-io.js';
import { MPC850_PLATFORM } from './mpc850-tree.js';
import { buildProcessor } from './processor.js';

const IRQ = { mpc180: 1, messageOut: 2, messageIn: 3, doorbellIn: 4, rapidIoError: 5, doorbellOut: 6, dma: 7 };

export function buildMpc850(context: BoardContext): Board {
  const { config } = context;
  const core = config.tlbEntries === 32 ? MPC850_WITH_32_TLB_ENTRIES : MPC850;
  const processor = buildProcessor(context, core, config.kernel && planBoot(config, MPC850_PLATFORM));
  const siu = new Siu(processor.cpu);
  const { interrupts } = siu;
  processor.cpu.options.bus.map({ name: 'SIU', base: IMMR_BASE, to: SIU_BYTES, device: siu });
  return addCommonIo(context, processor, {
    hertz: config.mhz * 1e6,
    cpm: interrupts.internalSource(),
    mpc180: interrupts.pin(IRQ.mpc180),
    srio: {
      messageOut: interrupts.pin(IRQ.messageOut),
      messageIn: interrupts.pin(IRQ.messageIn),
      doorbellOut: interrupts.pin(IRQ.doorbellOut),
      doorbellIn: interrupts.pin(IRQ.doorbellIn),
      error: interrupts.pin(IRQ.rapidIoError),
    },
    dmaChannels: Array.from({ length: DMA_CHANNELS }, () => interrupts.pin(IRQ.dma)),
  });
}
