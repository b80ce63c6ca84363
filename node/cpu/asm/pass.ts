// The state of one reading of a source, and what instructions and directives do to it.
import type { Cursor } from './cursor.js';
import type { Conditional } from './directives/conditionals.js';
import type { Macro } from './directives/macros.js';
import { type Expression, ExpressionParser, type Scope } from './expression.js';
import type { Input } from './input.js';
import { ADDRESS_SPACE } from './layout.js';
import { ASSEMBLY_LIMITS, MIB } from './limits.js';
import { checkNotRegister, inRange } from './operands.js';
import { FatalMistake, Mistake, Problems } from './problems.js';
import { Section, type SectionKind, STRUCT_SECTION } from './section.js';
import type { Statement } from './statements.js';
import { type Definition, Symbols } from './symbols.js';
import type { Value } from './values.js';

export type Directive = (pass: Pass, cursor: Cursor) => void;
export type Directives = Record<string, Directive>;

/** Finds a file that `from` names. Both fail with an `InputError`. */
export interface IncludedFiles {
  text(name: string, from: string): { readonly path: string; readonly text: string };
  bytes(name: string, from: string): Uint8Array;
}

/** What the reading before this one found out too late. */
export interface Hindsight {
  readonly sizes: readonly bigint[];
  readonly addresses: ReadonlyMap<string, number>;
}

interface Postponed {
  readonly statement: Statement;
  readonly order: number;
  readonly work: () => void;
}

export interface Attributes {
  size?: number;
  isFunction?: boolean;
  isGlobal?: boolean;
  isWeak?: boolean;
}

export class Pass implements Scope {
  readonly problems = new Problems();
  readonly symbols = new Symbols();
  readonly attributes = new Map<string, Attributes>();
  readonly macros = new Map<string, Macro>();
  readonly conditionals: Conditional[] = [];
  readonly sections = new Map<string, Section>();
  readonly pushedSections: [current: Section, previous: Section][] = [];
  /** Sizes that were needed before their symbols were known, as they turned out. */
  readonly sizes: bigint[] = [];
  section: Section;
  previousSection: Section;
  statement!: Statement;
  /** Counts the statements read. */
  order = 0;
  macroCalls = 0;
  /** The first statement that went by a wrong size. */
  misjudged?: Statement;
  private readonly parser = new ExpressionParser(this);
  private readonly kindsByName = new Map<string, SectionKind>();
  private readonly postponed: Postponed[] = [];
  private outputBytes = 0;
  private remembered = 0;
  private termsRemembered = 0;

  constructor(
    readonly input: Input,
    readonly files: IncludedFiles | undefined,
    private readonly hindsight: Hindsight,
  ) {
    this.section = this.previousSection = this.sectionNamed('.text', 'code');
  }

  begin(statement: Statement): void {
    this.statement = statement;
    this.order++;
    this.termsRemembered = this.parser.terms;
  }

  here(): Value {
    const { section } = this;
    return { number: BigInt(section.size), section: section.name === STRUCT_SECTION ? undefined : section };
  }

  symbol(name: string): Definition {
    if (!this.symbols.byName.has(name)) this.remember(1);
    return this.symbols.named(name);
  }

  localLabel(digits: string, isForward: boolean): Definition {
    return this.symbols.localLabel(digits)[isForward ? 'forward' : 'back'];
  }

  label(name: string, offset: number, value = this.here()): void {
    this.remember(1);
    this.symbols.define(name, { value, statement: this.statement, isLabel: true }, offset, false);
  }

  attributesOf(name: string): Attributes {
    if (!this.attributes.has(name)) {
      this.remember(1);
      this.attributes.set(name, {});
    }
    return this.attributes.get(name)!;
  }

  /** A section keeps the kind that it was first given. */
  sectionNamed(name: string, kind: SectionKind, subsection = 0): Section {
    const key = `${subsection} ${name}`;
    if (!this.sections.has(key)) {
      const most = ASSEMBLY_LIMITS.sections;
      if (this.sections.size >= most) throw new FatalMistake(`there are more than ${most} sections`);
      if (!this.kindsByName.has(name)) this.kindsByName.set(name, kind);
      const address = this.hindsight.addresses.get(key) ?? 0;
      this.sections.set(key, new Section(name, subsection, this.kindsByName.get(name)!, address));
    }
    return this.sections.get(key)!;
  }

  expression(cursor: Cursor): Expression {
    return this.parser.parse(cursor);
  }

  /** The value, if it is a number already. */
  known(expression: Expression, reading: 'early' | 'register' = 'early'): Value | undefined {
    const value = this.symbols.evaluate(expression, reading);
    return value?.section ? undefined : value;
  }

  /** For postponed work. */
  final(expression: Expression): Value {
    return this.symbols.evaluate(expression, 'final')!;
  }

  /** Reads a number that decides what is assembled next. */
  constant(cursor: Cursor): bigint {
    const expression = this.expression(cursor);
    const value = this.known(expression, 'register');
    if (value) return value.number;
    // This names the symbol, if one is undefined.
    this.final(expression);
    throw new Mistake('this must be a constant, and it depends on an address', expression.offset);
  }

  constantIn(cursor: Cursor, what: string, min: number, max: number): number {
    const offset = cursor.next;
    return inRange(this.constant(cursor), { min, max }, what, offset);
  }

  /** A number that decides how many bytes come next. If it is not known yet, the source is read again once it is. */
  size(expression: Expression, guess = 0n): bigint {
    const known = this.known(expression);
    if (known) return checkNotRegister(known, expression.offset);
    const { statement } = this;
    const index = this.sizes.push(guess) - 1;
    const assumed = this.hindsight.sizes[index] ?? guess;
    this.postpone(() => {
      this.sizes[index] = checkNotRegister(this.final(expression), expression.offset);
      if (this.sizes[index] !== assumed) this.misjudged ??= statement;
    });
    return assumed;
  }

  /** Adds zeros to a section, and gives their offset. */
  reserve(count: number, section = this.section): number {
    if (section.holdsBytes && (this.outputBytes += count) > ASSEMBLY_LIMITS.outputBytes) {
      throw new FatalMistake(`the output would be larger than ${ASSEMBLY_LIMITS.outputBytes / MIB} MiB`);
    }
    if (section.size + count >= ADDRESS_SPACE) throw new Mistake(`section ${section.name} would reach 4 GiB`);
    if (count > 0) section.firstUse ??= { statement: this.statement, order: this.order };
    return (section.size += count) - count;
  }

  /** Adds `count` bytes, which repeat `pattern`. */
  emit(pattern: Uint8Array, count = pattern.length): void {
    const start = this.reserve(count);
    if (count > 0 && pattern.some((byte) => byte !== 0)) this.bytesOf(this.section).fill(pattern, start, start + count);
  }

  bytesOf(section: Section): Buffer {
    if (!section.holdsBytes) throw new Mistake(`section ${section.name} can hold only zeros`);
    return section.bytes;
  }

  /** Leaves work until every symbol has its address. */
  postpone(work: () => void): void {
    this.remember(1 + this.parser.terms - this.termsRemembered);
    this.termsRemembered = this.parser.terms;
    this.postponed.push({ statement: this.statement, order: this.order, work });
  }

  finishPostponed(): void {
    for (const { statement, order, work } of this.postponed) this.problems.guard(statement, order, work);
  }

  remember(count: number): void {
    if ((this.remembered += count) <= ASSEMBLY_LIMITS.remembered) return;
    throw new FatalMistake(`there are more than ${ASSEMBLY_LIMITS.remembered} symbols and uses of addresses`);
  }
}
