import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { analyseTrace } from '../../../runner/mpx/analysis.js';
import { piecesOf } from '../../../runner/mpx/lines.js';
import { meaningOf } from '../../../runner/mpx/names.js';
import { InputError } from '../../../sim/errors.js';
import { scratchFolder } from '../../support/commands.js';
import { csv, isPin, laterStates, ONE, orderOf, request, SYNC, ts } from './support.js';

const CYCLES = [
  {},
  ...[0, 1, 2, 3].flatMap((number) => request(number, number)),
  { BG: true, ODT: 4 },
  ts(9, { TT: SYNC }),
  {},
  ...laterStates(),
];
const ORDER = 'Addr0 Addr1 Addr3 Addr5 Addr2 Addr4';
const CLEAN = csv(CYCLES);
const WIDTHS = { A: 32, TT: 5, DTI: 4, ODT: 5 };

const bits = (name, cycle) =>
  isPin(name) ? (cycle[name] ? '0' : '1') : (cycle[name] ?? 0).toString(2).padStart(WIDTHS[name], '0');
const table = (header, cells) => [header.join(), ...CYCLES.map((cycle) => cells(cycle).join())];
const inRadix = (radix) =>
  table(ONE, (cycle) =>
    ONE.map((name) => (isPin(name) ? bits(name, cycle) : (cycle[name] ?? 0).toString(name === 'A' ? 16 : radix))),
  );
const singleBits = (label) =>
  table(
    ONE.flatMap((name) => (isPin(name) ? name : Array.from({ length: WIDTHS[name] }, (_, bit) => label(name, bit)))),
    (cycle) => ONE.flatMap((name) => [...bits(name, cycle)]),
  );
const activeHigh = (header) =>
  table(header, (cycle) => ONE.map((name) => (isPin(name) ? Number(!!cycle[name]) : bits(name, cycle))));

function vcd(clock) {
  const values = (cycle) =>
    ONE.map((name, code) => (isPin(name) ? `${bits(name, cycle)}${code}` : `b${bits(name, cycle)} ${code}`)).join(' ');
  return [
    '$timescale 1ns $end $scope module tb $end $var reg 1 # clk $end $var real 64 % heat $end $scope module cpu0 $end',
    ...ONE.map(
      (name, code) => `$var wire ${WIDTHS[name] ?? 1} ${code} ${name.toLowerCase()}${isPin(name) ? '_n' : ''} $end`,
    ),
    '$upscope $end $upscope $end $enddefinitions $end #0 $dumpvars r1.5 % $end',
    ...CYCLES.map((cycle, index) => clock(index * 10, values(cycle))),
  ];
}

test.each(['TS_n', 'nTS', '/TS', 'TS#', 'TS_B', '~TS', 'ts*', '!ts', 'TS_L', 'top.bus.tsn', 'T\u0305S\u0305'])(
  '%s is TS, active low',
  (name) => {
    expect(meaningOf(name)).toMatchObject({ signal: 'TS', isMarkedLow: true });
  },
);

test.each(['P1_BG', 'cpu1.bg_n', 'BG_P1', 'CPU1 /BG', 'top/cpu_1/nBG', 'p1_bg#'])("%s is processor 1's BG", (name) => {
  expect(meaningOf(name)).toMatchObject({ signal: 'BG', processor: 1 });
});

test.each(['DBB', 'DP0', 'TBST', 'TSIZ', 'ABB', 'DRDY0', 'time'])('%s is not needed', (name) => {
  expect(meaningOf(name)).toBeUndefined();
});

test.each([
  ['decimal columns', inRadix(10)],
  ['hexadecimal columns', inRadix(16)],
  ['binary columns', inRadix(2)],
  ['bits such as A0', singleBits((name, bit) => `${name}${bit}`)],
  ['bits such as A[0]', singleBits((name, bit) => `${name}[${bit}]`)],
  ['bits counted from the right', singleBits((name, bit) => `${name}${WIDTHS[name] - 1 - bit}`), { lsb0: true }],
  ['1 for asserted', activeHigh(ONE)],
  ['1 for asserted, against the names', activeHigh([CLEAN[0]]), { activeHigh: ['all'] }],
  [
    'other names',
    [CLEAN[0].replace('TS_n', 'Pod 1').replace('ODT', 'tag'), ...CLEAN.slice(1)],
    { signal: ['nTS=pod 1', 'ODT=tag'] },
  ],
  ['a clock column', [`clk,${CLEAN[0]}`, ...CLEAN.slice(1).flatMap((row) => [`1,${row}`, `0,${row}`])]],
  ['a cycle column', CLEAN.map((row, index) => `${index ? index + 99 : 'Cycle'},${row}`)],
  ['semicolons and quotes', CLEAN.map((row) => `"${row.replaceAll(',', '";"')}";`)],
  ['blanks between columns', CLEAN.map((row) => row.replaceAll(',', '   '))],
  [
    'a title and comments',
    ['Capture of TS, BG', `# ${CLEAN[0]}`, '', ...CLEAN.flatMap((row) => [`${row}  `, '# seen', ',,,'])],
  ],
  ['a VCD that changes with the clock', vcd((time, values) => `#${time} 1# ${values} #${time + 5} 0#`)],
  ['a VCD that changes before the clock', vcd((time, values) => `#${time} 0# ${values} #${time + 5} 1#`)],
  ['a VCD without a clock', vcd((time, values) => `#${time} ${values}`)],
])('reads %s', (_, lines, options = {}) => {
  const result = analyseTrace(lines, options);
  expect([orderOf(result), result.contradictions]).toEqual([ORDER, []]);
});

test.each([
  ['a byte-order mark and CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['Windows-1252', (text) => Buffer.from(`Durée 5 µs\n${text}`, 'latin1')],
  ['CR alone', (text) => `${text}\n`.replaceAll('\n', '\r')],
])('reads a file with %s', (_, encode) => {
  const path = join(scratchFolder(), 'trace.csv');
  writeFileSync(path, encode(CLEAN.join('\n')));
  expect(analyseTrace(piecesOf(path))).toEqual(analyseTrace(CLEAN));
});

test('a file over the limit is refused before it is parsed', () => {
  const path = join(scratchFolder(), 'trace.csv');
  writeFileSync(path, CLEAN.join('\n'));
  truncateSync(path, 2 ** 30 + 1);
  expect(() => analyseTrace(piecesOf(path))).toThrow('larger than 1024 MiB');
});

const VCD = vcd((time, values) => `#${time} ${values}`);
test.each([
  [[], 'it is empty'],
  [['a poem', 'of two lines'], 'lacks TS, BG, DBG, DTI, ODT'],
  [CLEAN.slice(0, 1), 'has no values'],
  [csv(CYCLES, ONE.slice(0, -1)), 'the trace lacks ODT'],
  [CLEAN.with(3, '1,1,z'), 'line 4: it has 3 cells, and the header has 8'],
  [CLEAN.with(3, '1,2,z,z,1,1,z,z'), 'line 4: TS_n is "2"'],
  [CLEAN.with(3, '1,1,1.2E+7,z,1,1,z,z'), 'line 4: A is "1.2E+7"'],
  [CLEAN.with(3, '1,1,z,z,1,1,z,0x40'), 'line 4: ODT reads as 64'],
  [CLEAN.map((row, index) => `${row},${index ? 1 : 'nTS'}`), 'both TS_n and nTS could be TS'],
  [VCD.slice(0, 4), 'ends before $enddefinitions'],
  [VCD.with(14, '#5'), 'line 15: the time goes back'],
  [VCD.with(14, '1?'), 'line 15: "1?" is a change of no declared variable'],
  [VCD.with(14, 'b12 2'), 'line 15: "b12" is no value change'],
  [CLEAN, '--signal TS=ch9', { signal: ['TS=ch9'] }],
])('refuses bad input: %#', (lines, message, options = {}) => {
  expect(() => analyseTrace(lines, options)).toThrow(InputError);
  expect(() => analyseTrace(lines, options)).toThrow(message);
  if (lines.length > 0) expect(() => analyseTrace([lines.join('\n')], options)).toThrow(message);
});
