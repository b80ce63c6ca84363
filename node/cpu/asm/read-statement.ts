// Tells labels, assignments, macros, directives and instructions apart.
import { nearest, show } from '../../../sim/spelling.js';
import { Cursor, NAME } from './cursor.js';
import { CONDITIONALS, isSkipping } from './directives/conditionals.js';
import { assign, defineAsInC } from './directives/definitions.js';
import { callMacro } from './directives/macros.js';
import { directiveNamed, DIRECTIVES } from './directives/table.js';
import { assembleInstruction, formsByMnemonic } from './instructions.js';
import { ASSEMBLY_LIMITS, MIB } from './limits.js';
import type { Pass } from './pass.js';
import { FatalMistake, Mistake } from './problems.js';

const LOCAL_LABEL = /\d+(?=\s*:)/y;
const MOST_COMPARED = 1000;

export function readStatement(pass: Pass): void {
  const { text } = pass.statement;
  if (text.length > ASSEMBLY_LIMITS.lineLength) {
    throw new FatalMistake(`the line is longer than ${ASSEMBLY_LIMITS.lineLength / MIB} MiB`);
  }
  if (text === '/*') throw new FatalMistake('the comment has no closing "*/"');
  const cursor = new Cursor(text);
  if (isSkipping(pass)) readSkipped(pass, cursor);
  else readLabelsAndOperation(pass, cursor);
  if (!cursor.atEnd) throw cursor.expected('the end of the line');
}

function readSkipped(pass: Pass, cursor: Cursor): void {
  const name = cursor.match(NAME)?.toLowerCase() ?? '';
  if (Object.hasOwn(CONDITIONALS, name)) CONDITIONALS[name](pass, cursor);
  else cursor.rest();
}

function readLabelsAndOperation(pass: Pass, cursor: Cursor): void {
  if (cursor.take('#')) return readPreprocessorLine(pass, cursor);
  while (!cursor.atEnd) {
    const start = cursor.offset;
    const digits = cursor.match(LOCAL_LABEL);
    const name = digits ?? cursor.name('an instruction, a directive or a label');
    const end = cursor.offset;
    if (cursor.take('=')) return assign(pass, cursor, name, start, !cursor.take('='));
    if (!cursor.take(':')) {
      cursor.offset = end;
      return readOperation(pass, cursor, name, start);
    }
    if (!digits) pass.label(name, start);
    else {
      pass.remember(1);
      pass.symbols.defineLocalLabel(digits, pass.here());
    }
  }
}

function readPreprocessorLine(pass: Pass, cursor: Cursor): void {
  const name = cursor.name();
  if (name === 'define') return defineAsInC(pass, cursor);
  throw new FatalMistake(`#${name} needs the C preprocessor: run the file through "cpp -P" first, or write .${name}`);
}

function readOperation(pass: Pass, cursor: Cursor, written: string, start: number): void {
  const name = written.toLowerCase();
  const directive = directiveNamed(name);
  if (directive) return directive(pass, cursor);
  const macro = pass.macros.get(name);
  if (macro) return callMacro(pass, cursor, macro);
  const next = cursor.text[cursor.offset];
  const hint = next === '+' || next === '-' ? cursor.text[cursor.offset++] : '';
  const forms = formsByMnemonic().get(name + hint);
  if (forms) return assembleInstruction(pass, cursor, forms, start);
  const [noun, known] = name.startsWith('.') ? ['directive', DIRECTIVES] : ['instruction', formsByMnemonic()];
  const macros = [...pass.macros.keys()].slice(0, MOST_COMPARED);
  const guess = nearest(name + hint, [...known.keys(), ...macros]);
  throw new Mistake(`unknown ${noun} ${show(written + hint)}${guess ? `; did you mean "${guess}"?` : ''}`, start);
}
