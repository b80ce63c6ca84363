import type { Directive } from '../pass.js';
import { Mistake } from '../problems.js';
import { CONDITIONALS } from './conditionals.js';
import { aliases, DATA } from './data.js';
import { DEFINITIONS } from './definitions.js';
import { INCLUDE } from './include.js';
import { MACROS } from './macros.js';
import { SECTIONS } from './sections.js';
import { SPACING } from './spacing.js';

/** What they say is for a linker, a debugger or a listing. */
const IGNORED = [
  '.file .ident .machine .gnu_attribute .loc .loc_mark_labels .line .stabs .stabn .stabd .func .endfunc .version',
  '.extern .local .hidden .protected .internal .symver .list .nolist .title .sbttl .eject .psize .print .warning',
  '.noaltmacro',
].join(' ');

/** GNU as has these. */
const UNSUPPORTED = '.altmacro .reloc .octa .string16 .string32 .string64 .nop .nops';

const ignore: Directive = (_pass, cursor) => cursor.rest();

const raise: Directive = (_pass, cursor) => {
  const offset = cursor.next;
  throw new Mistake(cursor.atEnd ? 'the source asks for an error here' : cursor.quoted(), offset);
};

function unsupported(name: string): [string, Directive] {
  const refuse = (): never => {
    throw new Mistake(`riolab does not support ${name}`);
  };
  return [name, refuse];
}

const end: Directive = (pass, cursor) => {
  cursor.rest();
  pass.input.end();
};

/** What goes into a section that is not loaded is not read. */
function ifLoaded([name, directive]: [string, Directive]): [string, Directive] {
  return [name, (pass, cursor) => (pass.section.kind === 'ignored' ? ignore : directive)(pass, cursor)];
}

export const DIRECTIVES = new Map([
  ...Object.entries({ ...DATA, ...SPACING }).map(ifLoaded),
  ...Object.entries({ ...SECTIONS, ...DEFINITIONS, ...CONDITIONALS, ...MACROS, ...INCLUDE }),
  ...Object.entries({ ...aliases(IGNORED, ignore), ...aliases('.error .err', raise), '.end': end }),
  ...UNSUPPORTED.split(' ').map(unsupported),
]);

export function directiveNamed(name: string): Directive | undefined {
  return DIRECTIVES.get(name) ?? (name.startsWith('.cfi_') ? ignore : undefined);
}
