// The mpc105 board: which chips there are, and on which interrupt pins.
import type { Board, BoardContext } from '../board.js';
import { coreNamed } from '../cpu/cores/index.js';
import { addCommonIo } from './common-io.js';
import { companionRegisters } from './companion.js';
import { buildProcessor } from './processor.js';

export function buildMpc105(context: BoardContext): Board {
  const processor = buildProcessor(context, coreNamed(context.config.cpu ?? '603e', context.config.revision ?? '2.1'));
  const unwired = (): void => {};
  processor.cpu.options.bus.map(companionRegisters());
  return addCommonIo(context, processor, {
    hertz: 25e6,
    cpm: unwired,
    mpc180: unwired,
    srio: { messageOut: unwired, messageIn: unwired, doorbellOut: unwired, doorbellIn: unwired, error: unwired },
    dmaChannels: [unwired, unwired, unwired, unwired],
  });
}
