// Runs instructions: in the interpreter, which hands over to translated code wherever there is some.
import type { Cpu } from './cpu.js';
import type { CoreDescription } from './description.js';
import type { DeviceAccesses } from './device-accesses.js';
import { Fetches } from './fetches.js';
import { decode, decodeTableOf } from './instructions/decode.js';
import type { Unit } from './instructions/instruction.js';
import { Exit, LAYOUT, ONE_CYCLE, Slot, STATE_WORDS } from './state.js';
import { Transfers } from './transfers.js';
import { encodeInterpreter, type Interpreter, type InterpreterHost } from './wasm/interpreter.js';

/** The cycles left must fit in 15 bits. The host also swaps in optimised code only between runs. */
const LONGEST_RUN = 32_000;

/** Boards of one kind share a module, and with it the host's optimised code. */
const modules = new WeakMap<CoreDescription, Map<string, WebAssembly.Module>>();

export class Engine {
  private readonly state: Int32Array;
  private readonly units: Unit[];
  private readonly host: InterpreterHost;
  private interpreter: Interpreter;
  /** Where the last run used up its cycles. */
  private pausedAt?: number;

  constructor(
    private readonly cpu: Cpu,
    devices: DeviceAccesses,
  ) {
    const { core, ram, home, options } = cpu;
    this.host = hostFor(cpu, devices);
    this.units = options.usesEveryUnit ? [...new Set(core.instructions.flatMap(({ unit }) => unit ?? []))] : [];
    this.state = new Int32Array(ram.memory.buffer, home, STATE_WORDS);
    new Uint16Array(ram.memory.buffer, home + LAYOUT.decodeTable).set(decodeTableOf(core.instructions));
    this.interpreter = this.instantiate();
  }

  /** Of the last run, or of this one up to its latest call of the host. */
  get cycles(): number {
    return this.state[Slot.budget] - (this.state[Slot.progress] >> 16);
  }

  get instructions(): number {
    return this.state[Slot.progress] & (ONE_CYCLE - 1);
  }

  /** Starts instructions while fewer than `cycles` have passed, and always at least one. It may return sooner. */
  run(cycles: number): Exit {
    const { state } = this;
    state[Slot.budget] = Math.max(1, Math.min(cycles, LONGEST_RUN));
    let exit = this.interpreter(state[Slot.budget] * ONE_CYCLE, state[Slot.pc] === this.pausedAt ? 0 : 1);
    while (exit === Exit.unitMissing) {
      this.units.push(decode(this.cpu.core.instructions, state[Slot.word])!.unit!);
      this.interpreter = this.instantiate();
      exit = this.interpreter(state[Slot.progress], 0);
    }
    this.pausedAt = exit === Exit.completed && state[Slot.progress] < ONE_CYCLE ? state[Slot.pc] : undefined;
    return exit;
  }

  private instantiate(): Interpreter {
    const { core, memory, home, ram } = this.cpu;
    const { translateAfter, table } = memory.code;
    const units = this.units.toSorted();
    const known = modules.get(core) ?? new Map<string, WebAssembly.Module>();
    const key = `${home} ${translateAfter} ${units.join()}`;
    const module = known.get(key) ?? new WebAssembly.Module(encodeInterpreter({ core, units, translateAfter, home }));
    modules.set(core, known.set(key, module));
    const host = { ...this.host, table, memory: ram.memory };
    return new WebAssembly.Instance(module, { host }).exports.run as Interpreter;
  }
}

function hostFor(cpu: Cpu, devices: DeviceAccesses): InterpreterHost {
  const { memory } = cpu;
  const fetches = new Fetches(cpu);
  const transfers = new Transfers(cpu, devices);
  return {
    fetch: (pc) => fetches.fetch(pc >>> 0),
    transfer: (address, bytes, access) => transfers.transfer(address >>> 0, bytes, access),
    check: (address, access) => transfers.check(address >>> 0, access),
    notify: (hook) => memory.notify(hook),
    hot: (entryTable, pc) => memory.code.onHot(entryTable, pc >>> 0),
  };
}
