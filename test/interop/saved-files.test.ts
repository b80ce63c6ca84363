// docs/limits.md: files as people save them, and input beyond the limits.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { describe, expect, test } from 'vitest';
import { seconds, wholeNumber } from '../../cli/options.js';
import { parseImage } from '../../node/image/image.js';
import { parseRom } from '../../node/image/rom.js';
import { readImage } from '../../runner/assembler.js';
import { decode, loadScenario, mpxTrace, parseScenario } from '../../runner/index.js';
import { readUserText } from '../../runner/scenario/files.js';
import { compilePattern } from '../../runner/scenario/pattern.js';
import { Random } from '../../sim/random.js';
import { csv, grant, request } from '../runner/mpx/support.js';
import { riolab, scratchFolder, startListening, scenarioFile, startProgram } from '../support/commands.js';
import { run } from '../support/scenarios.js';
import { pick } from './fuzz/support.js';

function saved(name, contents) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, contents);
  return path;
}

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVINGS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16LE': utf16,
  'UTF-16BE': (text) => utf16(text).swap16(),
  'UTF-16LE with a mark': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE with a mark': (text) => utf16(`\ufeff${text}`).swap16(),
  'Windows-1252': (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'trailing blanks and CRLF': (text) => text.replaceAll('\n', ' \t\r\n'),
  'trailing no-break spaces': (text) => text.replaceAll('\n', '\u00a0\n'),
  'Ctrl-Z without a last line end': (text) => `${text.trimEnd()}\x1a`,
  'Ctrl-Z': (text) => `${text}\x1a`,
};
const TABLE_SAVINGS = {
  'a title': (text) => `Bench capture, 2024-05-17\n\n${text}`,
  'a Chinese title in UTF-16': (text) => utf16(`一次测试 capture\n${text}`),
  'a date for a title': (text) => `2024-05-17\n${text}`,
  'commas, and semicolons at the ends': (text) => text.replaceAll('\n', ';;\n'),
  semicolons: (text) => text.replaceAll(',', ';').replaceAll('\n', ';\n'),
};

const S_RECORDS = 'S0030000FC\nS107100048000000A0\nS9031000EC\n';
const NREAD = '000212564b9a89abcde2c92e';
const itemsOf = (text) => decode(text).map(({ hex, crcOk, error }) => error ?? [hex, crcOk]);
const scenarioOf = (path) => (({ name, duration }) => [name, duration])(loadScenario(path));
const codeOf = (path) => Buffer.from(parseImage(readImage(path)).segments[0].data).toString('hex');

describe.each([
  ['a.yaml', 'name: café €\nduration: 10 µs\nnodes:\n  a:\n    board: traffic\n', scenarioOf, ['café €', 100_000]],
  [
    'a.json',
    '{\n"name": "é",\n"duration": "1E-6s",\n"nodes": {"a": {"board": "traffic"}}\n}\n',
    scenarioOf,
    ['é', 10_000],
  ],
  ['a.s', '# café\n_start: b .\n.ascii "€!"\n', codeOf, '48000000e282ac21'],
  ['a.srec', S_RECORDS, codeOf, '48000000', TABLE_SAVINGS],
  ['rom.s', S_RECORDS, (path) => [...parseRom(readImage(path)).subarray(0, 5)], [0x48, 0, 0, 0, 0xff], TABLE_SAVINGS],
  [
    'a.txt',
    `80,ff,0f\n${NREAD}\n`,
    (path) => itemsOf(readUserText(path, 1000)),
    [
      ['80ff0f', true],
      [NREAD, true],
    ],
    TABLE_SAVINGS,
  ],
  [
    'a.csv',
    `${csv([{}, {}, request(0, 0), request(1, 1), grant(1), grant(0)].flat()).join('\n')}\n`,
    (path) => mpxTrace(path).dataTenures.map(({ address }) => address),
    ['0x00002000', '0x00001000'],
    TABLE_SAVINGS,
  ],
])('%s', (name, text, read, expected, more = {}) => {
  test.each(Object.entries({ ...SAVINGS, ...more }))('is the same with %s', (_, save) => {
    expect(read(saved(name, save(text)))).toEqual(expected);
  });
});

test.each([
  ['\x84Fu\xdf\x93', '„Fuß“'],
  ['\xab\xa0caf\xe9\xa0\xbb', '«\u00a0café\u00a0»'],
])('Windows-1252 that is partly valid UTF-8 is no mixture, case %#', (bytes, text) => {
  expect(readUserText(saved('a.txt', Buffer.from(bytes, 'latin1')), 100)).toBe(text);
});

test('a damaged first line is no title', () => {
  expect(() => parseImage(Buffer.from(`107100048000000A0\n${S_RECORDS}`))).toThrow('line 1');
  expect(itemsOf(`NREAD ${NREAD}\n80ff0f`)[0]).toContain('not hexadecimal');
  expect(itemsOf('zebra')[0]).toContain('not hexadecimal');
});

test.each([
  '00000000: 0002 1256 4b9a 89ab cde2 c92e            ...VK.......\n',
  '00000000  00 02 12 56 4b 9a 89 ab  cd e2 c9 2e              |...VK.......|\n0000000c\n',
  '0000   00 02 12 56 4b 9a 89 ab cd e2 c9 2e               ...VK.......\n',
])('decode reads the columns of %j', (text) => expect(itemsOf(text)).toEqual([[NREAD, true]]));

test('very long lines are read or refused', () => {
  expect(decode('ab'.repeat(100_000))).toHaveLength(1);
  expect(decode(`80ff0f${'\tz'.repeat(20_000)}\t80\ncharisk\t1${'\t'.repeat(20_000)}`)).toHaveLength(2);
  for (const row of [`"1"${','.repeat(300_000)}x`, `1${' #'.repeat(300_000)}"`]) {
    expect(() => mpxTrace(saved('a.csv', `BG_n,TS_n,A,DBG_n,DTI,ODT\n${row}\n`))).toThrow('line 2: it has');
  }
});

test('decode reads a file', async () => {
  const { code, stdout } = await riolab(['decode', '--json', saved('dump', utf16(`Packets\r\n${NREAD}\r\n`))]);
  expect([code, JSON.parse(stdout).type]).toEqual([0, 'NREAD']);
});

test('options take numbers and times as a scenario does', () => {
  expect(['0X1F', '1E3', '1_000'].map(wholeNumber)).toEqual([31, 1000, 1000]);
  expect(['500 ms', '2E5µs', '200000μs', '0x2 s'].map(seconds)).toEqual([0.5, 0.2, 0.2, 2]);
  for (const text of ['-1', '1E-6', '', '5ms']) expect(() => wholeNumber(text)).toThrow('whole number');
});

test('the API takes a fault as PowerShell saves it', async () => {
  const file = scenarioFile({ duration: 'forever', nodes: { a: { board: 'traffic' } } });
  const { url } = await startListening(['run', file]);
  const body = utf16('\ufeffnode: a\r\nkind: stall\r\nfor: 10 µs\r\n');
  const response = await fetch(`${url}/api/faults`, { method: 'POST', body });
  expect([response.status, await response.text()]).toEqual([201, expect.stringContaining('10us')]);
});

describe('a pattern', () => {
  test.each(['(a{1,30})+b', '(a+)+b{20}', '((((((a+)+)+)+)+)+)b'])('%s gives its answer', (source) => {
    expect(compilePattern(source).test('a'.repeat(200))).toBe(false);
  });

  test('keeps its meaning, and suits the linear-time engine', () => {
    setFlagsFromString('--enable-experimental-regexp-engine');
    const random = new Random(1, 'patterns');
    const some = (items, most) => Array.from({ length: 1 + random.below(most) }, () => pick(random, items)).join('');
    const pieces = [
      ...'aab()()|*+?^$.{}]',
      '(?:',
      '(?<n>',
      '{2}',
      '{0,2}',
      '{1,}',
      '{17}',
      '[^]',
      '[a)]',
      '\\x61',
      '\\b',
      '\\c',
      '\\(',
    ];
    let compared = 0;
    for (let count = 0; count < 3000; count++) {
      const source = some(pieces, 7);
      let plain;
      try {
        plain = new RegExp(source, 'm');
      } catch {
        continue;
      }
      // eslint-disable-next-line no-invalid-regexp -- V8's flag for its linear-time engine
      const linear = new RegExp(compilePattern(source).source, 'ml');
      for (const text of [some([...'aab\n({'], 6), some([...'ab'], 4)])
        expect(linear.test(text), source).toBe(plain.test(text));
      compared++;
    }
    expect(compared).toBeGreaterThan(500);
  });
});

const withNode = (node, rest = '') => `duration: 1ms\nnodes: { a: { board: traffic, ${node} } }\n${rest}`;
const ALIAS_BOMB = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n');

test.each([
  [withNode('count: 1e9'), '1024'],
  [withNode('count: 65, memory: 1GiB'), 'more than 64GiB of RAM in all'],
  [`k: &a0 x\n${ALIAS_BOMB}`, 'with aliases expanded'],
  [withNode('id: 1', 'until: name matches "(a{100}){100}"'), 'more than 2000 terms'],
  [withNode('id: 1', 'until: name matches "(){99999999999}"'), 'more than 2000 terms'],
  ['['.repeat(1e6), 'nested more than 16 deep'],
  ['- '.repeat(5e5), 'nested more than 16 deep'],
  ['? '.repeat(5e5), 'nested more than 16 deep'],
  [`[${','.repeat(1e6)}]`, 'more than 250000 values'],
  [']'.repeat(1e6), 'not valid YAML'],
  [`- &a [${'x'.repeat(1e5)}]\n${'- *a\n'.repeat(700)}`, 'more than 64 MiB of text'],
  [withNode('count: 1,000'), 'a comma splits the number "1,000"'],
  [`My bench\n# of May\n${withNode('id: 1')}`, '1:1: expected "key: value"; a title needs a "#"'],
  ['{ "duration": "1ms", "duration": "2ms" }', 'duplicate key "duration"'],
  ['// exported\n{ "duration": "1ms" }', 'comment'],
])('a scenario is refused, case %#', (text, cause) => expect(() => parseScenario(text)).toThrow(cause));

test.each([
  ['.space 0x7fffffff', '64 MiB'],
  ['.macro m; m; m; .endm; m', '100'],
])('the source %s is refused', (source, cause) => expect(() => readImage(saved('a.s', source))).toThrow(cause));

test('an endless file is refused, and a FIFO is read if it gets a writer', async () => {
  expect(() => loadScenario('/dev/zero')).toThrow('larger than 1 MiB');
  expect(() => mpxTrace('/dev/zero')).toThrow('longer than 1 MiB');
  const fifo = join(scratchFolder(), 'fifo');
  execFileSync('mkfifo', [fifo]);
  expect(() => loadScenario(fifo)).toThrow('nothing has been written to it for 2 s');
  startProgram('sh', ['-c', '(echo one; sleep 0.1; echo two) > "$0"', fifo]);
  expect(readUserText(fifo, 100)).toBe('one\ntwo\n');
});

describe('firmware', () => {
  const runSource = async (board, source, duration, faults = []) => {
    const a = { board, firmware: saved('a.s', source), semihosting: true };
    return (await run({ duration, nodes: { a }, faults })).nodes.a;
  };

  test('that resets its board at once is held in reset', async () => {
    const source = 'li 0,4; li 3,1; li 4,text; li 5,1; sc; lis 4,0xf80e; li 3,2; stw 3,0xb0(4); b .; text: .byte 46';
    const { console, warnings } = await runSource('mpc8641', source, '4500us');
    expect(console).toBe('.'.repeat(17 + 4));
    expect(warnings).toEqual([expect.stringContaining('keeps being reset')]);
  });

  test('that prints all its memory for ever waits for the console', async () => {
    const { instructions } = await runSource('mpc850', '1: li 0,4; li 3,1; li 4,0; lis 5,0x400; sc; b 1b', '5ms');
    expect(instructions).toBe(5);
  });

  test('finds RAM cleared after a reset', async () => {
    const source = `lis 4,0x20; ori 4,4,0xffe; lwz 3,0(4); lwz 5,0x4000(4); add 3,3,5; addi 3,3,7
      li 6,-1; stw 6,0(4); stw 6,0x4002(4); stw 6,0x4000(4); li 0,1; sc`;
    const { exitCode, instructions } = await runSource('mpc850', source, '1ms', [
      { at: '500us', node: 'a', kind: 'reset' },
    ]);
    expect([exitCode, instructions]).toEqual([7, 24]);
  });
});
