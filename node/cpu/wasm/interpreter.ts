// The interpreter is one WebAssembly function, generated from a core's instruction table. It decodes each word as it
// fetches it and keeps nothing, so code that a store or DMA changes needs no invalidation.
import { type CoreDescription, cyclesOf } from '../description.js';
import { EXTENDED_BITS, EXTENDED_MASK, PRIMARY_SHIFT } from '../instructions/decode.js';
import type { Field } from '../instructions/fields.js';
import { type Emitter, type Instruction, type Unit, UNIT_ENABLES } from '../instructions/instruction.js';
import { Access } from '../mmu.js';
import { ENTRY, lookUp, tablesOf } from '../soft-tlb.js';
import { Exit, LAYOUT, ONE_CYCLE, Slot, Verdict } from '../state.js';
import { dispatcher, HANDED_BACK } from '../translator/dispatcher.js';
import { encodeModule, type FunctionSpec, type Type } from './encoding.js';
import { type Format, FORMATS, FunctionBuilder, type Label, type Local, memoryAt } from './function.js';
import { type Operand, type Value, valueOf } from './value.js';

/** What the interpreter needs of its host. Addresses arrive signed. */
export interface InterpreterHost {
  /** See `Fetches`, `Transfers` and `CoreMemory` for these four. */
  fetch(pc: number): number;
  transfer(address: number, bytes: number, access: Access.load | Access.store): void;
  check(address: number, access: Access): void;
  notify(hook: number): void;
  /** Control has come to `pc` often enough to be worth translating. */
  hot(entryTable: number, pc: number): void;
}

/** Starts instructions while cycles are left. `warmth` is 0 if it is only the end of a run that made `pc` a start. */
export type Interpreter = (progress: number, warmth: number) => Exit;

export interface InterpreterSpec {
  readonly core: CoreDescription;
  /** Most programs use neither, and would pay for compiling them. */
  readonly units: readonly Unit[];
  /** How often control comes to an address before that is `hot`. Infinity leaves out all support for the translator. */
  readonly translateAfter: number;
  /** `Cpu.home` */
  readonly home: number;
}

const IMPORTS = [
  { name: 'fetch', parameters: 1, results: 1 },
  { name: 'transfer', parameters: 3, results: 0 },
  { name: 'check', parameters: 2, results: 0 },
  { name: 'notify', parameters: 1, results: 0 },
  { name: 'hot', parameters: 2, results: 0 },
];
const [FETCH, TRANSFER, CHECK, NOTIFY, HOT, DISPATCH] = [...IMPORTS.keys(), IMPORTS.length];
const UNREACHABLE_PROGRESS = 0x7fffffff;

export function encodeInterpreter(spec: InterpreterSpec): Uint8Array {
  const translates = spec.translateAfter !== Infinity;
  const functions = [...(translates ? [dispatcher(DISPATCH, spec.home)] : []), new InterpreterEmitter(spec).emit()];
  return encodeModule({ imports: IMPORTS, hasTable: translates, functions });
}

class InterpreterEmitter implements Emitter {
  readonly core: CoreDescription;
  private readonly code: FunctionBuilder;
  readonly progress: Local;
  private readonly warmth: Local;
  readonly pc: Local;
  /** No instruction starts once `progress` is no greater. */
  private readonly floor: Local;
  private readonly exit: Local;
  private readonly word: Local;
  /** Where the instruction lies in the WebAssembly memory, and where the last one of its stretch does. */
  private readonly place: Local;
  private readonly lastPlace: Local;
  private readonly labels = {} as Record<'arrive' | 'execute' | 'next' | 'stop', Label>;
  private cost = 0;

  constructor(private readonly spec: InterpreterSpec) {
    this.core = spec.core;
    const code = (this.code = new FunctionBuilder(2, spec.home));
    [this.progress, this.warmth] = code.parameters;
    [this.pc, this.floor, this.exit, this.word, this.place, this.lastPlace] = Array.from({ length: 6 }, () =>
      code.local(),
    );
  }

  emit(): FunctionSpec {
    const { code, labels } = this;
    code.assign(this.pc, this.get(Slot.pc));
    code.assign(this.floor, ONE_CYCLE - 1);
    code.block((stop) => {
      labels.stop = stop;
      code.loop((arrive) => {
        labels.arrive = arrive;
        this.emitArrival();
        code.loop((execute) => {
          labels.execute = execute;
          code.block((next) => {
            labels.next = next;
            this.emitDecoding();
          });
          this.emitStep();
        });
      });
    });
    this.saveProgress();
    this.set(Slot.word, this.word);
    code.return(this.exit);
    return code.finish('run', 1);
  }

  field({ first, last, signed, shift = 0 }: Field): Value {
    const leftAligned = this.word.shiftLeft(first);
    const unused = 31 - last + first;
    return (signed ? leftAligned.shiftRightSigned(unused) : leftAligned.shiftRight(unused)).shiftLeft(shift);
  }

  capture(value: Value): Value {
    return this.code.capture(value);
  }

  get(slot: Operand, type?: Type): Value {
    return this.code.loadOwn(valueOf(slot).shiftLeft(2), 0, type);
  }

  set(slot: Operand, value: Operand): void {
    this.code.storeOwn(valueOf(slot).shiftLeft(2), 0, value, valueOf(value).type);
  }

  load(address: Value, format: Format): Value {
    const { code } = this;
    const place = code.local();
    this.access(address, Access.load, format, {
      hit: (found) => code.assign(place, found),
      miss: (at) => {
        this.callHost(TRANSFER, [at, FORMATS[format].bytes, Access.load]);
        code.assign(place, this.spec.home + LAYOUT.transfer);
      },
    });
    return code.load(place, 0, format);
  }

  store(address: Value, format: Format, value: Operand): void {
    const { code } = this;
    const stored = code.capture(value);
    this.access(address, Access.store, format, {
      hit: (place) => code.store(place, 0, stored, format),
      miss: (at) => {
        code.storeOwn(0, LAYOUT.transfer, stored, format);
        this.callHost(TRANSFER, [at, FORMATS[format].bytes, Access.store]);
      },
    });
  }

  check(address: Value, access: Access): void {
    this.access(address, access, 1, { miss: (at) => this.callHost(CHECK, [at, access]) });
  }

  notify(hook: number): void {
    this.set(Slot.word, this.word);
    this.callHost(NOTIFY, [hook]);
  }

  when(condition: Value, then: () => void): void {
    this.code.when(condition, then);
  }

  repeat(count: Operand, body: (index: Value) => void): void {
    const { code } = this;
    const index = code.capture(0);
    code.loop((again) =>
      code.when(index.below(count), () => {
        body(index);
        code.assign(index, index.add(1));
        code.branch(again);
      }),
    );
  }

  interpretWhen(): void {}

  finish(extraCycles: Operand = 0): void {
    this.count(extraCycles);
    this.code.branch(this.labels.next);
  }

  jump(target: Value): void {
    this.code.assign(this.pc, target);
    this.count(this.core.takenBranchCycles);
    this.code.branch(this.labels.arrive);
  }

  spin(): void {
    this.count(this.core.takenBranchCycles);
    this.leave(Exit.spinning);
  }

  leave(exit: Exit): void {
    this.code.assign(this.exit, exit);
    this.code.branch(this.labels.stop);
  }

  /** Control has come to `pc` other than by a step within its stretch. */
  private emitArrival(): void {
    const { code, pc } = this;
    const handedBack = code.capture(0);
    code.loop((again) => {
      code.branch(this.labels.stop, this.mayGoOn.isZero());
      const { entry, distance, missed, place, field } = lookUp(code, Access.fetch, this.get(Slot.fetchContext), pc, 4);
      code.when(missed, () => {
        this.callHost(FETCH, [pc], [entry]);
        code.assign(entry, entry.sub(tablesOf(Access.fetch)));
        code.assign(distance, field(ENTRY.top).sub(pc.add(4)));
      });
      code.assign(this.place, place);
      code.assign(this.lastPlace, field(ENTRY.host));
      if (this.spec.translateAfter === Infinity) return;
      code.when(handedBack.isZero(), () => this.emitEntry(field(ENTRY.entryTable), distance, handedBack, again));
    });
  }

  /** Runs the translation that starts here, or else counts the arrival. */
  private emitEntry(entryTable: Value, distance: Value, handedBack: Local, again: Label): void {
    const { code, pc, progress } = this;
    const counter = code.capture(entryTable.add(distance));
    code.when(code.own(counter, 0).greaterThan(-1), () => {
      const heat = code.capture(code.own(counter, 0).add(this.warmth));
      code.storeOwn(counter, 0, heat);
      code.when(heat.greaterThan(this.spec.translateAfter - 1), () => code.call(HOT, [entryTable, pc]));
    });
    code.assign(this.warmth, 1);
    // A single step is always interpreted: it may have to be made without the soft TLB.
    code.when(
      code
        .own(counter, 0)
        .lessThan(0)
        .and(progress.greaterThan(2 * ONE_CYCLE - 1)),
      () => {
        code.call(DISPATCH, [pc, progress], [pc, progress]);
        code.assign(handedBack, pc.and(HANDED_BACK));
        code.assign(pc, pc.and(~HANDED_BACK));
        code.branch(again);
      },
    );
  }

  private emitDecoding(): void {
    const { code, word } = this;
    code.assign(word, memoryAt(this.place, 0));
    const key = word.shiftRight(PRIMARY_SHIFT).shiftLeft(EXTENDED_BITS).or(word.and(EXTENDED_MASK));
    const rows = this.core.instructions;
    const isBuilt = ({ unit }: Instruction): boolean => !unit || this.spec.units.includes(unit);
    const built = rows.filter(isBuilt);
    const leaving = [Exit.unitMissing, Exit.illegal].map((exit) => () => this.leave(exit));
    const choose = (starts: Label[]): void => {
      const [missing, illegal] = starts.splice(-2);
      const labels = rows.map((row) => (isBuilt(row) ? starts.shift()! : missing));
      code.branchTable(code.own(key.shiftLeft(1), LAYOUT.decodeTable, 2), [...labels, illegal]);
    };
    code.sequence(choose, [...built.map((row) => () => this.emitInstruction(row)), ...leaving]);
  }

  private emitInstruction(row: Instruction): void {
    this.cost = cyclesOf(this.core, row);
    if (row.unit)
      this.when(this.get(Slot.msr).and(UNIT_ENABLES[row.unit]).isZero(), () => this.leave(Exit.unavailable));
    row.emit?.(this);
    if (row.perform) this.leave(Exit.perform);
    else this.finish();
  }

  private emitStep(): void {
    const { code, place, labels } = this;
    code.assign(this.pc, this.pc.add(4));
    code.branch(labels.stop, this.mayGoOn.isZero());
    code.assign(place, place.sub(4));
    code.branch(labels.execute, place.below(this.lastPlace).isZero());
    code.branch(labels.arrive);
  }

  private get mayGoOn(): Value {
    return this.progress.greaterThan(this.floor);
  }

  private count(extraCycles: Operand): void {
    this.code.assign(this.progress, this.progress.sub(valueOf(extraCycles).add(this.cost).mul(ONE_CYCLE).sub(1)));
  }

  private access(
    address: Value,
    access: Access,
    format: Format,
    { hit, miss }: { hit?: (place: Value) => void; miss: (address: Value) => void },
  ): void {
    const at = this.code.capture(address);
    const { missed, place } = lookUp(
      this.code,
      access,
      this.code.own(0, 4 * Slot.dataContext),
      at,
      FORMATS[format].bytes,
    );
    this.code.when(missed, () => miss(at), hit && (() => hit(place)));
  }

  private callHost(hostFunction: number, operands: Operand[], results?: Local[]): void {
    const { code } = this;
    this.saveProgress();
    code.call(hostFunction, operands, results);
    const verdict = this.get(Slot.verdict);
    code.when(verdict.equals(Verdict.abandoned), () => this.leave(Exit.abandoned));
    code.assign(this.floor, verdict.choose(UNREACHABLE_PROGRESS, this.floor));
  }

  private saveProgress(): void {
    this.set(Slot.pc, this.pc);
    this.set(Slot.progress, this.progress);
  }
}
