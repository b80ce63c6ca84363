import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REVISIONS } from '../../../node/cpu/errata/revisions.js';
import { ERRATA } from '../../../node/cpu/errata/table.js';
import { needShared, ROOT } from '../../support/needs.js';

function rowsOf(path) {
  const lines = readFileSync(path, 'utf8')
    .split('\n')
    .filter((line) => /^\| \d+ \|/.test(line));
  return lines.map((line) => line.slice(2, -2).split(' | ')).filter((cells) => cells.length === 5);
}

function span(revisions) {
  return revisions.length === REVISIONS.length ? 'all' : [...new Set([revisions[0], revisions.at(-1)])].join('-');
}

test('the docs list all 77 errata as the table has them', () => {
  expect(ERRATA.map(({ number }) => number)).toEqual(Array.from({ length: 77 }, (_, index) => index + 1));
  expect(rowsOf(join(ROOT, 'docs/errata.md'))).toEqual(
    ERRATA.map((row) => [
      ...[String(row.number), span(row.revisions), row.status, `${row.trigger}: ${row.effect}`],
      row.status === 'left out' ? row.why : row.workaround,
    ]),
  );
});

test("revisions and classes are those of the guide to Freescale's list", (context) => {
  const rows = rowsOf(needShared(context, 'guides/chips.md')).slice(0, 77);
  const spelt = (text) => (/^(all|unstated)/.test(text) ? 'all' : text.replace(/^up to (\S+).*/, '1.0-$1'));
  const statusOf = (number, kind) =>
    [27, 36, 46].includes(number) ? 'left out' : { R: 'reproduced', D: 'warned', N: 'left out' }[kind];
  expect(ERRATA.map(({ revisions, status }) => [span(revisions), status])).toEqual(
    rows.map(([number, , revisions, kind]) => [spelt(revisions), statusOf(Number(number), kind[0])]),
  );
});
