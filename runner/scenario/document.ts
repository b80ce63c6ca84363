// YAML or JSON text to plain data, remembering where each value was written.
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, type Pair } from 'yaml';
import { InputError } from '../../sim/errors.js';
import { LIMITS, MIB } from './limits.js';
import { type Locator, type Part, type Path, placed, type Position } from './problems.js';
import { show } from '../../sim/spelling.js';
import { parseYaml, TOO_DEEP, TOO_MANY } from './yaml-tree.js';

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

/** Text from a web page has no-break spaces, which YAML does not take for blanks. */
function withoutOddBlanks(line: string): string {
  const content = line.trimEnd();
  return line.includes('\u00a0', content.length) ? content : line;
}

export class SourceDocument implements Locator {
  readonly data: unknown;
  private readonly lines = new LineCounter();
  private readonly root: unknown;
  /** How many values and characters each anchor stands for. */
  private readonly anchors = new Map<string, { node: unknown; size: number; characters: number }>();
  private characters = 0;
  private aliases = 0;

  constructor(
    text: string,
    readonly file: string,
  ) {
    const document = parseYaml(this.normalise(text), this.lines, (offset, cause) => this.refuse(offset, cause));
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
    return text
      .replace(/^\uFEFF+/, '')
      .split(/\r\n?|\n/)
      .map(withoutOddBlanks)
      .join('\n');
  }

  /** Refuses what plain data cannot hold, or would be costly to expand. Returns how many values `node` stands for. */
  private inspect(node: unknown, depth: number): number {
    if (!isNode(node)) return 1;
    const offset = offsetOf(node);
    if (depth > LIMITS.nesting) this.refuse(offset, TOO_DEEP);
    if (isAlias(node)) return this.expand(node.source, offset);
    const charactersBefore = this.characters;
    if (isScalar(node)) this.characters += node.source?.length ?? 0;
    if (node.anchor) this.anchors.delete(node.anchor);
    let children: unknown[] = [];
    if (isSeq(node)) children = node.items;
    if (isMap(node)) {
      if (node.flow) this.checkCommas(node.items);
      this.checkKeys(node.items.map(({ key }) => key));
      children = node.items.flatMap(({ key, value }) => [key, value]);
    }
    const size = children.reduce((sum: number, child) => sum + this.inspect(child, depth + 1), 1);
    if (size > LIMITS.values) this.refuse(offset, TOO_MANY);
    if (isMap(node)) node.items.filter(({ key }) => isMergeKey(key)).forEach((pair) => this.checkMerge(pair));
    if (node.anchor) this.anchors.set(node.anchor, { node, size, characters: this.characters - charactersBefore });
    return size;
  }

  private expand(name: string, offset: number | undefined): number {
    if (++this.aliases > LIMITS.aliases) this.refuse(offset, `more than ${LIMITS.aliases} aliases`);
    const { size, characters } = this.anchors.get(name) ?? this.refuse(offset, `no anchor &${name} ends before here`);
    this.characters += characters;
    if (this.characters <= LIMITS.expandedText) return size;
    this.refuse(offset, `more than ${LIMITS.expandedText / MIB} MiB of text, with aliases expanded`);
  }

  /** Within braces, `count: 1,000` is a count of 1 and a key 000. */
  private checkCommas(pairs: Pair[]): void {
    pairs.forEach(({ key, value }, index) => {
      const before = pairs[index - 1]?.value;
      if (value !== null || !isScalar(key) || !isScalar(before) || before.range![1] + 1 !== key.range![0]) return;
      const written = `${before.source},${key.source}`;
      if (!/\d,\d/.test(written)) return;
      this.refuse(offsetOf(before), `a comma splits the number ${show(written)}; write it as in 1000 or 1.5`);
    });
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
