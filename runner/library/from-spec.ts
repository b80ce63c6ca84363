// From what `createSystem` is given to a checked scenario.
import { InputError } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';
import { isMapping } from '../scenario/fields.js';
import { pathOf } from '../scenario/files.js';
import { FirmwareFiles, IMAGE_KEYS } from '../scenario/firmware.js';
import { Problems } from '../scenario/problems.js';
import { isLoadedScenario, loadScenario, resolveScenario, type Scenario } from '../scenario/scenario.js';

/** The name of a file. If the image is in no file, it goes into `images` under that name. */
function nameImage(image: unknown, path: string, images: Map<string, Uint8Array>): unknown {
  if (image instanceof URL) return pathOf(image);
  const keep = (name: string, bytes: Uint8Array): string => {
    images.set(name, new Uint8Array(bytes));
    return name;
  };
  if (image instanceof Uint8Array) return keep(`<${path}>`, image);
  if (isMapping(image) && typeof image.assembly === 'string') return keep(`<${path}>.s`, Buffer.from(image.assembly));
  if (!isMapping(image) && !(typeof image === 'string' && image.includes('\n'))) return image;
  throw new InputError(`nodes.${path}: expected a path, a Uint8Array or { assembly: TEXT }, not ${show(image)}`);
}

function withImagesNamed(nodes: unknown, images: Map<string, Uint8Array>): unknown {
  if (!isMapping(nodes)) return nodes;
  const entries = Object.entries(nodes).map(([name, node]): [string, unknown] => {
    if (!isMapping(node)) return [name, node];
    const keys = IMAGE_KEYS.filter((key) => node[key] !== undefined);
    const names = keys.map((key): [string, unknown] => [key, nameImage(node[key], `${name}.${key}`, images)]);
    return [name, { ...node, ...Object.fromEntries(names) }];
  });
  return Object.fromEntries(entries);
}

export function scenarioOf(spec: unknown, seed?: number): Scenario {
  if (typeof spec === 'string' || spec instanceof URL) return loadScenario(spec, { seed });
  if (isLoadedScenario(spec)) throw new InputError("a loaded scenario is for runScenario; give the file's path here");
  if (!isMapping(spec)) throw new InputError(`expected a scenario as an object, or its path, not ${show(spec)}`);
  const images = new Map<string, Uint8Array>();
  const data = { ...spec, duration: spec.duration ?? 'forever', nodes: withImagesNamed(spec.nodes, images) };
  return resolveScenario(data, { seed }, new Problems(), new FirmwareFiles('.', images));
}
