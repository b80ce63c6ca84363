// What each core with modelled caches counts, for the report.
export const CACHE_COUNTS = ['busTransfers', 'broadcasts', 'instructionMisses', 'dataMisses'] as const;
export type CacheCount = (typeof CACHE_COUNTS)[number];

/** Its name among the node's counters. */
export function cacheCounter(core: number, count: CacheCount): string {
  return `core${core}.${count}`;
}
