// The bytes that a source puts in one section.
import type { Statement } from './statements.js';

/** In the order of their addresses. What is `ignored` is for a linker or debugger, and is not loaded. */
export const SECTION_KINDS = ['code', 'constants', 'data', 'zeros', 'ignored'] as const;
export type SectionKind = (typeof SECTION_KINDS)[number];

/** Its labels are plain numbers, and it takes no memory. */
export const STRUCT_SECTION = '.struct';

export class Section {
  size = 0;
  alignment = 1;
  usesOrg = false;
  /** The first statement that added bytes. */
  firstUse?: { readonly statement: Statement; readonly order: number };
  firstInstruction?: number;
  /** The offset of its latest instruction, modulo 4. */
  checkedPhase?: number;
  private buffer = Buffer.alloc(0);

  constructor(
    readonly name: string,
    readonly subsection: number,
    readonly kind: SectionKind,
    /** A guess, until the sections are laid out. */
    public address: number,
  ) {}

  get holdsBytes(): boolean {
    return this.kind !== 'zeros' && this.kind !== 'ignored';
  }

  /** At least `size` of them, until the section grows again. */
  get bytes(): Buffer {
    if (this.buffer.length < this.size) {
      const larger = Buffer.alloc(Math.max(this.size, 2 * this.buffer.length));
      this.buffer.copy(larger);
      this.buffer = larger;
    }
    return this.buffer;
  }
}
