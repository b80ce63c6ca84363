// Gives the sections their addresses, as a linker would.
import { hex } from '../../../sim/registers.js';
import { Mistake } from './problems.js';
import { type Section, SECTION_KINDS } from './section.js';

export const ADDRESS_SPACE = 2 ** 32;

/** Code comes first. Code that uses `.org` holds vectors, and goes before the rest. */
export function inOrder(sections: Section[]): Section[] {
  const ranks = new Map<string, { usesOrg: boolean; firstUse: number }>();
  for (const { name, usesOrg, firstUse } of sections) {
    const rank = ranks.get(name) ?? { usesOrg, firstUse: Number.MAX_SAFE_INTEGER };
    ranks.set(name, {
      usesOrg: rank.usesOrg || usesOrg,
      firstUse: Math.min(rank.firstUse, firstUse?.order ?? Infinity),
    });
  }
  const keyOf = ({ name, kind, subsection }: Section): number[] => {
    const { usesOrg, firstUse } = ranks.get(name)!;
    return [SECTION_KINDS.indexOf(kind), usesOrg ? 0 : 1, firstUse, subsection];
  };
  const compare = (a: number[], b: number[]): number => a.map((key, i) => key - b[i]).find((gap) => gap !== 0) ?? 0;
  return sections.filter(({ kind }) => kind !== 'ignored').sort((a, b) => compare(keyOf(a), keyOf(b)));
}

/** A section follows the one before it, unless `pinned` gives its address. `origin` overrides that for the first. */
export function place(
  ordered: Section[],
  origin: number | undefined,
  pinned: (name: string) => number | undefined,
): void {
  const first = ordered.find(({ size }) => size > 0);
  let end = origin ?? 0;
  for (const [index, section] of ordered.entries()) {
    const pin = ordered[index - 1]?.name === section.name ? undefined : pinned(section.name);
    const following = Math.ceil(end / section.alignment) * section.alignment;
    section.address = section === first ? (origin ?? pin ?? end) : (pin ?? following);
    end = section.address + section.size;
  }
}

/** `before` is the section with the next lower address. */
export function checkPlace(section: Section, before: Section | undefined): void {
  const { name, address, size } = section;
  const where = `section ${name}, of ${size} bytes at ${hex(address)},`;
  if (address + size > ADDRESS_SPACE) throw new Mistake(`${where} runs past the end of the 32-bit address space`);
  if (before && address < before.address + before.size) {
    throw new Mistake(`${where} overlaps ${before.name}, which ends at ${hex(before.address + before.size)}`);
  }
}
