import type { NodeConfig } from '../proto/wire/messages.js';
import { InputError } from '../sim/errors.js';

export const ENGINES = ['translator', 'interpreter'] as const;
export type EngineName = (typeof ENGINES)[number];

export function interprets(engine: EngineName = 'translator'): boolean {
  if (!ENGINES.includes(engine)) throw new InputError(`engine must be ${ENGINES.join(' or ')}, not "${engine}"`);
  return engine === 'interpreter';
}

export function onEngine(nodes: NodeConfig[], engine?: EngineName): NodeConfig[] {
  return interprets(engine) ? nodes.map((node) => ({ ...node, interprets: true })) : nodes;
}
