import { InputError } from '../../../../sim/errors.js';
import type { Cursor } from '../cursor.js';
import type { Directives, IncludedFiles, Pass } from '../pass.js';
import { FatalMistake } from '../problems.js';
import { statementsOf } from '../statements.js';

/** Without the file, the errors after it would only mislead. */
export function readIncluded<T>(
  pass: Pass,
  cursor: Cursor,
  read: (files: IncludedFiles, name: string, from: string) => T,
): T {
  const offset = cursor.next;
  const name = cursor.string().toString();
  if (!pass.files) throw new FatalMistake('this source is not in a file, so it cannot include another', offset);
  try {
    return read(pass.files, name, pass.statement.file);
  } catch (error) {
    throw error instanceof InputError ? new FatalMistake(error.message, offset) : error;
  }
}

export const INCLUDE: Directives = {
  '.include': (pass, cursor) => {
    const { path, text } = readIncluded(pass, cursor, (files, name, from) => files.text(name, from));
    pass.input.charge(0, text.length);
    pass.input.push(statementsOf(text, path));
  },
};
