// Paths into a report, as expectations and the columns of a sweep write them.
import { InputError } from '../../sim/errors.js';
import type { Report } from '../report.js';
import { isMapping } from './fields.js';
import { alternatives, unknown } from '../../sim/spelling.js';

/** Fields of the report that no expectation may read, and why. */
const OFF_LIMITS = new Map([
  ['passed', 'it is the outcome of the expectations'],
  ['expectations', 'it is the outcome of the expectations'],
  ['wallSeconds', 'it depends on the host, and a result may not; use simulatedSeconds'],
  ['rounds', 'it depends on how the run is spread over processes, and a result may not'],
]);

function keysOf(field: unknown): string[] {
  if (isMapping(field)) return Object.keys(field);
  return typeof field === 'string' || Array.isArray(field) ? ['length'] : [];
}

export function readField(report: Report, path: string[]): unknown {
  return path.reduce((field: unknown, key) => (field as Record<string, unknown> | undefined)?.[key], report);
}

/** A port's key holds a dot, so it takes two steps of the written path. It may also be written as ["rio.0"]. */
function resolvePath(written: string, blank: Report): string[] {
  const steps = written.replace(/\[(["']?)([^\]"']*)\1\]/g, '.$2').split('.');
  const reason = OFF_LIMITS.get(steps[0]);
  if (reason) throw new InputError(`${steps[0]} cannot be tested: ${reason}`);
  const path: string[] = [];
  while (steps.length > 0) {
    const field = readField(blank, path);
    if (isMapping(field) && Object.hasOwn(field, steps[0])) {
      path.push(steps.shift()!);
      continue;
    }
    const keys = keysOf(field).filter((key) => path.length > 0 || !OFF_LIMITS.has(key));
    const width = keys.some((key) => key.includes('.')) ? 2 : 1;
    const key = steps.splice(0, width).join('.');
    if (!keys.includes(key)) {
      throw new InputError(unknown(path.length > 0 ? `entry of ${path.join('.')}` : 'report field', key, keys));
    }
    path.push(key);
  }
  return path;
}

/** The keys that lead to one field of the report. */
export function fieldPath(written: string, blank: Report): string[] {
  const path = resolvePath(written, blank);
  const field = readField(blank, path);
  if (isMapping(field)) throw new InputError(`${written} is a group of fields; add ${alternatives(keysOf(field))}`);
  return path;
}
