// Where the next statement comes from: the source, an included file, a macro or a repeat.
import { ASSEMBLY_LIMITS, MIB } from './limits.js';
import { FatalMistake } from './problems.js';
import type { Statement } from './statements.js';

interface Frame {
  readonly statements: Iterator<Statement>;
  /** For a macro, how many conditionals were open when it was called. */
  readonly conditionals?: number;
}

export class Input {
  private readonly frames: Frame[];
  private expandedStatements = 0;
  private expandedCharacters = 0;

  constructor(source: Iterable<Statement>) {
    this.frames = [{ statements: source[Symbol.iterator]() }];
  }

  push(statements: Iterable<Statement>, conditionals?: number): void {
    if (this.frames.length > ASSEMBLY_LIMITS.nesting) {
      throw new FatalMistake(`macros, repeats and included files are nested more than ${ASSEMBLY_LIMITS.nesting} deep`);
    }
    this.frames.push({ statements: statements[Symbol.iterator](), conditionals });
  }

  /** Counts text that was not written out in the source. */
  charge(statements: number, characters: number): void {
    const { expandedStatements, expandedCharacters } = ASSEMBLY_LIMITS;
    this.expandedStatements += statements;
    this.expandedCharacters += characters;
    if (this.expandedStatements <= expandedStatements && this.expandedCharacters <= expandedCharacters) return;
    const most = `${expandedStatements} statements or ${expandedCharacters / MIB} MiB`;
    throw new FatalMistake(`macros, repeats and included files come to more than ${most}`);
  }

  /** The next statement of the same file or expansion. */
  nextInFrame(): Statement | undefined {
    return this.frames.at(-1)?.statements.next().value as Statement | undefined;
  }

  next(): Statement | undefined {
    for (; this.frames.length > 0; this.frames.pop()) {
      const statement = this.nextInFrame();
      if (statement) return statement;
    }
    return undefined;
  }

  /** Gives how many conditionals were open at its call, or nothing outside a macro. */
  leaveMacro(): number | undefined {
    const index = this.frames.findLastIndex(({ conditionals }) => conditionals !== undefined);
    return index < 0 ? undefined : this.frames.splice(index)[0].conditionals;
  }

  end(): void {
    this.frames.length = 0;
  }
}
