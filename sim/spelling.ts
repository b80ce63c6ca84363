// The wording of errors about a word that is not among those allowed.

const MOST_LISTED = 24;
const LONGEST_SHOWN = 60;

/** A value from the file as an error shows it: short, on one line, and with invisible characters spelt out. */
export function show(value: unknown): string {
  if (value === null || value === undefined) return 'nothing';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value === 'bigint') return `the BigInt ${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'string') return Array.isArray(value) ? 'a list' : 'a mapping';
  const short = value.length > LONGEST_SHOWN ? `${value.slice(0, LONGEST_SHOWN)}...` : value;
  return JSON.stringify(short).replace(/(?! )[\p{C}\p{Z}]/gu, (hidden) => {
    return `\\u${hidden.codePointAt(0)!.toString(16).padStart(4, '0')}`;
  });
}

/** How many insertions, deletions, replacements and swaps of neighbours turn one word into the other. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2][j - 2] + 1 : Infinity;
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, replace, swap);
    }
  }
  return rows[a.length][b.length];
}

/** The candidate that `word` is most likely a slip for, if any is close. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  const written = word.slice(0, LONGEST_SHOWN).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(written.length / 2.5)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - written.length) >= bestDistance) continue;
    const distance = editDistance(written, candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  const sharesStart = (candidate: string): boolean =>
    Math.min(written.length, candidate.length) >= 3 &&
    (candidate.toLowerCase().startsWith(written) || written.startsWith(candidate.toLowerCase()));
  return best ?? candidates.find(sharesStart);
}

/** "a, b or c" */
export function alternatives(words: readonly (string | number)[]): string {
  if (words.length > MOST_LISTED) return `${words.slice(0, MOST_LISTED).join(', ')}, ...`;
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
}

/** Says that `word` is no known `noun`, and what to write instead. */
export function unknown(noun: string, word: string, known: readonly string[]): string {
  const choices = known.length > 0 ? `use ${alternatives(known)}` : 'there are none';
  const guess = nearest(word, known);
  return `unknown ${noun} ${show(word)}; ${guess === undefined ? choices : `did you mean "${guess}"?`}`;
}
