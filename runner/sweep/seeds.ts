// A range of seeds, and its shards.

/** Both ends are in it. It is empty if `last` is below `first`. */
export interface Seeds {
  first: number;
  last: number;
}

export interface Shard {
  /** From 1 to `count`. 0 stands for `count`, so that counting from 0 covers every shard too. */
  index: number;
  count: number;
}

export const countOf = ({ first, last }: Seeds): number => last - first + 1;

export const writeSeeds = ({ first, last }: Seeds): string => `${first}..${last}`;

/** Shards are stretches whose lengths differ by one at most. */
export function shardOf(seeds: Seeds, { index, count }: Shard): Seeds {
  const startAfter = (shards: number): number =>
    seeds.first + Number((BigInt(countOf(seeds)) * BigInt(shards)) / BigInt(count));
  const place = index || count;
  return { first: startAfter(place - 1), last: startAfter(place) - 1 };
}
