// Collects what is wrong with a scenario, so that one error can list it all with file, line and column.
import { InputError } from '../../sim/errors.js';
import { show, unknown } from '../../sim/spelling.js';

/** The keys and list positions that lead to a value in the file. */
export type Path = readonly (string | number)[];

export interface Position {
  line: number;
  column: number;
}

/** Whether a problem lies with a key or with its value. */
export type Part = 'key' | 'value';

export interface Locator {
  file: string;
  locate(path: Path, part: Part): Position;
}

export class Problem extends InputError {
  constructor(
    readonly path: Path,
    cause: string,
    readonly part: Part = 'value',
  ) {
    super(cause);
  }
}

const MOST_REPORTED = 20;

export function placed(file: string, { line, column }: Position, cause: string): string {
  return `${file}:${line}:${column}: ${cause}`;
}

function describe({ path, message }: Problem): string {
  const steps = path.map((step) => {
    if (typeof step === 'number') return `[${step}]`;
    return `.${/^[\w-]{1,60}$/.test(step) ? step : show(step)}`;
  });
  return path.length === 0 ? message : `${steps.join('').slice(1)}: ${message}`;
}

export class Problems {
  private readonly found: Problem[] = [];
  private readonly described = new Set<string>();

  /** Without a locator, as for data that came from no text, problems are reported by path alone. */
  constructor(private readonly locator?: Locator) {}

  add(problem: Problem): void {
    // The copies of a node share its faults.
    if (!this.described.has(describe(problem))) this.found.push(problem);
    this.described.add(describe(problem));
  }

  /** Runs `check`, and keeps any InputError from it. One that does not say where it lies is put at `path`. */
  attempt<T>(path: Path, check: () => T): T | undefined {
    if (this.found.length > MOST_REPORTED) return undefined;
    try {
      return check();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.add(error instanceof Problem ? error : new Problem(path, error.message));
      return undefined;
    }
  }

  /** The same for a check that stands alone: gives its result, or throws with all that has been found. */
  require<T>(path: Path, check: () => T): T {
    const result = this.attempt(path, check);
    this.throwIfAny();
    return result as T;
  }

  /** Checks each entry of a section on its own, and returns the results of those that pass. */
  each<Key extends string | number, Entry, T>(
    section: string,
    entries: Iterable<[Key, Entry]>,
    check: (entry: Entry, path: Path, key: Key) => T,
  ): T[] {
    return [...entries].flatMap(([key, entry]) => {
      const path = [section, key];
      return this.attempt(path, () => [check(entry, path, key)]) ?? [];
    });
  }

  throwIfAny(): void {
    if (this.found.length === 0) return;
    const lines = this.toLines(this.found.slice(0, MOST_REPORTED));
    if (this.found.length > MOST_REPORTED) lines.push(`(stopped after ${MOST_REPORTED} errors)`);
    throw new InputError(lines.join('\n'));
  }

  private toLines(problems: Problem[]): string[] {
    const { locator } = this;
    if (!locator) return problems.map(describe);
    return problems
      .map((problem) => ({ problem, ...locator.locate(problem.path, problem.part) }))
      .sort((a, b) => a.line - b.line || a.column - b.column)
      .map(({ problem, ...position }) => placed(locator.file, position, describe(problem)));
  }
}

/** Finds what a name in the file refers to. */
export function lookUp<T extends { name: string }>(noun: string, name: string, among: readonly T[], path: Path): T {
  const found = among.find((item) => item.name === name);
  if (found) return found;
  const names = among.map((item) => item.name);
  throw new Problem(path, unknown(noun, name, names));
}

/** Refuses keys that the format has, but that would do nothing in this entry. */
export function refuseKeys<Entry>(entry: Entry, keys: readonly (keyof Entry & string)[], path: Path, on: string): void {
  const stray = keys.find((key) => entry[key] !== undefined);
  if (stray) throw new Problem([...path, stray], `does not apply to ${on}`, 'key');
}
