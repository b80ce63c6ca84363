// The WebAssembly binary format, as far as the engines need it.

export type Code = readonly number[];

export const TYPES = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, v128: 0x7b };
export type Type = keyof typeof TYPES;

export const SIMD_PREFIX = 0xfd;

const END = 0x0b;
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const KIND = { function: 0, table: 1, memory: 2 };
const ANY_SIZE = [0, 0];

/** LEB128. */
export function unsigned(value: number): Code {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

export function signed(value: number): Code {
  const rest = value >> 7;
  return rest === (value & 0x40 ? -1 : 0) ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(rest)];
}

export function signed64(value: bigint): Code {
  const [low, rest] = [Number(value & 0x7fn), BigInt.asIntN(64, value) >> 7n];
  return rest === (low & 0x40 ? -1n : 0n) ? [low] : [low | 0x80, ...signed64(rest)];
}

/** Every parameter and result is a 32-bit integer. */
export interface Signature {
  readonly name: string;
  readonly parameters: number;
  readonly results: number;
}

export interface FunctionSpec extends Signature {
  /** Those that follow the parameters. */
  readonly locals: readonly Type[];
  readonly body: Code;
}

/** A function's number, counting from the first import, is also the number of its type. */
export interface ModuleSpec {
  /** Functions of `host`. The memory is `host.memory`. */
  readonly imports?: readonly Signature[];
  /** Whether it imports `host.table`. */
  readonly hasTable?: boolean;
  /** All are exported. */
  readonly functions: readonly FunctionSpec[];
}

export function encodeModule({ imports = [], hasTable, functions }: ModuleSpec): Uint8Array {
  const integers = (count: number): Code => sized(new Array<number>(count).fill(TYPES.i32));
  const fromHost = (name: string, ...what: number[]): Code => [...text('host'), ...text(name), ...what];
  const numberOf = (index: number): Code => unsigned(imports.length + index);
  const sections: Record<keyof typeof SECTION, Code[]> = {
    type: [...imports, ...functions].map((it) => [FUNCTION_TYPE, ...integers(it.parameters), ...integers(it.results)]),
    import: [
      ...imports.map(({ name }, type) => fromHost(name, KIND.function, type)),
      ...(hasTable ? [fromHost('table', KIND.table, FUNCTION_REFERENCE, ...ANY_SIZE)] : []),
      fromHost('memory', KIND.memory, ...ANY_SIZE),
    ],
    function: functions.map((_, index) => numberOf(index)),
    export: functions.map(({ name }, index) => [...text(name), KIND.function, ...numberOf(index)]),
    code: functions.map(({ locals, body }) => sized(list(locals.map((type) => [1, TYPES[type]])).concat(body, END))),
  };
  const encoded = Object.entries(sections).flatMap(([name, items]) => [
    [SECTION[name as keyof typeof SECTION]],
    sized(list(items)),
  ]);
  return new Uint8Array(PREAMBLE.concat(...encoded));
}

function list(items: Code[]): Code {
  return unsigned(items.length).concat(...items);
}

function sized(bytes: Code): Code {
  return unsigned(bytes.length).concat(bytes);
}

function text(name: string): Code {
  return sized([...new TextEncoder().encode(name)]);
}
