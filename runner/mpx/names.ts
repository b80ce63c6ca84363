// What a column's name says: the signal, its processor, its bit, and whether it is active low.
import { RADIXES } from './options.js';

export const CONTROLS = ['TS', 'BG', 'DBG', 'HIT', 'ARTRY', 'AACK', 'TA'] as const;
export const BUSES = ['A', 'TT', 'DTI', 'ODT', 'D', 'DH', 'DL'] as const;
export type Control = (typeof CONTROLS)[number];
export type Signal = Control | (typeof BUSES)[number] | 'CLK' | 'CYCLE';

const SPELLINGS: Record<string, Signal> = {
  ...Object.fromEntries([...CONTROLS, ...BUSES].map((signal) => [signal.toLowerCase(), signal])),
  ...{ addr: 'A', address: 'A', adr: 'A', data: 'D', cycle: 'CYCLE', cyc: 'CYCLE' },
  ...{ clk: 'CLK', clock: 'CLK', sysclk: 'CLK', sys_clk: 'CLK', busclk: 'CLK', bclk: 'CLK' },
};

const PROCESSOR = '(?:p|cpu|proc|processor|core|m|master)_?';
const MARK_BEFORE = '(?:[/~!\\\\_]|n_?|not_)';
const MARK_AFTER = '(?:[#*/\\\\_]|_?(?:n|b|l|bar))';
const NAME = new RegExp(
  `^(?<mark1>${MARK_BEFORE})?(?:mpx_|bus_)?(?:${PROCESSOR}(?<prefix>\\d+)_?)?(?<mark2>${MARK_BEFORE})?` +
    `(?<base>${Object.keys(SPELLINGS).join('|')})x?(?<mark3>${MARK_AFTER})??` +
    `(?:_${PROCESSOR}(?<suffix>\\d+)|_?(?<number>\\d+))?(?:_(?<bit>\\d+))?(?<mark4>${MARK_AFTER})?$`,
);
const PROCESSOR_SCOPE = new RegExp(`(?:^|_)${PROCESSOR}\\[?(\\d+)\\]?$`);
const INDEX = /[[<(](\d+)(?:(?::|\.\.|-)(\d+))?[\]>)]/;
const RADIX_HINT = /[\s_]*[[(]?(?<![a-z])(hex|dec|bin)(?:adecimal|imal|ary)?[\])]?$/;
const LONGEST_NAME = 1024;
const OVERLINE = /[\u0304\u0305]/g;

export interface Meaning {
  signal: Signal;
  scopes: string[];
  processor?: number;
  /** Written straight after the name, as in DTI1: a processor or a bit. */
  number?: number;
  bit?: number;
  range?: [left: number, right: number];
  isMarkedLow: boolean;
  radix?: number;
}

export function isControl(signal: Signal): signal is Control {
  return (CONTROLS as readonly string[]).includes(signal);
}

function numberOf(digits: string | undefined): number | undefined {
  return digits === undefined ? undefined : Number(digits);
}

export function meaningOf(name: string): Meaning | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const lower = name.toLowerCase().trim();
  const hint = RADIX_HINT.exec(lower)?.[1] as keyof typeof RADIXES | undefined;
  const scopes = lower.replace(RADIX_HINT, '').split(/(?<!\.)\.(?!\.)|(?<=\w)[/:](?=[a-z])/);
  const leaf = scopes.pop()!;
  const [, left, right] = INDEX.exec(leaf) ?? [];
  const parts = NAME.exec(
    leaf
      .replace(INDEX, '')
      .replace(OVERLINE, '')
      .trim()
      .replace(/[\s-]+/g, '_'),
  )?.groups;
  if (!parts) return undefined;
  const signal = SPELLINGS[parts.base];
  const isMarkedLow = Boolean(parts.mark1 ?? parts.mark2 ?? parts.mark3 ?? parts.mark4 ?? leaf.match(OVERLINE));
  // DBB, for one, is not the data bus with two marks.
  if (isMarkedLow && !isControl(signal)) return undefined;
  const inScope = scopes.map((scope) => PROCESSOR_SCOPE.exec(scope)?.[1]).findLast((digits) => digits !== undefined);
  return {
    signal,
    scopes,
    processor: numberOf(parts.prefix ?? parts.suffix ?? inScope),
    number: numberOf(parts.number),
    bit: numberOf(parts.bit ?? (right === undefined ? left : undefined)),
    range: right === undefined ? undefined : [Number(left), Number(right)],
    isMarkedLow,
    radix: hint && RADIXES[hint],
  };
}
