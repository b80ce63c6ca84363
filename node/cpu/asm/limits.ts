// What keeps any source from hanging the assembler or exhausting memory. docs/limits.md lists these.
export const MIB = 2 ** 20;

export const ASSEMBLY_LIMITS = {
  sourceBytes: 192 * MIB,
  outputBytes: 64 * MIB,
  lineLength: MIB,
  /** What macros, repeats and included files add to the source. */
  expandedStatements: 2_000_000,
  expandedCharacters: 64 * MIB,
  /** Of macros, repeats and included files. */
  nesting: 100,
  /** Terms of one expression, and symbols defined through one another. */
  expressionDepth: 500,
  /** Terms that are remembered until their symbols are known, symbols and macro arguments. */
  remembered: 6_000_000,
  sections: 20_000,
  passes: 8,
  errors: 20,
};
