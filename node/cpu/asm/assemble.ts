// Assembles and links one source in the syntax of GNU as.
import type { Program, ProgramSection } from '../../image/program.js';
import type { ImageSymbol } from '../../image/symbols.js';
import { Input } from './input.js';
import { ADDRESS_SPACE, checkPlace, inOrder, place } from './layout.js';
import { ASSEMBLY_LIMITS } from './limits.js';
import { inRange } from './operands.js';
import { type Hindsight, type IncludedFiles, Pass } from './pass.js';
import { FatalMistake, Mistake } from './problems.js';
import { readStatement } from './read-statement.js';
import type { Section } from './section.js';
import { type Statement, statementsOf } from './statements.js';
import type { Value } from './values.js';

export interface AssembleOptions {
  /** The address of the first section. Without it, that is what the source says, or 0. */
  readonly origin?: number;
  /** The name that errors give, and that included files are found from. */
  readonly file?: string;
  readonly files?: IncludedFiles;
}

const ENTRY_SYMBOL = '_start';
const ADDRESSES = { min: 0, max: ADDRESS_SPACE - 1 };

/** Fails with an `InputError` that has a line for each mistake. */
export function assemble(source: string, options: AssembleOptions = {}): Program {
  let hindsight: Hindsight = { sizes: [], addresses: new Map() };
  for (let passes = 1; ; passes++) {
    const pass = new Pass(new Input(statementsOf(source, options.file ?? 'source')), options.files, hindsight);
    readAll(pass);
    defineImplied(pass);
    const sections = layOut(pass, options.origin);
    pass.finishPostponed();
    if (!pass.misjudged || passes === ASSEMBLY_LIMITS.passes) return finish(pass, sections);
    hindsight = {
      sizes: pass.sizes,
      addresses: new Map([...pass.sections].map(([key, { address }]) => [key, address])),
    };
  }
}

function report(pass: Pass, statement: Statement, cause: string): void {
  pass.problems.guard(statement, pass.order, () => {
    throw new FatalMistake(cause);
  });
}

function readAll(pass: Pass): void {
  const read = (): void => readStatement(pass);
  for (let statement; (statement = pass.input.next());) {
    pass.begin(statement);
    pass.problems.guard(statement, pass.order, read);
  }
  const open = pass.conditionals.at(-1);
  if (open) report(pass, open.statement, 'this has no .endif after it');
}

/** Where the source does not define them, a section's name is its start, and a weak symbol is 0. */
function defineImplied({ symbols, sections, attributes }: Pass): void {
  const imply = (name: string, value: Value): void => {
    const symbol = symbols.byName.get(name);
    if (symbol && !symbol.expression) symbol.value ??= value;
  };
  for (const section of sections.values()) imply(section.name, { number: 0n, section });
  for (const [name, { isWeak }] of attributes) if (isWeak) imply(name, { number: 0n, isAddress: true, isAbsent: true });
}

/** The value of the symbol `NAME.origin`. */
function pinnedAddress(pass: Pass, name: string): number | undefined {
  const symbol = pass.symbols.byName.get(`${name}.origin`);
  if (!symbol?.statement) return undefined;
  let address: number | undefined;
  pass.problems.guard(symbol.statement, pass.order, () => {
    const value = pass.known({ kind: 'symbol', symbol, offset: 0 });
    if (!value) throw new Mistake(`${symbol.name} must be a constant`);
    address = inRange(value.number, ADDRESSES, 'an address', 0);
  });
  return address;
}

/** Gives the sections that are not empty, by address. Padding that went by a wrong address needs another pass. */
function layOut(pass: Pass, origin: number | undefined): Section[] {
  const ordered = inOrder([...pass.sections.values()]);
  const assumed = ordered.map(({ address }) => address);
  place(ordered, origin, (name) => pinnedAddress(pass, name));
  ordered.forEach(({ address, alignment, firstUse }, index) => {
    if ((address - assumed[index]) % alignment !== 0) pass.misjudged ??= firstUse?.statement;
  });
  return ordered.filter(({ size }) => size > 0).sort((a, b) => a.address - b.address);
}

function finish(pass: Pass, placed: Section[]): Program {
  if (pass.misjudged) report(pass, pass.misjudged, 'the size of this depends on itself');
  placed.forEach((section, index) => {
    const { statement, order } = section.firstUse!;
    pass.problems.guard(statement, order, () => checkPlace(section, placed[index - 1]));
  });
  pass.problems.throwIfAny();
  const sections = placed.map(programSectionOf);
  const symbols = symbolsOf(pass);
  const code = placed.find(({ firstInstruction }) => firstInstruction !== undefined) ?? placed.at(0);
  const start = pass.symbols.byName.get(ENTRY_SYMBOL)?.value;
  const entry = start
    ? Number(start.number) + (start.section?.address ?? 0)
    : (code?.address ?? 0) + (code?.firstInstruction ?? 0);
  return { entry, segments: sections, symbols };
}

function programSectionOf(section: Section): ProgramSection {
  const { name, address, size, kind } = section;
  const data = section.holdsBytes ? section.bytes.subarray(0, size) : new Uint8Array(0);
  return { name, address, size, data, isCode: kind === 'code', isWritable: kind === 'data' || kind === 'zeros' };
}

/** The labels, but for those that start with `.L`. */
function symbolsOf(pass: Pass): ImageSymbol[] {
  return [...pass.symbols.byName.values()].flatMap(({ name, value, statement }) => {
    if (!statement || !value?.section || value.section.kind === 'ignored' || name.startsWith('.L')) return [];
    const { size = 0, isGlobal = false, isFunction = false } = pass.attributes.get(name) ?? {};
    return [{ name, address: (value.section.address + Number(value.number)) >>> 0, size, isFunction, isGlobal }];
  });
}
