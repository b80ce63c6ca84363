// YAML or JSON text to plain data, remembering where each value was written.
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Pair,
  parseDocument,
  Parser,
  type YAMLError,
} from 'yaml';
import { InputError } from '../../sim/errors.js';
import { LIMITS, MIB } from './limits.js';
import { type Locator, type Part, type Path, placed, type Position } from './problems.js';
import { show } from '../../sim/spelling.js';

const TOO_DEEP = `values are nested more than ${LIMITS.nesting} deep`;

/** In place of the parser's messages that speak to a programmer. */
const SYNTAX_ERRORS: Partial<Record<YAMLError['code'], string>> = {
  MULTIPLE_DOCS: 'a second YAML document starts here; a file holds one',
  MULTILINE_IMPLICIT_KEY: 'expected "key: value", with a plain space after the colon',
  RESOURCE_EXHAUSTION: TOO_DEEP,
};

function offsetOf(node: unknown): number | undefined {
  return isNode(node) ? node.range?.[0] : undefined;
}

function isMergeKey(key: unknown): boolean {
  return isScalar(key) && key.source === '<<' && (key.type === 'PLAIN' || typeof key.value === 'symbol');
}

function keyText(key: unknown): string | undefined {
  if (!isScalar(key)) return undefined;
  return isMergeKey(key) ? '<<' : String(key.value);
}

/** The parser would take many seconds over a megabyte of openings before it gave up. */
function cutWhereFarTooDeep(text: string): string | undefined {
  const most = 4 * LIMITS.nesting;
  let depth = 0;
  const opensMany = (text.match(/[[\]{}]/g) ?? []).some((mark) => (depth += '[{'.includes(mark) ? 1 : -1) > most);
  if (!opensMany && !text.includes('- '.repeat(most))) return undefined;
  // Those may stand in comments or in quotes.
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme));
    if (parser.stack.length > most) return text.slice(0, parser.stack.at(-1)!.offset);
  }
  return undefined;
}

export class SourceDocument implements Locator {
  readonly data: unknown;
  private readonly lines = new LineCounter();
  private readonly root: unknown;
  /** `size` is how many values the anchor stands for. */
  private readonly anchors = new Map<string, { node: unknown; size: number }>();
  private aliases = 0;

  constructor(
    text: string,
    readonly file: string,
  ) {
    const plain = this.normalise(text);
    const cut = cutWhereFarTooDeep(plain);
    const document = parseDocument(cut ?? plain, {
      lineCounter: this.lines,
      schema: 'core',
      merge: true,
      resolveKnownTags: false,
      prettyErrors: false,
      uniqueKeys: false, // the parser's check takes quadratic time, and does not name the key
    });
    if (cut !== undefined) this.refuse(cut.length, TOO_DEEP);
    // Only the first: after a syntax error the rest are mostly its echoes.
    const error = document.errors.at(0) ?? document.warnings.at(0);
    if (error) {
      const line = plain.split('\n')[this.positionOf(error.pos[0]).line - 1];
      const known = /^\s*\/[/*]/.test(line) ? 'a comment starts with "#", in JSON too' : SYNTAX_ERRORS[error.code];
      const cause = known ?? `not valid YAML or JSON: ${error.message}`;
      this.refuse(error.pos[0], line ? `${cause}; the line is ${show(line)}` : cause);
    }
    this.root = document.contents;
    if (!this.root) this.refuse(0, 'it is empty, or has only comments');
    this.inspect(this.root, 0);
    this.data = document.toJS({ maxAliasCount: -1 });
  }

  /** Where the path leads, or as far along it as the text goes: a value may be missing, or come from an alias. */
  locate(path: Path, part: Part): Position {
    let node = this.root;
    let keyOffset = offsetOf(node) ?? 0;
    for (const step of path) {
      const pair = isMap(node) ? node.items.find(({ key }) => keyText(key) === step) : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      keyOffset = offsetOf(pair?.key ?? node) ?? keyOffset;
    }
    const atValue = part === 'value' && isScalar(node) && node.value !== null;
    return this.positionOf(atValue ? offsetOf(node)! : keyOffset);
  }

  private normalise(text: string): string {
    if (text.length > LIMITS.fileBytes) this.refuse(0, `the text is larger than ${LIMITS.fileBytes / MIB} MiB`);
    if (text.includes('\0')) this.refuse(0, 'this is not text in UTF-8, UTF-16 or Windows-1252');
    return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
  }

  /** Refuses what plain data cannot hold, or would be costly to expand. Returns how many values `node` stands for. */
  private inspect(node: unknown, depth: number): number {
    if (!isNode(node)) return 1;
    const offset = offsetOf(node);
    if (depth > LIMITS.nesting) this.refuse(offset, TOO_DEEP);
    if (isAlias(node)) {
      if (++this.aliases > LIMITS.aliases) this.refuse(offset, `more than ${LIMITS.aliases} aliases`);
      return this.anchors.get(node.source)?.size ?? this.refuse(offset, `no anchor &${node.source} ends before here`);
    }
    if (node.anchor) this.anchors.delete(node.anchor);
    let children: unknown[] = [];
    if (isSeq(node)) children = node.items;
    if (isMap(node)) {
      this.checkKeys(node.items.map(({ key }) => key));
      children = node.items.flatMap(({ key, value }) => [key, value]);
    }
    const size = children.reduce((sum: number, child) => sum + this.inspect(child, depth + 1), 1);
    if (size > LIMITS.values) this.refuse(offset, `more than ${LIMITS.values} values, with aliases expanded`);
    if (isMap(node)) node.items.filter(({ key }) => isMergeKey(key)).forEach((pair) => this.checkMerge(pair));
    if (node.anchor) this.anchors.set(node.anchor, { node, size });
    return size;
  }

  private checkKeys(keys: unknown[]): void {
    const seen = new Map<string, number | undefined>();
    for (const key of keys) {
      const offset = offsetOf(key);
      const text = keyText(key) ?? this.refuse(offset, 'a key must be plain text');
      // The schema library passes over this key in silence.
      if (text === '__proto__') this.refuse(offset, '"__proto__" is reserved; choose another name');
      if (seen.has(text)) {
        this.refuse(offset, `duplicate key ${show(text)}; it is also on line ${this.positionOf(seen.get(text)).line}`);
      }
      seen.set(text, offset);
    }
  }

  private checkMerge({ key, value }: Pair): void {
    const resolve = (node: unknown): unknown => (isAlias(node) ? this.anchors.get(node.source)?.node : node);
    const merged = resolve(value);
    const sources = isSeq(merged) ? merged.items.map(resolve) : [merged];
    if (!sources.every(isMap)) this.refuse(offsetOf(key), '"<<" takes a mapping, or a list of mappings');
  }

  private positionOf(offset = 0): Position {
    const { line, col } = this.lines.linePos(offset);
    return { line: Math.max(line, 1), column: Math.max(col, 1) };
  }

  private refuse(offset: number | undefined, cause: string): never {
    throw new InputError(placed(this.file, this.positionOf(offset), cause));
  }
}
