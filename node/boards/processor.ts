// The cores and RAM of a board, with its firmware or kernel about to start. Where a ROM starts, the board decides.
import { deriveKey, mixWide } from '../../sim/random.js';
import { NANOSECOND } from '../../sim/time.js';
import type { BoardContext, Processor } from '../board.js';
import { bootFirmware } from '../cpu/boot.js';
import { addCaches, withModelledCaches } from '../cpu/caches/index.js';
import { ClassicMmu } from '../cpu/classic/mmu.js';
import { CLASSIC_SPR } from '../cpu/classic/registers.js';
import { CoreClock } from '../cpu/clock.js';
import { Cpu } from '../cpu/cpu.js';
import type { CoreDescription } from '../cpu/description.js';
import { putOnBoard } from '../cpu/errata/board.js';
import { type Host, serveSystemCall } from '../cpu/semihosting.js';
import { Slices } from '../cpu/slices.js';
import { StaleTranslations } from '../cpu/stale-translations.js';
import { Turns } from '../cpu/turns.js';
import { parseImage } from '../image/image.js';
import { parseRom } from '../image/rom.js';
import { parseSymbols } from '../image/symbols.js';
import { bootKernel, type BootPlan } from '../kernel/loader.js';
import { Bus } from '../memory/bus.js';
import { Ram } from '../memory/ram.js';

/** Much of a kernel is warm only while it boots, and would not repay its translation. */
const KERNEL_TRANSLATE_AFTER = 10_000;
const { PIR } = CLASSIC_SPR;
/** For semihosted writes. */
const CONSOLE = { longestWrite: 4 * 2 ** 20, freeBytes: 2 ** 20, byteTime: 100 * NANOSECOND };

/** Under a ROM no boot loader clears RAM, so only a loss of power does. */
function memoryOf(context: BoardContext, ownRom?: Uint8Array): Ram {
  const { config } = context;
  const rom = config.rom && (ownRom ?? context.retained('ROM', () => parseRom(config.firmware)));
  const kept = context.retained<{ ram?: Ram }>('memory', () => ({}));
  if (rom && context.resetCause !== 'power-on') kept.ram?.forgetCore();
  else kept.ram?.erase(rom);
  return (kept.ram ??= new Ram(config.memoryBytes, 0, rom, config.cores));
}

/** Makes the core wait once it is far ahead of the console, or a loop of writes would exhaust the host's memory. */
function waitForConsole(context: BoardContext, cpu: Cpu, bytes: number): void {
  const { clock } = cpu;
  const backlog = context.retained('console backlog', () => ({ endsAt: 0 }));
  backlog.endsAt = Math.max(backlog.endsAt, clock.now) + bytes * CONSOLE.byteTime;
  const until = backlog.endsAt - CONSOLE.freeBytes * CONSOLE.byteTime;
  if (until > clock.now) clock.advanceToCycle(clock.cycleAt(until));
}

/** Puts two cores on one bus. The turns differ from seed to seed, from board to board and after a reset. */
function pair({ config, clock }: BoardContext, first: Cpu, second: Cpu): Turns {
  [first.peer, second.peer] = [second, first];
  ClassicMmu.shareBus([first, second]);
  if (second.core.sprs[PIR]) second.setSpr(PIR, second.number);
  return new Turns([first, second], mixWide(deriveKey(config.seed, `turns:${config.name}`), clock.now));
}

/** `rom` is for a board that lays out its ROM in its own way. */
export function buildProcessor(
  context: BoardContext,
  core: CoreDescription,
  kernel?: BootPlan,
  rom?: Uint8Array,
): Processor {
  const { config, clock } = context;
  const { cores = 1 } = config;
  const bus = new Bus(memoryOf(context, rom));
  const hostOf = (caller: Cpu): Host => ({
    longestWrite: CONSOLE.longestWrite,
    write(_fd, bytes) {
      context.writeConsole(bytes);
      waitForConsole(context, caller, bytes.length);
    },
    exit(code) {
      for (const each of cpus) each.switchOff();
      for (const each of cpus) each.stale?.reportUntil(Infinity);
      context.exit(code);
    },
  });
  const buildCore = (number: number): Cpu =>
    new Cpu({
      core: config.modelsCaches ? withModelledCaches(core) : core,
      number,
      bus,
      clock: new CoreClock(config.mhz * 1e6, clock.now),
      instructions: context.counter('instructions'),
      translateAfter: config.interprets || config.modelsCaches ? Infinity : kernel && KERNEL_TRANSLATE_AFTER,
      usesEveryUnit: kernel !== undefined,
      symbols: () => parseSymbols(config.firmware),
      warn: (topic, message) => context.warn(topic, cores > 1 ? `core ${number}: ${message}` : message),
      serveSystemCall: (caller) => config.semihosting && serveSystemCall(caller, hostOf(caller)),
    });
  const cpus = Array.from({ length: cores }, (_, number) => buildCore(number));
  const [cpu] = cpus;
  if (config.modelsCaches) for (const each of cpus) each.stale = new StaleTranslations(each, clock);
  const turns = cores > 1 ? pair(context, cpu, cpus[1]) : undefined;
  if (config.modelsCaches)
    addCaches(
      cpus,
      (name) => context.counter(name),
      () => clock.now,
    );
  for (const each of cpus) putOnBoard(each, config);
  if (kernel) bootKernel(cpu, kernel);
  else if (!config.rom) bootFirmware(cpu, parseImage(config.firmware), config.args);
  return { cpu, cpus, slices: new Slices(cpu, clock, turns) };
}
