// `--vary PATH=V1,V2`: the scenario with each combination of the values.
import { InputError, naming } from '../../sim/errors.js';
import { alternatives, nearest, show } from '../../sim/spelling.js';
import { SourceDocument } from '../scenario/document.js';
import { isMapping } from '../scenario/fields.js';

const MOST_COMBINATIONS = 10_000;

export interface Variation {
  /** As the user wrote it. */
  path: string;
  values: unknown[];
}

export interface Variant {
  /** One for each variation. */
  values: unknown[];
  source: Record<string, unknown>;
}

export const writeValue = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

/** "faults[0].rate=1e-7, duration=5ms" */
export function describeValues(variations: Variation[], values: unknown[]): string {
  return variations.map(({ path }, index) => `${path}=${writeValue(values[index])}`).join(', ');
}

const stepsOf = (path: string): string[] => path.replace(/\[(\d+)\]/g, '.$1').split('.');
const writeSteps = (steps: string[]): string => steps.join('.').replace(/\.(\d+)(?=\.|$)/g, '[$1]');

function parseVariation(text: string): Variation {
  const [, path, list] = /^([^=]+)=(.*\S.*)$/s.exec(text) ?? [];
  if (path === undefined || stepsOf(path.trim()).includes('')) {
    throw new InputError(`--vary takes PATH=V1,V2, such as faults[0].rate=1e-7,1e-6, not ${show(text)}`);
  }
  const values = new SourceDocument(`[${list}]`, `--vary ${path}`).data as unknown[];
  return { path: path.trim(), values };
}

export function parseVariations(texts: string[]): Variation[] {
  const variations = texts.map(parseVariation);
  const paths = variations.map(({ path }) => writeSteps(stepsOf(path)));
  const twice = paths.find((path, index) => paths.indexOf(path) !== index);
  if (twice) throw new InputError(`--vary names ${twice} twice; give all its values at once`);
  if (variations.reduce((product, { values }) => product * values.length, 1) > MOST_COMBINATIONS) {
    throw new InputError(`--vary makes more than ${MOST_COMBINATIONS} combinations`);
  }
  return variations;
}

function refuseStep(steps: string[], depth: number, parent: unknown): never {
  const [here, step] = [depth === 0 ? 'the scenario' : writeSteps(steps.slice(0, depth)), steps[depth]];
  if (typeof parent !== 'object' || parent === null) {
    throw new InputError(`${here} is a single value, with no ${show(step)} in it; did you mean "${here}"?`);
  }
  const keys = Object.keys(parent);
  const nearestEntry = /^\d+$/.test(step) ? keys.at(-1) : keys.at(0);
  const guess = Array.isArray(parent) ? nearestEntry : nearest(step, keys);
  // A list's entry has a number, which may have been left out.
  const replaced = Array.isArray(parent) && !/^\d+$/.test(step) ? 0 : 1;
  const cure =
    guess === undefined
      ? `it has ${keys.length > 0 ? alternatives(keys) : 'nothing'}`
      : `did you mean "${writeSteps(steps.toSpliced(depth, replaced, guess))}"?`;
  throw new InputError(`${here} has no entry ${show(step)}; ${cure}`);
}

/** The schema suggests a key in place of a wrong last one. This makes that the whole path. */
export function suggestingPaths(message: string, variations: Variation[]): string {
  return message.replace(/unknown key "([^"]+)"; did you mean "([^"]+)"/g, (whole, wrong: string, right: string) => {
    const steps = variations.map(({ path }) => stepsOf(path)).find((steps) => steps.at(-1) === wrong);
    return steps ? `unknown key "${wrong}"; did you mean "${writeSteps(steps.with(-1, right))}"` : whole;
  });
}

/** Copies what lies on the path, since aliases share their data. The last key may be new: the schema will judge it. */
function withValue(parent: unknown, steps: string[], value: unknown, depth = 0): unknown {
  if (depth === steps.length) return value;
  if (steps[0] === 'topology' && depth === 1 && typeof parent === 'string') parent = { shape: parent };
  const step = steps[depth];
  const mayBeNew = isMapping(parent) && depth === steps.length - 1 && (depth !== 1 || steps[0] === 'topology');
  const exists = typeof parent === 'object' && parent !== null && Object.keys(parent).includes(step);
  if (!exists && (!mayBeNew || step === '__proto__')) refuseStep(steps, depth, parent);
  const child = withValue((parent as Record<string, unknown>)[step], steps, value, depth + 1);
  return Array.isArray(parent) ? parent.with(Number(step), child) : { ...(parent as object), [step]: child };
}

/** The last variation changes fastest. Without any, there is one variant: the scenario as it is. */
export function variantsOf(source: Variant['source'], variations: Variation[]): Variant[] {
  let variants: Variant[] = [{ values: [], source }];
  for (const { path, values } of variations) {
    variants = variants.flatMap((variant) =>
      values.map((value) => ({
        values: [...variant.values, value],
        source: naming(`--vary ${path}`, () => withValue(variant.source, stepsOf(path), value) as Variant['source']),
      })),
    );
  }
  return variants;
}
