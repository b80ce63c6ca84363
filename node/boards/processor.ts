// The core and RAM of a board, with its firmware or kernel about to start. Where a ROM starts, the board decides.
import type { BoardContext, Processor } from '../board.js';
import { bootFirmware } from '../cpu/boot.js';
import { CoreClock } from '../cpu/clock.js';
import { Cpu } from '../cpu/cpu.js';
import type { CoreDescription } from '../cpu/description.js';
import { type Host, serveSystemCall } from '../cpu/semihosting.js';
import { Slices } from '../cpu/slices.js';
import { parseImage } from '../image/image.js';
import { parseRom } from '../image/rom.js';
import { parseSymbols } from '../image/symbols.js';
import { bootKernel, type BootPlan } from '../kernel/loader.js';
import { Bus } from '../memory/bus.js';
import { Ram } from '../memory/ram.js';

/** Much of a kernel is warm only while it boots, and would not repay its translation. */
const KERNEL_TRANSLATE_AFTER = 10_000;

/** No boot loader clears this RAM, so only a loss of power does. */
function memoryWithRom(context: BoardContext): Ram {
  const { memoryBytes, firmware } = context.config;
  const kept = context.retained<{ ram?: Ram }>('memory', () => ({}));
  if (kept.ram && context.resetCause !== 'power-on') kept.ram.forgetCore();
  else kept.ram = new Ram(memoryBytes, 0, parseRom(firmware));
  return kept.ram;
}

export function buildProcessor(context: BoardContext, core: CoreDescription, kernel?: BootPlan): Processor {
  const { config, clock } = context;
  const host: Host = { write: (_fd, bytes) => context.writeConsole(bytes), exit: (code) => context.exit(code) };
  const cpu = new Cpu({
    core,
    bus: new Bus(config.rom ? memoryWithRom(context) : new Ram(config.memoryBytes)),
    clock: new CoreClock(config.mhz * 1e6, clock.now),
    instructions: context.counter('instructions'),
    translateAfter: config.interprets ? Infinity : kernel && KERNEL_TRANSLATE_AFTER,
    usesEveryUnit: kernel !== undefined,
    symbols: () => parseSymbols(config.firmware),
    warn: (topic, message) => context.warn(topic, message),
    serveSystemCall: (caller) => config.semihosting && serveSystemCall(caller, host),
  });
  if (kernel) bootKernel(cpu, kernel);
  else if (!config.rom) bootFirmware(cpu, parseImage(config.firmware), config.args);
  return { cpu, cpus: [cpu], slices: new Slices(cpu, clock) };
}
