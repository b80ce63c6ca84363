// Checks the schema that the build wrote with Ajv, which shares no code with zod.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseScenario } from '../../runner/index.js';
import { readJson } from '../support/commands.js';
import { ROOT } from '../support/needs.js';
import { SHIPPED } from '../support/scenarios.js';

const schema = readJson(join(ROOT, 'dist/scenario.schema.json'));
const validate = new Ajv({ strictKeywords: true }).compile(schema);
const errorsIn = (data) => (validate(data) ? [] : validate.errors);
const read = (name) => parse(readFileSync(join(ROOT, 'scenarios', name), 'utf8'), { merge: true });

/** Each mapping in the data, with the keys that lead to it. */
function* mappingsIn(value, path = []) {
  if (typeof value !== 'object' || value === null) return;
  if (!Array.isArray(value)) yield [value, path];
  for (const [key, inner] of Object.entries(value)) yield* mappingsIn(inner, [...path, key]);
}

const CHOSEN_KEYS = /^(nodes|links|switches|flows|switches\.[^.]+\.(routes|multicast))$/;

test.each([...SHIPPED.quick, ...SHIPPED.linux])('accepts %s, but not with any one key misspelt', (name) => {
  const data = JSON.parse(JSON.stringify(read(name)));
  expect(errorsIn(data)).toEqual([]);
  for (const [mapping, path] of mappingsIn(data)) {
    if (CHOSEN_KEYS.test(path.join('.'))) continue;
    for (const [key, value] of Object.entries(mapping)) {
      delete mapping[key];
      mapping[`${key}x`] = value;
      expect(validate(data), [...path, key].join('.')).toBe(false);
      delete mapping[`${key}x`];
      mapping[key] = value;
    }
  }
});

test('every key has a description', () => {
  const keys = [...mappingsIn(schema)].filter(([, path]) => path.at(-2) === 'properties');
  expect(keys.length).toBeGreaterThan(100);
  expect(keys.filter(([key]) => !key.description).map(([, path]) => path.join('.'))).toEqual([]);
});

test.each([
  ['$schema: ./scenario.schema.json', true],
  ['faults:', true],
  ['seed: 100_000', true],
  ['seed: -1', false],
  ['seed: many', false],
  ['topology: { shape: ring, lanes: 2, linkRequests: forever }', true],
  ['topology: { shape: ring, lanes: 3 }', false],
  ['topology: stra', false],
  ['nodes: { a: { board: mpc105, cpu: 603, firmware: builtin:hello } }', true],
  ['nodes: { a: { board: mpc105, cpu: 601, firmware: builtin:hello } }', false],
  ['nodes: { a: { board: external, listen: { srio: 0 } } }', true],
  ['nodes: { a: { board: external, listen: { sroi: 0 } } }', false],
  ['nodes: { a: { board: mpc85 } }', false],
  ['faults: [{ at: 0, node: a, kind: reset }]', true],
  ['faults: [{ at: 5, node: a, kind: reset }]', false],
  ['faults: [{ node: a, kind: reset }]', false],
  ['faults: [{ at: 1us..5us, for: [1us, 2us], node: [a, b], kind: [reset, stall] }]', true],
  ['faults: [{ at: 0, link: [a-srio, b-srio], kind: bit-errors, rate: 1e-7..1e-5, lane: 0..3 }]', true],
  ['faults: [{ at: 0, link: a-srio, kind: drop, match: [nwrite, status], count: [1, 2] }]', true],
  ['faults: [{ at: 0, node: a, kind: [reset, stal] }]', false],
  ['faults: [{ at: [], node: a, kind: reset }]', false],
])('agrees with the loader on %s', (line, valid) => {
  const nodes = { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 } };
  const data = { duration: '1ms', topology: 'star', nodes, ...parse(line) };
  const load = () => parseScenario(JSON.stringify(data));
  if (valid) load();
  else expect(load).toThrow();
  expect(validate(data)).toBe(valid);
});
