// The simplified mnemonics, for the assembler and the disassembler alike.
import { CRBD, CRFD, CRM, RD, SIMM } from '../instructions/fields.js';
import { encodeRow, type Form, type Hint, once, plainForm, REVERSE_PREDICTION, rowNamed } from './forms.js';
import { numberIn, type Operand, operandOf } from './operands.js';
import { Mistake } from './problems.js';
import { COMMON_SPRS, SPR_NUMBERS } from './spr-names.js';

type Expand = Form['expand'];

const [R, CR, BIT, SIGNED, FIELDS] = [RD, CRFD, CRBD, SIMM, CRM].map(operandOf);
const V: Operand = { ...R, syntax: 'vr' };
const BASE: Operand = { ...R, syntax: 'base' };
const [N, WIDTH, STREAM] = [numberIn(0, 31), numberIn(0, 32), numberIn(0, 3)];
const NEGATED = numberIn(-0x7fff, 0x8000);
const MASK = numberIn(-(2 ** 31), 2 ** 32 - 1);

function form(mnemonic: string, operands: Operand[], base: string, expand: Expand): Form[] {
  return [{ mnemonic, operands, row: rowNamed(base), expand }];
}

/** With and without a dot. */
function recording(mnemonic: string, operands: Operand[], base: string, expand: Expand): Form[] {
  return ['', '.'].flatMap((dot) => form(mnemonic + dot, operands, base + dot, expand));
}

function lastOperandOf(base: string): Operand {
  return plainForm(rowNamed(base)).operands.at(-1)!;
}

/** Whose first operand is a CR field, which may be left out for cr0. */
function optionalField(mnemonic: string, operands: Operand[], base: string, expand: Expand): Form[] {
  return [
    ...form(mnemonic, operands, base, (...rest) => expand(0, ...rest)),
    ...form(mnemonic, [CR, ...operands], base, expand),
  ];
}

interface LaterOperand {
  readonly shift: number;
  readonly max: number;
}

/** Later processors put one more operand in bits that these cores ignore. */
const LATER_OPERANDS = {
  ...{ sc: { shift: 5, max: 127 }, lwarx: { shift: 0, max: 1 } },
  ...{ sync: { shift: 21, max: 1 }, tlbie: { shift: 21, max: 1 }, dcbf: { shift: 21, max: 3 } },
  ...Object.fromEntries(['mtmsr', 'fres', 'fres.', 'frsqrte', 'frsqrte.'].map((base) => [base, { shift: 16, max: 1 }])),
};
const BH: LaterOperand = { shift: 11, max: 3 };
/** Marks a move of the CR as one of a single field. These cores ignore it too. */
const ONE_FIELD = 1 << 20;

const OTHER_NAMES = { dclz: 'dcbz', vcuxwfp: 'vcfux', vcsxwfp: 'vcfsx', vcfpuxws: 'vctuxs', vcfpsxws: 'vctsxs' };

const COMPARES = { cmpw: 'cmp', cmpwi: 'cmpi', cmplw: 'cmpl', cmplwi: 'cmpli' };

function compares(mnemonic: string, base: string): Form[] {
  return optionalField(mnemonic, [R, lastOperandOf(base)], base, (field, a, b) => [field, 0, a, b]);
}

/** The values of TO. Of two names for one, the first is shown. */
const TRAPS = {
  ...{ lt: 16, le: 20, eq: 4, ge: 12, gt: 8, ne: 24, llt: 2, lle: 6, lge: 5, lgt: 1, u: 31 },
  ...{ nl: 12, ng: 20, lnl: 5, lng: 6 },
};

const traps = Object.entries(TRAPS).flatMap(([name, to]) => [
  ...form(`tw${name}`, [R, R], 'tw', (a, b) => [to, a, b]),
  ...form(`tw${name}i`, [R, SIGNED], 'twi', (a, value) => [to, a, value]),
]);

const [IF_FALSE, IF_TRUE, ALWAYS] = [4, 12, 20];
const ON_COUNTER = { dnz: 16, dz: 18 };
const ON_BIT = { t: IF_TRUE, f: IF_FALSE, dnzt: 8, dnzf: 0, dzt: 10, dzf: 2 };
/** For each bit of a CR field, the names of a branch if it is set and if it is clear. */
const ON_CONDITION = [
  { set: ['lt'], clear: ['ge', 'nl'] },
  { set: ['gt'], clear: ['le', 'ng'] },
  { set: ['eq'], clear: ['ne'] },
  { set: ['so', 'un'], clear: ['ns', 'nu'] },
];
const BRANCH_ENDINGS = ['', 'l', 'a', 'la', 'lr', 'lrl', 'ctr', 'ctrl'];

function hinted(forms: Form[]): Form[] {
  const hints: Hint[] = ['+', '-'];
  return hints.flatMap((hint) => forms.map((plain) => ({ ...plain, mnemonic: plain.mnemonic + hint, hint })));
}

function branches(ending: string): Form[] {
  const base = `bc${ending}`;
  const target = plainForm(rowNamed(base)).operands.slice(2);
  const possible = (options: Record<string, number>): [string, number][] =>
    Object.entries(options).filter(([, bo]) => !ending.startsWith('ctr') || bo === IF_TRUE || bo === IF_FALSE);
  const onCondition = (names: string[], bo: number, bit: number): Form[] =>
    names.flatMap((name) => optionalField(`b${name}${ending}`, target, base, (cr, to) => [bo, 4 * cr + bit, to]));
  const conditional = [
    ON_CONDITION.map(({ set, clear }, bit) => [onCondition(set, IF_TRUE, bit), onCondition(clear, IF_FALSE, bit)]),
    possible(ON_COUNTER).map(([name, bo]) => form(`b${name}${ending}`, target, base, (to) => [bo, 0, to])),
    possible(ON_BIT).map(([name, bo]) => form(`b${name}${ending}`, [BIT, ...target], base, (bit, to) => [bo, bit, to])),
  ].flat(3);
  const always = target.length > 0 ? [] : form(`b${ending}`, [], base, () => [ALWAYS, 0]);
  return [...always, ...conditional, ...hinted(conditional)];
}

function moveFrom(name: string, number: number): Form[] {
  return form(`mf${name}`, [R], 'mfspr', (d) => [d, number]);
}

function moveTo(name: string, number: number): Form[] {
  return form(`mt${name}`, [R], 'mtspr', (s) => [number, s]);
}

/** Moves of one among `count` registers, with the first four of which GNU as agrees on every core. */
function numberedMoves(count: number): Form[] {
  const bat = (first: number) => (n: number) => first + 2 * n + (n < 4 ? 0 : 24);
  const sprg = (n: number): number => 272 + n;
  const families = { sprg, ibatu: bat(528), ibatl: bat(529), dbatu: bat(536), dbatl: bat(537) };
  const index = numberIn(0, count - 1);
  return Object.entries(families).flatMap(([name, numberOf]) => [
    ...form(`mf${name}`, [R, index], 'mfspr', (d, n) => [d, numberOf(n)]),
    ...form(`mt${name}`, [index, R], 'mtspr', (n, s) => [numberOf(n), s]),
  ]);
}

/** MB and ME for a run of ones, which may wrap round. */
function boundsOf(mask: number): number[] {
  const firsts = mask & ~((mask >>> 1) | (mask << 31));
  const lasts = mask & ~((mask << 1) | (mask >>> 31));
  if (~mask === 0) return [0, 31];
  if (firsts === 0 || (firsts & (firsts - 1)) !== 0) throw new Mistake('the mask must be one unbroken run of ones');
  return [Math.clz32(firsts), Math.clz32(lasts)];
}

function streams(base: string): Form[] {
  return [base, `${base}t`].flatMap((name, transient) =>
    form(name, [R, R, STREAM], base, (a, b, n) => [a, b, n, transient]),
  );
}

/** The disassembler shows the first of these that gives the word. */
export const shownForms = once((): Form[] =>
  [
    form('nop', [], 'ori', () => [0, 0, 0]),
    form('li', [R, SIGNED], 'addi', (d, value) => [d, 0, value]),
    form('lis', [R, lastOperandOf('addis')], 'addis', (d, value) => [d, 0, value]),
    recording('mr', [R, R], 'or', (a, s) => [a, s, s]),
    recording('not', [R, R], 'nor', (a, s) => [a, s, s]),
    form('mtcr', [R], 'mtcrf', (s) => [0xff, s]),
    form('lwsync', [], 'sync', () => []).map((sync) => ({ ...sync, extraBits: () => 1 << LATER_OPERANDS.sync.shift })),
    ...Object.entries(COMPARES).map(([mnemonic, base]) => compares(mnemonic, base)),
    form('trap', [], 'tw', () => [31, 0, 0]),
    traps,
    ...BRANCH_ENDINGS.map(branches),

    recording('rotlw', [R, R, R], 'rlwnm', (a, s, b) => [a, s, b, 0, 31]),
    recording('rotlwi', [R, R, N], 'rlwinm', (a, s, n) => [a, s, n, 0, 31]),
    recording('slwi', [R, R, N], 'rlwinm', (a, s, n) => [a, s, n, 0, 31 - n]),
    recording('srwi', [R, R, N], 'rlwinm', (a, s, n) => [a, s, 32 - n, n, 31]),
    recording('clrlwi', [R, R, N], 'rlwinm', (a, s, n) => [a, s, 0, n, 31]),
    recording('clrrwi', [R, R, N], 'rlwinm', (a, s, n) => [a, s, 0, 0, 31 - n]),

    form('crset', [BIT], 'creqv', (d) => [d, d, d]),
    form('crclr', [BIT], 'crxor', (d) => [d, d, d]),
    form('crmove', [BIT, BIT], 'cror', (d, a) => [d, a, a]),
    form('crnot', [BIT, BIT], 'crnor', (d, a) => [d, a, a]),

    ...COMMON_SPRS.flatMap(([name, number]) => [moveFrom(name, number), moveTo(name, number)]),
    ...[moveFrom('pvr', 287), moveTo('tbl', 284), moveTo('tbu', 285)],
    form('mftb', [R], 'mftb', (d) => [d, 268]),
    form('mftbu', [R], 'mftb', (d) => [d, 269]),
    numberedMoves(4),

    form('vmr', [V, V], 'vor', (d, s) => [d, s, s]),
    form('vnot', [V, V], 'vnor', (d, s) => [d, s, s]),
    ...[streams('dst'), streams('dstst')],
    form('dss', [STREAM], 'dss', (n) => [n, 0]),
    form('dssall', [], 'dss', () => [0, 1]),
  ].flat(),
);

function withLaterOperand(plain: Form, { shift, max }: LaterOperand): Form {
  return {
    ...plain,
    operands: [...plain.operands, numberIn(0, max)],
    extraBits: (values) => (plain.extraBits?.(values) ?? 0) | (values.at(-1)! << shift),
  };
}

/** BH may follow the longest form of each branch to LR or CTR. */
function withBH(ending: string): Form[] {
  const forms = [plainForm(rowNamed(`bc${ending}`)), ...hintedPlain(ending), ...branches(ending)];
  return [...new Map(forms.map((each) => [each.mnemonic, each])).values()].map((each) => withLaterOperand(each, BH));
}

function oneFieldMove(mnemonic: string, operands: Operand[], base: string): Form {
  const extraBits = (values: readonly number[]): number => {
    const mask = values[operands.indexOf(FIELDS)];
    if (mask === 0 || (mask & (mask - 1)) !== 0) throw new Mistake('the mask must name one CR field');
    return ONE_FIELD | encodeRow({ ...rowNamed('mtcrf'), opcode: 0 }, [mask, 0]);
  };
  return { ...plainForm(rowNamed(base)), mnemonic, operands, extraBits };
}

/** GNU as takes `bc+` to set the hint bit, whichever way the branch goes. */
function hintedPlain(ending: string): Form[] {
  const plain = plainForm(rowNamed(`bc${ending}`));
  return hinted([plain]).map((each) => (each.hint === '+' ? { ...each, extraBits: () => REVERSE_PREDICTION } : each));
}

/** Only the assembler knows these. Each replaces a shown form with the same name and number of operands. */
export const synonyms = once((): Form[] =>
  [
    form('xnop', [], 'xori', () => [0, 0, 0]),
    form('la', [R, SIGNED, BASE], 'addi', (d, value, a) => [d, a, value]),
    form('subi', [R, R, NEGATED], 'addi', (d, a, value) => [d, a, -value]),
    form('subis', [R, R, { ...NEGATED, min: -0xffff }], 'addis', (d, a, value) => [d, a, -value]),
    recording('subic', [R, R, NEGATED], 'addic', (d, a, value) => [d, a, -value]),
    ...['', 'o', 'c', 'co'].map((kind) => recording(`sub${kind}`, [R, R, R], `subf${kind}`, (d, a, b) => [d, b, a])),
    // Without L, but never without the CR field.
    ...Object.values(COMPARES).map((base) => compares(base, base).slice(1)),
    ...BRANCH_ENDINGS.map(hintedPlain),
    Object.entries(LATER_OPERANDS).map(([base, later]) => withLaterOperand(plainForm(rowNamed(base)), later)),
    ...['lr', 'lrl', 'ctr', 'ctrl'].map(withBH),
    [oneFieldMove('mfocrf', [R, FIELDS], 'mfcr'), oneFieldMove('mtocrf', [FIELDS, R], 'mtcrf')],
    Object.entries(OTHER_NAMES).map(([mnemonic, base]) => ({ ...plainForm(rowNamed(base)), mnemonic })),

    recording('extlwi', [R, R, WIDTH, N], 'rlwinm', (a, s, n, b) => [a, s, b, 0, n - 1]),
    recording('extrwi', [R, R, WIDTH, N], 'rlwinm', (a, s, n, b) => [a, s, b + n, 32 - n, 31]),
    recording('inslwi', [R, R, WIDTH, N], 'rlwimi', (a, s, n, b) => [a, s, 32 - b, b, b + n - 1]),
    recording('insrwi', [R, R, WIDTH, N], 'rlwimi', (a, s, n, b) => [a, s, 32 - b - n, b, b + n - 1]),
    recording('rotrwi', [R, R, N], 'rlwinm', (a, s, n) => [a, s, 32 - n, 0, 31]),
    recording('clrlslwi', [R, R, N, N], 'rlwinm', (a, s, b, n) => [a, s, n, b - n, 31 - n]),
    ...Object.entries({ rlwinm: N, rlwimi: N, rlwnm: R }).map(([base, count]) =>
      recording(base, [R, R, count, MASK], base, (a, s, n, mask) => [a, s, n, ...boundsOf(mask)]),
    ),

    ...[...SPR_NUMBERS].flatMap(([name, number]) => {
      // Both `mtibat0u` and `mtibatu0` are in use.
      const names = new Set([name, name.replace(/(bat)(\d)([ul])/, '$1$3$2')]);
      return [...names].flatMap((each) => [moveTo(each, number), name.startsWith('tb') ? [] : moveFrom(each, number)]);
    }),
    form('mftbl', [R], 'mftb', (d) => [d, 268]),
    numberedMoves(8),
    // The 601's clock, whose names GNU objdump prints for every core.
    ...[moveFrom('rtcu', 4), moveFrom('rtcl', 5), moveTo('rtcu', 20), moveTo('rtcl', 21)],
  ].flat(),
);
