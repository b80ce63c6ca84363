import { type Code, type FunctionSpec, SIMD_PREFIX, type Type, unsigned } from './encoding.js';
import { type Operand, operation, Value, valueOf } from './value.js';

const OP = { block: 0x02, loop: 0x03, if: 0x04, else: 0x05, end: 0x0b, br: 0x0c, brIf: 0x0d, brTable: 0x0e };
const CALL = { unreachable: 0x00, return: 0x0f, direct: 0x10, indirect: 0x11 };
const LOCAL = { get: 0x20, set: 0x21 };
/** The type of a block that leaves no value. */
const VOID = 0x40;
const ANY_ALIGNMENT = 0;

/** How a value lies in memory: as that many bytes of a 32-bit integer, or as the whole of a type. */
export type Format = 1 | 2 | 4 | Type;

const WORD = { bytes: 4, type: 'i32', load: [0x28], store: [0x36] } as const;
export const FORMATS: Record<Format, { bytes: number; type: Type; load: Code; store: Code }> = {
  1: { bytes: 1, type: 'i32', load: [0x2d], store: [0x3a] },
  2: { bytes: 2, type: 'i32', load: [0x2f], store: [0x3b] },
  4: WORD,
  i32: WORD,
  i64: { bytes: 8, type: 'i64', load: [0x29], store: [0x37] },
  f32: { bytes: 4, type: 'f32', load: [0x2a], store: [0x38] },
  f64: { bytes: 8, type: 'f64', load: [0x2b], store: [0x39] },
  v128: { bytes: 16, type: 'v128', load: [SIMD_PREFIX, 0x00], store: [SIMD_PREFIX, 0x0b] },
};

export class Local extends Value {
  constructor(
    readonly index: number,
    type: Type,
  ) {
    super(type, [LOCAL.get, ...unsigned(index)]);
  }
}

/** A branch goes to the end of a block, or to the start of a loop. */
export interface Label {
  readonly depth: number;
}

/** What memory holds at the place where the result is used. */
export function memoryAt(address: Operand, offset: number, format: Format = 4): Value {
  const { type, load } = FORMATS[format];
  return operation(type, [...load, ANY_ALIGNMENT, ...unsigned(offset)], address);
}

/** Builds a WebAssembly function, one statement at a time. */
export class FunctionBuilder {
  readonly parameters: Local[];
  private readonly statements: Value[] = [];
  private readonly locals: Local[] = [];
  private readonly free: Record<Type, Local[]> = { i32: [], i64: [], f32: [], f64: [], v128: [] };
  /** Oldest first. */
  private inUse: Local[] = [];
  private depth = 0;

  constructor(
    parameters: number,
    /** `Cpu.home`, of the core that will run it. */
    private readonly home = 0,
  ) {
    this.parameters = Array.from({ length: parameters }, (_, index) => new Local(index, 'i32'));
  }

  /** It lasts until the end of the block, loop or condition in which it is made. */
  local(type: Type = 'i32'): Local {
    let local = this.free[type].pop();
    if (!local) this.locals.push((local = new Local(this.parameters.length + this.locals.length, type)));
    this.inUse.push(local);
    return local;
  }

  /** A new local that holds what `value` is at this point. */
  capture(value: Operand): Local {
    const local = this.local(valueOf(value).type);
    this.assign(local, value);
    return local;
  }

  /** Outside any condition, frees the locals that are not worth keeping. */
  freeLocalsBut(kept: Set<Value>): void {
    for (const local of this.inUse) if (!kept.has(local)) this.free[local.type].push(local);
    this.inUse = this.inUse.filter((local) => kept.has(local));
  }

  assign(local: Local, value: Operand): void {
    this.append([LOCAL.set, ...unsigned(local.index)], value);
  }

  load(address: Operand, offset: number, format?: Format): Local {
    return this.capture(memoryAt(address, offset, format));
  }

  store(address: Operand, offset: number, value: Operand, format: Format = 4): void {
    this.append([...FORMATS[format].store, ANY_ALIGNMENT, ...unsigned(offset)], address, value);
  }

  /** Like `memoryAt`, within the core's own part of the memory. */
  own(address: Operand, offset: number, format?: Format): Value {
    return memoryAt(address, this.home + offset, format);
  }

  loadOwn(address: Operand, offset: number, format?: Format): Local {
    return this.load(address, this.home + offset, format);
  }

  storeOwn(address: Operand, offset: number, value: Operand, format?: Format): void {
    this.store(address, this.home + offset, value, format);
  }

  call(functionIndex: number, operands: Operand[], results: Local[] = []): void {
    this.append([CALL.direct, functionIndex], ...operands);
    this.takeResults(results);
  }

  /** Calls the function in a slot of the table. */
  callIndirect(type: number, slot: Value, operands: Operand[], results: Local[]): void {
    this.append([CALL.indirect, type, 0], ...operands, slot);
    this.takeResults(results);
  }

  return(...results: Operand[]): void {
    this.append([CALL.return], ...results);
  }

  block(build: (end: Label) => void): void {
    this.nest([OP.block, VOID], build);
  }

  loop(build: (start: Label) => void): void {
    this.nest([OP.loop, VOID], build);
  }

  when(condition: Value, then: () => void, otherwise?: () => void): void {
    this.statements.push(condition);
    this.nest([OP.if, VOID], () => {
      then();
      if (!otherwise) return;
      this.append([OP.else]);
      otherwise();
    });
  }

  branch(label: Label, condition?: Value): void {
    if (condition) this.append([OP.brIf, ...this.distanceTo(label)], condition);
    else this.append([OP.br, ...this.distanceTo(label)]);
  }

  /** Goes to label number `index`, or to the last if there is no such label. */
  branchTable(index: Value, labels: Label[]): void {
    this.append([OP.brTable, ...unsigned(labels.length - 1), ...labels.flatMap((to) => this.distanceTo(to))], index);
  }

  /** Emits `before` and then each part in turn. Any of them may branch to the start of a later part. */
  sequence(before: (starts: Label[]) => void, parts: (() => void)[]): void {
    const starts = parts.map(() => this.open([OP.block, VOID])).reverse();
    before(starts);
    for (const part of parts) {
      this.close();
      this.scope(part);
    }
  }

  /** Every way through the function must end in `return`. */
  finish(name: string, results: number): FunctionSpec {
    const body: number[] = [];
    const write = ({ operands, opcode }: Value): void => {
      for (let i = 0; i < operands.length; i++) write(operands[i]);
      for (let i = 0; i < opcode.length; i++) body.push(opcode[i]);
    };
    this.statements.forEach(write);
    body.push(CALL.unreachable);
    return { name, parameters: this.parameters.length, results, locals: this.locals.map(({ type }) => type), body };
  }

  private takeResults(results: Local[]): void {
    for (const { index } of results.toReversed()) this.append([LOCAL.set, ...unsigned(index)]);
  }

  private distanceTo(label: Label): Code {
    return unsigned(this.depth - label.depth);
  }

  private nest(opcode: Code, build: (label: Label) => void): void {
    const label = this.open(opcode);
    this.scope(() => build(label));
    this.close();
  }

  private scope(build: () => void): void {
    const { length } = this.inUse;
    build();
    for (const local of this.inUse.splice(length)) this.free[local.type].push(local);
  }

  private open(opcode: Code): Label {
    this.append(opcode);
    return { depth: ++this.depth };
  }

  private close(): void {
    this.append([OP.end]);
    this.depth--;
  }

  private append(opcode: Code, ...operands: Operand[]): void {
    this.statements.push(operation('i32', opcode, ...operands));
  }
}
