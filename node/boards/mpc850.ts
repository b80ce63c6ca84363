// The mpc850 board: which chips there are, and on which interrupt pins.
import { isDeepStrictEqual } from 'node:util';
import type { Board, BoardContext } from '../board.js';
import type { Cpm } from '../cpm/cpm.js';
import { IMMR_BASE, MPC850, MPC850_WITH_32_TLB_ENTRIES } from '../cpu/cores/mpc850.js';
import type { Cpu } from '../cpu/cpu.js';
import { planBoot } from '../kernel/loader.js';
import { Siu, SIU_BYTES } from '../siu/siu.js';
import { addCommonIo, type IoPins } from './common-io.js';
import { atCoreTime } from './core-time.js';
import { MPC850_PLATFORM } from './mpc850-tree.js';
import { buildProcessor } from './processor.js';

export const MPC850_PINS: IoPins = {
  mpc180: 1,
  srio: { messageOut: 2, messageIn: 3, doorbellIn: 4, error: 5, doorbellOut: 6 },
  dma: [7, 7, 7, 7],
};
/** All but IRQ0, which cannot be masked. */
const SPARE_PINS = [1, 2, 3, 4, 5, 6, 7];

function buildSiu(context: BoardContext, cpu: Cpu): Siu {
  const keptAlive = context.retained<{ siu?: Siu }>('SIU', () => ({}));
  return (keptAlive.siu = new Siu(cpu, {
    cause: context.resetCause,
    previous: keptAlive.siu,
    resetWord: context.config.rom?.resetWord,
    resetBoard: (cause) => atCoreTime(context, cpu, () => context.reset(cause)),
    counter: (name) => context.counter(name),
  }));
}

function letCpmFollowSiu(context: BoardContext, cpu: Cpu, siu: Siu, cpm: Cpm): void {
  const hertz = context.config.mhz * 1e6;
  let known = { system: hertz, baudRate: hertz, internalBase: IMMR_BASE };
  siu.onChange = () => {
    const { system, baudRate } = siu.rates;
    const next = { system, baudRate, internalBase: siu.addresses.internalBase };
    if (!isDeepStrictEqual(next, known)) atCoreTime(context, cpu, () => cpm.followSiu(next));
    known = next;
  };
  siu.onChange();
}

function keepCpmOverReset(context: BoardContext, cpm: Cpm): void {
  const kept = context.retained<{ cpm?: Cpm }>('CPM', () => ({}));
  if (kept.cpm && context.config.rom && context.resetCause !== 'power-on') {
    cpm.ram.continueFrom(kept.cpm.ram);
    if (context.resetCause === 'soft') cpm.ports.continueFrom(kept.cpm.ports);
  }
  kept.cpm = cpm;
}

export function buildMpc850(context: BoardContext): Board {
  const { config } = context;
  const core = config.tlbEntries === 32 ? MPC850_WITH_32_TLB_ENTRIES : MPC850;
  const processor = buildProcessor(context, core, config.kernel && planBoot(config, MPC850_PLATFORM));
  const siu = buildSiu(context, processor.cpu);
  const { interrupts } = siu;
  processor.cpu.options.bus.map({ name: 'SIU', base: IMMR_BASE, to: SIU_BYTES, device: siu });
  const board = addCommonIo(context, processor, {
    beforeRam: (ram) => siu.addresses.forDma(ram),
    hertz: config.mhz * 1e6,
    cpm: interrupts.internalSource(),
    pins: MPC850_PINS,
    line: (pin) => interrupts.pin(pin),
    sparePins: SPARE_PINS,
  });
  letCpmFollowSiu(context, processor.cpu, siu, board.cpm);
  keepCpmOverReset(context, board.cpm);
  return {
    ...board,
    flipBits: (flips, mask) => {
      siu.watchParity(flips.address);
      board.flipBits(flips, mask);
    },
  };
}
