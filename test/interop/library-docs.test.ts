// The library as a user's project meets it: by name, through the built files and their declarations.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { scratchFolder, startProgram } from '../support/commands.js';
import { ROOT } from '../support/needs.js';

const EXAMPLE = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/library.md'), 'utf8'))[1];
const TYPES = ['System', 'SystemSpec', 'FaultSpec', 'Device', 'DeviceContext', 'Source', 'SourceContext'];

/** Fails to compile, and names the key, where the schema has one that the typed object lacks or the reverse. */
const SAME_KEYS = `
import type { FaultSpec, SystemSpec } from 'riolab';
import type * as schema from '${ROOT}/dist/runner/scenario/schema.js';
import type { StepEntry } from '${ROOT}/dist/runner/scenario/step-schema.js';
type Odd<A, B> = Exclude<keyof A, keyof B> | Exclude<keyof B, keyof A>;
type KeysOfExternalNodes = 'listen' | 'wait' | 'lockstep';
type None<Keys extends never> = Keys;
export type Checks = [
  None<Odd<SystemSpec, Omit<schema.ScenarioEntries, '$schema'>>>,
  None<Odd<SystemSpec['nodes'][string], Omit<schema.NodeEntry, KeysOfExternalNodes>>>,
  None<Odd<NonNullable<SystemSpec['switches']>[string], schema.SwitchEntry>>,
  None<Odd<NonNullable<SystemSpec['links']>[string], schema.LinkEntry>>,
  None<Odd<NonNullable<SystemSpec['flows']>[string], schema.FlowEntry>>,
  None<Odd<Extract<SystemSpec['topology'], object>, schema.TopologyEntry>>,
  None<Odd<NonNullable<SystemSpec['steps']>[number], StepEntry>>,
  None<Odd<FaultSpec, schema.FaultEntry>>,
  None<Exclude<schema.FaultEntry['kind'], FaultSpec['kind']>>,
  None<Exclude<schema.FlowEntry['type'], NonNullable<SystemSpec['flows']>[string]['type']>>,
];
// @ts-expect-error A misspelt key.
export const misspelt: SystemSpec = { nodes: { a: { board: 'traffic', di: 1 } } };
`;

function project(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/riolab'));
  for (const name of ['vitest', '@types'])
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  for (const [name, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) {
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

test('the example in the docs passes under vitest', async () => {
  // As for an installed package, which is no symbolic link, vitest must leave the built files to Node.
  const config = 'export default { test: { server: { deps: { external: [/\\/dist\\//] } } } };';
  const cwd = project({ 'example.test.ts': EXAMPLE, 'vitest.config.js': config });
  const vitest = join(ROOT, 'node_modules/vitest/vitest.mjs');
  const args = [vitest, 'run', '--testTimeout=60000'];
  const { code, stdout, stderr } = await startProgram(process.execPath, args, { cwd, env: { NO_COLOR: '1' } }).done;
  expect(code, stdout + stderr).toBe(0);
  expect(stdout).toContain(`${EXAMPLE.match(/^test\(/gm).length} passed`);
});

/** The names of the project's classes that can be reached from a type. */
function classesIn(checker, type, seen = new Set()) {
  if (seen.has(type)) return [];
  seen.add(type);
  const isOurs = type.symbol?.declarations?.some((it) => it.getSourceFile().fileName.startsWith(join(ROOT, 'dist')));
  if (isOurs && type.isClass()) return [type.symbol.name];
  const members = isOurs ? type.getProperties() : [];
  const signatures = isOurs ? type.getCallSignatures() : [];
  return [
    ...(type.isUnionOrIntersection() ? type.types : []),
    ...(type.aliasTypeArguments ?? []),
    ...(type.objectFlags & ts.ObjectFlags.Reference ? checker.getTypeArguments(type) : []),
    ...[...members, ...signatures.flatMap(({ parameters }) => parameters)].map((it) => checker.getTypeOfSymbol(it)),
    ...signatures.map((signature) => signature.getReturnType()),
  ].flatMap((inner) => classesIn(checker, inner, seen));
}

test('the example type-checks, the typed scenario has the keys of the schema, and no class shows', () => {
  const surface = `import type * as riolab from 'riolab';
    import type { Simulation } from '${ROOT}/dist/runner/simulation.js';
    export type Surface = [typeof riolab.createSystem, ${TYPES.map((name) => `riolab.${name}`)}];
    export type Leaky = [riolab.System, Promise<Simulation>];`;
  const files = { 'example.ts': EXAMPLE, 'keys.ts': SAME_KEYS, 'surface.ts': surface };
  const folder = project(files);
  const paths = Object.keys(files).map((name) => join(folder, name));
  const program = ts.createProgram(paths, {
    strict: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    typeRoots: [join(folder, 'node_modules/@types')],
  });
  const sources = paths.map((path) => program.getSourceFile(path));
  const problems = sources.flatMap((source) => ts.getPreEmitDiagnostics(program, source));
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')).join('\n')).toBe('');

  const checker = program.getTypeChecker();
  const [ofSurface, ofLeaky] = sources[2].statements.slice(2).map((alias) => checker.getTypeAtLocation(alias));
  expect(classesIn(checker, ofSurface)).toEqual([]);
  expect(classesIn(checker, ofLeaky)).toEqual(['Simulation']);
});

test('a program that makes many systems, and leaves them in mid-run, ends by itself', async () => {
  const program = `import { createSystem } from 'riolab';
    for (let seed = 0; seed < 120; seed++) {
      const system = createSystem({ nodes: { a: { board: 'mpc850', firmware: { assembly: 'b .' } } } }, { seed });
      system.addSource('a', (node) => node.after('1s', () => {}));
      await system.runFor('10us');
    }
    console.log('made');`;
  const cwd = project({ 'many.js': program });
  expect(await startProgram(process.execPath, ['many.js'], { cwd }).done).toMatchObject({ code: 0, stdout: 'made\n' });
});
