// What GDB's `monitor` command can ask of a board.
import { hex } from '../../sim/registers.js';
import { MICROSECOND, type Ticks } from '../../sim/time.js';
import { Access } from '../cpu/mmu.js';
import type { Target } from './target.js';

interface MonitorCommand {
  readonly help: string;
  run(target: Target, now: Ticks, operand: string): string;
}

/** As `--stop-at` takes it. */
export function showTime(time: Ticks): string {
  return `${time / MICROSECOND}us`;
}

function describeCore({ cpu, isPowered }: Target): string {
  const state = !isPowered ? 'powered off' : cpu.isInMidInstruction ? 'waiting for a device' : cpu.activity;
  const { core, clock, options } = cpu;
  return `${core.name}, ${state}, ${clock.cycles} cycles since power-on, ${options.instructions.value} instructions`;
}

function translate({ cpu }: Target, _now: Ticks, operand: string): string {
  const address = operand === '' ? NaN : Number(operand);
  if (address !== address >>> 0) return 'translate needs an address, such as 0x2000';
  const physical = cpu.memory.peek(address) === undefined ? undefined : cpu.mmu.peek(address, Access.load);
  return `${hex(address)} ${physical === undefined ? 'is not in RAM' : `is at physical ${hex(physical)}`}`;
}

const COMMANDS: Record<string, MonitorCommand> = {
  help: { help: 'lists these commands', run: listCommands },
  time: {
    help: "the core's simulated time",
    run: ({ cpu }, now) => showTime(Math.max(cpu.clock.now, now)),
  },
  core: { help: 'what the core is doing, and how much it has done', run: describeCore },
  translate: { help: 'where the MMU puts the data address that follows', run: translate },
};

function listCommands(): string {
  return Object.entries(COMMANDS)
    .map(([name, { help }]) => `monitor ${name.padEnd(10)} ${help}`)
    .join('\n');
}

/** `now` is the partition's time. */
export function runMonitorCommand(line: string, target: Target, now: Ticks): string {
  const [name, operand = ''] = (line.trim() || 'help').split(/\s+/);
  if (Object.hasOwn(COMMANDS, name)) return COMMANDS[name].run(target, now, operand);
  return `there is no such command\n${listCommands()}`;
}
