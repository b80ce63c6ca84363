// A loaded scenario as a file again, for a recording or a deployment.
import { Document, isMap, isScalar, isSeq, visit } from 'yaml';
import { BUILTIN_PREFIX } from './builtin.js';
import { copyName } from './copies.js';
import { IMAGE_KEYS, type ImageKey } from './firmware.js';
import { imageOf } from './images.js';
import type { Scenario } from './scenario.js';

/** Given the path of firmware, a kernel, an initrd or a tree as the scenario writes it, gives the one for the new file. */
export type FirmwarePath = (written: string, node: string, image: Uint8Array) => string;

export interface WriteOptions {
  /** Top-level keys to replace. */
  changes?: Record<string, unknown>;
  firmwarePath?: FirmwarePath;
  /** One line. */
  comment?: string;
}

type NodeEntries = Record<string, Partial<Record<ImageKey | 'count', string>>>;

function withFirmwarePaths({ source, nodes }: Scenario, firmwarePath: FirmwarePath): NodeEntries {
  return Object.fromEntries(
    Object.entries(source.nodes as NodeEntries).map(([name, entry]) => {
      const config = nodes.find((node) => node.name === (entry.count === undefined ? name : copyName(name, 0)))!;
      const files = IMAGE_KEYS.filter((key) => entry[key]?.startsWith(BUILTIN_PREFIX) === false);
      const paths = files.map((key): string[] => [key, firmwarePath(entry[key]!, name, imageOf(config, key))]);
      return [name, { ...entry, ...Object.fromEntries(paths) } as NodeEntries[string]];
    }),
  );
}

export function writeScenario(scenario: Scenario, { changes, firmwarePath, comment }: WriteOptions = {}): string {
  const { source, name, plan } = scenario;
  const nodes = firmwarePath ? withFirmwarePaths(scenario, firmwarePath) : source.nodes;
  const data = Object.assign({ name, seed: plan.seed }, source, { seed: plan.seed, nodes }, changes);
  const document = new Document(data, { aliasDuplicateObjects: false });
  if (comment) document.commentBefore = ` ${comment}`;
  visit(document, (_key, item, path) => {
    // Only double quotes keep every line end, control character and odd space as it is.
    if (isScalar(item) && typeof item.value === 'string' && /[^ -~]/.test(item.value)) item.type = 'QUOTE_DOUBLE';
    // Each node, link or fault stands on one line, as people write them.
    if ((isMap(item) || isSeq(item)) && path.filter((parent) => isMap(parent) || isSeq(parent)).length >= 2)
      item.flow = true;
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
}
