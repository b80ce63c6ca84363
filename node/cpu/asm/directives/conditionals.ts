// Conditional assembly. These are read even in text that is being skipped.
import type { Cursor } from '../cursor.js';
import type { Directive, Directives, Pass } from '../pass.js';
import { Mistake } from '../problems.js';
import type { Statement } from '../statements.js';

export interface Conditional {
  readonly statement: Statement;
  isActive: boolean;
  /** No later arm may be taken. */
  isDecided: boolean;
  hasElse: boolean;
}

type Test = (pass: Pass, cursor: Cursor) => boolean;

export function isSkipping(pass: Pass): boolean {
  return pass.conditionals.at(-1)?.isActive === false;
}

function compared(holds: (value: bigint) => boolean): Test {
  return (pass, cursor) => holds(pass.constant(cursor));
}

function not(test: Test): Test {
  return (pass, cursor) => !test(pass, cursor);
}

const isNonZero = compared((value) => value !== 0n);
const isDefined: Test = (pass, cursor) => pass.symbols.isDefined(cursor.name());
const isBlank: Test = (_pass, cursor) => cursor.rest() === '';

const areSame: Test = (_pass, cursor) => {
  const first = cursor.peek() === '"' ? `"${cursor.quoted()}"` : cursor.match(/[^,]*/y)!.trim();
  cursor.expect(',');
  return first === cursor.rest();
};

const TESTS: Record<string, Test> = {
  '.if': isNonZero,
  '.ifne': isNonZero,
  '.ifeq': not(isNonZero),
  '.ifgt': compared((value) => value > 0n),
  '.ifge': compared((value) => value >= 0n),
  '.iflt': compared((value) => value < 0n),
  '.ifle': compared((value) => value <= 0n),
  '.ifdef': isDefined,
  '.ifndef': not(isDefined),
  '.ifnotdef': not(isDefined),
  '.ifb': isBlank,
  '.ifnb': not(isBlank),
  '.ifc': areSame,
  '.ifnc': not(areSame),
  '.ifeqs': areSame,
  '.ifnes': not(areSame),
};

/** If the test is in error, no arm is taken. */
function tryArm(conditional: Conditional, test: Test, pass: Pass, cursor: Cursor): void {
  conditional.isActive = false;
  if (conditional.isDecided) return void cursor.rest();
  conditional.isDecided = true;
  conditional.isDecided = conditional.isActive = test(pass, cursor);
}

function opening(test: Test): Directive {
  return (pass, cursor) => {
    const conditional = { statement: pass.statement, isActive: false, isDecided: isSkipping(pass), hasElse: false };
    pass.remember(1);
    pass.conditionals.push(conditional);
    tryArm(conditional, test, pass, cursor);
  };
}

function further(name: string, test: Test): Directive {
  return (pass, cursor) => {
    const conditional = pass.conditionals.at(-1);
    if (!conditional) throw new Mistake(`${name} has no .if before it`);
    if (conditional.hasElse) throw new Mistake(`${name} comes after the .else of its .if`);
    conditional.hasElse = name === '.else';
    tryArm(conditional, test, pass, cursor);
  };
}

export const CONDITIONALS: Directives = {
  ...Object.fromEntries(Object.entries(TESTS).map(([name, test]) => [name, opening(test)])),
  '.elseif': further('.elseif', isNonZero),
  '.else': further('.else', () => true),
  '.endif': (pass) => {
    if (!pass.conditionals.pop()) throw new Mistake('.endif has no .if before it');
  },
};
