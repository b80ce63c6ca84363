/** Oldest first. The MPC7451 is revision 2.3. */
export const REVISIONS = ['1.0', '1.1', '1.2', '2.0', '2.1', '2.3'] as const;
export type Revision = (typeof REVISIONS)[number];

export function pvrOf(revision: Revision): number {
  const [major, minor] = revision.split('.').map(Number);
  return 0x80000000 + 0x100 * major + minor;
}

export function between(first: Revision, last: Revision): readonly Revision[] {
  return REVISIONS.slice(REVISIONS.indexOf(first), REVISIONS.indexOf(last) + 1);
}

export const upTo = (last: Revision): readonly Revision[] => between('1.0', last);
