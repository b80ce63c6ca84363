// Choosing the section that statements add to.
import type { Cursor } from '../cursor.js';
import { ADDRESS_SPACE } from '../layout.js';
import type { Directive, Directives, Pass } from '../pass.js';
import { Mistake } from '../problems.js';
import { Section, type SectionKind, STRUCT_SECTION } from '../section.js';
import { aliases } from './data.js';

const MOST_SUBSECTION = 8192;

const KINDS_BY_NAME: [RegExp, SectionKind][] = [
  [/^\.(debug|zdebug|stab|comment|note|gnu\.attributes|gnu\.lto|GCC\.command|PPC\.EMB)/, 'ignored'],
  [/^\.[st]?bss2?(\.|$)/, 'zeros'],
  [/^\.(rodata1?|sdata2|eh_frame|gcc_except_table)(\.|$)/, 'constants'],
  [/^\.([st]?data1?|got2?|[cd]tors|(init|fini)_array)(\.|$)/, 'data'],
  [/^\.text(\.|$)/, 'code'],
];

/** A section with an unknown name and no flags is taken for code. */
function kindOf(name: string, flags: string, details: string): SectionKind {
  const byName = KINDS_BY_NAME.find(([pattern]) => pattern.test(name))?.[1];
  if (flags.includes('x')) return 'code';
  if (byName) return byName;
  if (/[@%]nobits/.test(details)) return 'zeros';
  return flags.includes('w') ? 'data' : flags.includes('a') ? 'constants' : 'code';
}

function enter(pass: Pass, name: string, kind: SectionKind, subsection = 0): void {
  pass.previousSection = pass.section;
  pass.section = pass.sectionNamed(name, kind, subsection);
}

function readSubsection(pass: Pass, cursor: Cursor): number {
  return cursor.atEnd ? 0 : pass.constantIn(cursor, 'a subsection', 0, MOST_SUBSECTION);
}

function standard(name: string): Directive {
  return (pass, cursor) => enter(pass, name, kindOf(name, '', ''), readSubsection(pass, cursor));
}

function section(pass: Pass, cursor: Cursor): void {
  const name = cursor.match(/[^\s,"]+/y) ?? cursor.name('the name of a section');
  const flags = cursor.take(',') && cursor.peek() === '"' ? cursor.quoted() : '';
  enter(pass, name, kindOf(name, flags, cursor.rest()));
}

function struct(pass: Pass, cursor: Cursor): void {
  const offsets = new Section(STRUCT_SECTION, 0, 'zeros', 0);
  offsets.size = pass.constantIn(cursor, 'an offset', 0, ADDRESS_SPACE - 1);
  [pass.previousSection, pass.section] = [pass.section, offsets];
}

export const SECTIONS: Directives = {
  ...Object.fromEntries(['.text', '.data', '.rodata', '.bss'].map((name) => [name, standard(name)])),
  ...aliases('.section .sect', section),
  ...aliases('.struct .offset', struct),
  '.subsection': (pass, cursor) => enter(pass, pass.section.name, pass.section.kind, readSubsection(pass, cursor)),
  '.previous': (pass) => ([pass.section, pass.previousSection] = [pass.previousSection, pass.section]),
  '.pushsection': (pass, cursor) => {
    pass.remember(1);
    pass.pushedSections.push([pass.section, pass.previousSection]);
    section(pass, cursor);
  },
  '.popsection': (pass) => {
    const pushed = pass.pushedSections.pop();
    if (!pushed) throw new Mistake('.popsection has no .pushsection before it');
    [pass.section, pass.previousSection] = pushed;
  },
};
