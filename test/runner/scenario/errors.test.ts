import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseScenario } from '../../../runner/scenario/scenario.js';
import { InputError } from '../../../sim/errors.js';
import { refusal, scenarioText } from './support.js';

const refuse = (text) => refusal(() => parseScenario(text, { file: 's.yaml' }));

const node = (settings) => ({ nodes: `{ gen: { board: traffic, id: 1 }, sink: { ${settings} } }` });
const named = (name) => ({ nodes: `{ gen: { board: traffic }, ^${name}: { board: traffic } }`, links: undefined });
const rio = (settings) => ({ switches: `{ rio: { type: rapidio, ${settings} } }` });
const link = (settings) => ({ links: `{ up: { ends: [gen.srio, rio.0], ${settings} } }` });
const ends = (written) => ({ links: `{ up: { ends: [${written}] } }` });
const flow = (settings) => ({ flows: `{ bulk: { from: gen, ${settings} } }` });
const fault = (settings) => ({ faults: `[{ at: 1ms, ${settings} }]` });

// ^ marks where the error must point.
test.each([
  [{ '^durration': '1ms', duration: undefined }, 'unknown key "durration"; did you mean "duration"?'],
  [{ duration: '^50' }, 'has no unit'],
  [{ duration: '^0s' }, 'out of range'],
  [{ duration: '^11d' }, 'from 0.1ns to 10d'],
  [{ duration: '^forver' }, 'did you mean "forever"?'],
  [{ duration: '^"1,5ms"' }, 'expected a time'],
  [{ seed: '^-1' }, 'out of range'],
  [{ seed: '^.nan' }, 'expected a whole number'],
  [{ idBits: '^12' }, '8 or 16'],
  [{ name: '^../up' }, 'without "/"'],
  [{ topology: '^rign' }, 'did you mean "ring"?'],
  [{ topology: 'star', switches: undefined, links: undefined, '^links': '{ a: { ends: [a.b, c.d] } }' }, 'one or the'],
  [{ nodes: undefined, '^nodes': '{}', links: undefined }, 'at least one node'],
  [node('board: ^mpc580'), 'did you mean "mpc850"?'],
  [node('^bord: traffic'), 'did you mean "board"?'],
  [node('board: traffic, id: ^0x01'), 'duplicate ID 1; node "gen"'],
  [node('board: traffic, id: ^256'), 'set idBits: 16'],
  [node('board: traffic, id: ^1.5'), 'whole number'],
  [node('board: traffic, memory: ^64'), 'write, say, 64MiB'],
  [node('board: traffic, memory: ^4096GiB'), 'from 64KiB to 1GiB'],
  [node('board: traffic, ^mhz: 50'), 'has no processor'],
  [node('board: mpc850, firmware: a.elf, args: ^0x10'), 'in quotes'],
  [node('board: traffic, ^board: traffic'), 'duplicate key "board"'],
  [node('board: traffic, ^cores: 1'), 'only to mpc105'],
  [node('board: mpc105, firmware: a.elf, cpu: ^604'), 'did you mean'],
  [node('board: mpc105, firmware: a.elf, cpu: 603, ^revision: 2.0'), 'only to "cpu: mpc7450"'],
  [node('board: mpc105, firmware: a.elf, cpu: mpc7450, revision: ^2.14'), '"2.14"'],
  [{ nodes: '{ ^gen: { board: mpc850 } }', links: undefined }, 'needs firmware'],
  [node('^<<: traffic'), 'takes a mapping'],
  [node('^<<: [{ id: 2 }, 5]'), 'takes a mapping'],
  [node('!!merge ^"<<": 5'), 'takes a mapping'],
  [named('__proto__'), 'reserved'],
  [named('constructor'), 'reserved'],
  [named('GEN'), 'differs from "gen" only in case'],
  ...['a.b', '../a', '7', '"a b"', '""', 'a-', 'é'].map((name) => [named(name), 'a name has only']),
  [named('a'.repeat(41)), 'at most 40'],
  [{ switches: '{ rio: { type: rapidio }, ^gen: { type: rapidio } }' }, 'a node already has this name'],
  [rio('ports: ^256'), 'from 1 to 255'],
  [rio('^queue: 4'), 'does not apply'],
  [rio('routes: ^atuo'), 'did you mean "auto"?'],
  [rio('ports: 4, routes: { 1: ^4 }'), 'from 0 to 3'],
  [rio('routes: { 300: ^0 }'), 'does not fit in 8 bits'],
  [rio('routes: { 1: 0, "0x1": ^1 }'), 'duplicate route'],
  [rio('routes: { 1: 0, ^0x1: 1 }'), 'duplicate key'],
  [link('latency: ^0ns'), 'from 0.2ns to 1s'],
  [link('latency: ^0.25ns'), 'whole number of 100ps'],
  [link('lanes: ^3'), '1, 2 or 4'],
  [link('buffers: ^3'), 'from 4'],
  [link('linkTimeout: ^4s'), 'out of range'],
  [link('^mbps: 100'), 'does not apply to a RapidIO link'],
  [link('gbaud: 6.25, symbols: ^short'), 'requires long symbols'],
  [link('^watermarks: [4, 3, 2]'), 'does not apply to a receiver-controlled link'],
  [link('flowControl: transmitter-controlled, ^watermarks: [3, 3, 2]'), 'above the next'],
  [link('flowControl: transmitter-controlled, ^watermarks: [9, 3, 2]'), 'at most the 8 buffers'],
  [link('invalidLimit: ^1'), 'from 2 to 255'],
  [{ links: '{ a: { ends: [gen.eth, sink.eth], ^lanes: 1 } }' }, 'does not apply to an Ethernet link'],
  [{ links: '{ a: { ^ends: [gen.eth, rio.0] } }' }, 'gen.eth is Ethernet but rio.0 is RapidIO'],
  [{ links: '{ a: { ^ends: [gen.eth] } }' }, 'two ends'],
  [{ links: '{ a: { ends: [gen.srio, rio.0] }, b: { ends: [sink.srio, ^rio.0] } }' }, 'already used by link "a"'],
  [ends('gen.srio, ^gen.srio'), 'already used'],
  [ends('^gne.srio, rio.0'), 'did you mean "gen"?'],
  [ends('^gen.sri, rio.0'), 'did you mean "srio"?'],
  [ends('^gen.toString, rio.0'), 'unknown port'],
  [ends('^gen.scc3, rio.0'), 'a traffic board has no serial ports'],
  [ends('^gen, rio.0'), 'NODE.PORT'],
  [ends('gen.srio, ^rio.4'), 'its ports are 0 to 3'],
  [
    {
      switches: '{ a: { type: ethernet }, b: { type: ethernet }, c: { type: ethernet } }',
      links: '{ ab: { ends: [a.0, b.0] }, bc: { ends: [b.1, c.0] }, ^ca: { ends: [c.1, a.1] } }',
    },
    'closes a loop',
  ],
  [flow('to: ^snk, type: nwrite'), 'did you mean "sink"?'],
  [flow('to: ^gen, type: nwrite'), 'where it starts'],
  [flow('to: sink, type: ^nwrite_r'), 'did you mean "nwrite-r"?'],
  [flow('to: sink, type: nwrite, size: ^264'), '8 to 256 bytes'],
  [flow('to: sink, type: swrite, size: ^12'), 'steps of 8'],
  [flow('to: sink, type: nread, priority: ^3'), 'highest priority'],
  [flow('to: sink, type: nwrite, rate: ^1000'), 'with its unit'],
  [flow('to: sink, type: nwrite, rate: ^1e-9/s'), 'ten days'],
  [{ ...flow('to: ^sink, type: nwrite'), ...node('board: traffic') }, 'needs an id'],
  [{ ...flow('to: ^sink, type: nwrite'), ...node('board: mpc850, id: 2, firmware: a.elf') }, 'between traffic nodes'],
  [{ flows: '{ ^f: { from: gen, to: sink, type: nwrite } }', ...ends('gen.eth, sink.eth') }, 'no RapidIO path'],
  [{ flows: '{ ^f: { from: gen, to: sink, type: ethernet } }', ...ends('gen.srio, sink.srio') }, 'no Ethernet path'],
  [{ faults: '[^{ link: up, kind: down }]' }, 'at: missing'],
  [{ faults: '[^{ at: 0, kind: down }]' }, 'needs the name of one link'],
  [{ faults: '[^{ at: 0, kind: reset, node: gen, switch: rio }]' }, 'one node or switch'],
  [{ faults: '[^{ at: 0, kind: bit-errors, link: up }]' }, 'needs a rate'],
  [fault('link: ^cabel, kind: down'), 'did you mean "cable"?'],
  [fault('node: ^rio, kind: reset'), 'unknown node'],
  [fault('^node: gen, kind: down'), 'acts on a link'],
  [fault('link: up, kind: ^bit-error'), 'did you mean "bit-errors"?'],
  [{ faults: '[^{ at: 1ms, link: up, kind: delay }]' }, 'needs "by" or "jitter"'],
  [{ faults: '[^{ at: 1ms, node: gen, kind: memory }]' }, 'needs a physical address'],
  [fault('node: gen, kind: memory, address: ^0x4000000'), 'its 64MiB end at 0x03ffffff'],
  [fault('node: gen, kind: memory, address: 0, bits: ^65'), 'from 1 to 64'],
  [fault('node: gen, kind: memory, address: 0, in: ^l2'), 'has no l2 cache'],
  [fault('node: gen, kind: memory, address: 0, in: ^l1-dta'), 'did you mean "l1-data"?'],
  [fault('node: gen, kind: memory, address: 0, ^line: modified'), 'does not apply to ram'],
  [fault('node: gen, kind: memory, address: 0, ^for: 1ms'), 'until they are written'],
  [fault('^switch: rio, kind: memory, address: 0'), 'acts on a node'],
  [fault('node: gen, kind: stall, ^address: 0'), 'does not apply to kind stall'],
  [fault('link: up, kind: down, lane: ^4'), 'its lanes are 0 to 3'],
  [fault('link: cable, kind: down, lane: ^0'), 'only a RapidIO link has lanes'],
  [fault('link: up, kind: drop, ^lane: 0'), 'does not apply to kind drop'],
  [fault('link: up, kind: bit-errors, rate: ^0.6, burst: 4'), '0.5 at most'],
  [fault('link: up, kind: bit-errors, rate: ^1e6'), 'from 0 to 1'],
  [fault('link: up, kind: down, ^rate: 0.1'), 'does not apply to kind down'],
  [fault('link: up, kind: down, from: ^sink.srio'), 'unknown end of link "up"'],
  [fault('link: up, kind: down, every: ^1ms'), 'cannot repeat'],
  [fault('link: up, kind: down, for: 1ms, every: ^1ms'), 'longer than "for"'],
  [fault('link: up, kind: drop, match: ^packet-acepted'), 'did you mean "packet-accepted"?'],
  [fault('link: cable, kind: drop, match: ^packet'), 'use frame'],
  [{ expect: '[^links.up.retrys == 0]' }, 'did you mean "retries"?'],
  [{ expect: '\n  - ^nodes.gen.console contains "a: b"' }, 'put it all in quotes'],
  [{ until: '^links.up.packets = 1' }, 'did you mean "=="?'],
  [{ flows: '^*nothing' }, 'no anchor &nothing'],
  [{ flows: '&loop { a: ^*loop }' }, 'no anchor &loop'],
  [{ seed: '^!!js/function 1' }, 'not valid YAML'],
  [{ flows: '\n^\tbulk: 1' }, 'Tabs'],
  [{ seed: '1\n^---' }, 'second YAML document'],
])('%j: %s', (changes, cause) => {
  const marked = scenarioText(changes);
  const before = marked.slice(0, marked.indexOf('^')).split('\n');
  const [message, ...others] = refuse(marked.replace('^', '')).split('\n');
  expect(message).toContain(cause);
  expect(message.split(': ')[0]).toBe(`s.yaml:${before.length}:${before.at(-1).length + 1}`);
  expect(others).toEqual([]);
});

test('several errors come at once, in the order of the file', () => {
  const text = scenarioText({ ...link('lnaes: 1, gbuad: 5'), duration: '5', seed: 'x' });
  const lines = refuse(text).split('\n');
  expect(lines.map((line) => line.split(': ')[1])).toEqual(['duration', 'links.up.lnaes', 'links.up.gbuad', 'seed']);
});

const bomb = (wrap) =>
  `a0: &a0 { x: 1 }\n` +
  Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} ${wrap(`[*a${i}, *a${i}, *a${i}]`)}\n`).join('');

test.each([
  ['an empty file', '', 'it is empty'],
  ['a no-break space after a key', 'seed:\u00a01\nduration: 1ms', 'plain space.*u00a0'],
  ['too many aliases', `[&a 1, ${'*a, '.repeat(4097)}]`, 'more than 4096 aliases'],
  ['a list', '- 1', 'not a list'],
  ['a binary file', '\x7fELF\0\0', 'not text'],
  ['a huge text', '#'.repeat(2 ** 20 + 1), 'larger than 1 MiB'],
  ['deep nesting', `a: ${'['.repeat(5000)}${']'.repeat(5000)}`, 'nested'],
  ['aliases that multiply', bomb((aliases) => aliases), 'with aliases expanded'],
  ['merges that multiply', bomb((aliases) => `{ <<: ${aliases} }`), 'with aliases expanded'],
])('refuses %s', (_, text, cause) => {
  expect(refuse(text)).toMatch(new RegExp(`^s\\.yaml:\\d+:\\d+: .*${cause}`));
});

test('any damage to a file gives a scenario or an error with its place', () => {
  const text = scenarioText({
    ...flow('to: sink, type: nwrite, rate: 1Gbps'),
    ...fault('link: up, kind: drop, for: 1us, every: 2us, from: rio.0'),
    ...rio('routes: { 1: 0 }'),
    expect: '[links.up.ports.rio.0.packets > 0, nodes.gen.console matches "a+"]',
  });
  const tokens = text.match(/[\w.-]+|[^]/g);
  const odd = ['', '[]', '{}', 'null', '~', '-1', '1e999', '&a ', '*a', '<<', '? ', 'toString', 'length', '"', '\n'];
  const edits = fc.array(fc.tuple(fc.nat(tokens.length - 1), fc.constantFrom(...odd, ...tokens)), { maxLength: 2 });
  fc.assert(
    fc.property(edits, (changes) => {
      const damaged = changes.reduce((result, [index, token]) => result.with(index, token), tokens).join('');
      try {
        expect(parseScenario(damaged, { file: 's.yaml' }).nodes).toHaveLength(2);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        expect(error.message).toMatch(/^s\.yaml:\d+:\d+: /);
      }
    }),
    { seed: 1, numRuns: 400 },
  );
});
