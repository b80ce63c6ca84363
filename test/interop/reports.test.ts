// --junit and --html, as Python's parsers and Chromium read them.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { lineChart } from '../../runner/reports/chart.js';
import { csvRow } from '../../runner/reports/escape.js';
import {
  eventually,
  MAIN,
  readJson,
  riolab,
  scenarioFile,
  start,
  startListening,
  startNode,
} from '../support/commands.js';
import { needTool } from '../support/needs.js';
import { resultOf } from '../support/scenarios.js';
import { openPage } from './page-browser.js';

const MARKUP = `</pre><script>alert(1)</script>]]><b a='1'>&amp;"`;
const PRINTED = Buffer.concat([Buffer.from(`${MARKUP}\x00\x1b[2J\ufffe\u202e µ`), Buffer.of(0xff, 13, 10)]);
const SHOWN = `${MARKUP}\\x00\\x1b[2J\\u{fffe}\\u{202e} µ\ufffd\n`;
// Prints, and reads an address where nothing is.
const FIRMWARE = `.globl _start
_start: li r0, 4; li r3, 1; lis r4, text@ha; addi r4, r4, text@l; li r5, ${PRINTED.length}; sc
  lis r3, 0x7000; lwz r3, 0(r3)
  b .
text: .byte ${[...PRINTED].join(', ')}
`;
const PAIR = { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 } };
const WRITES = { from: 'a', to: 'b', type: 'nwrite', size: 256 };
const QUIET = { duration: '1ms', nodes: PAIR, topology: 'star', expect: ['links.a-srio.dropped == 0'] };
const SHORT = {
  name: '<i>"one" & ]]><b>',
  duration: '200us',
  nodes: { ...PAIR, cpu: { board: 'mpc850', firmware: './print.s', semihosting: true } },
  links: { wire: { ends: ['a.srio', 'b.srio'] } },
  flows: { writes: WRITES },
  faults: [
    { at: '20us', for: '40us', link: 'wire', kind: 'bit-errors', rate: 2e-5 },
    { at: '120us', for: '20us', node: 'b', kind: 'stall' },
  ],
  expect: ['flows.writes.lost == 0', 'flows.writes.delivered > 100000', 'nodes.cpu.console contains "<PASS>"'],
};

function prepare(scenario) {
  const file = scenarioFile(scenario);
  const [xml, html, json] = ['run.xml', 'run.html', 'run.json'].map((name) => join(dirname(file), name));
  writeFileSync(join(dirname(file), 'print.s'), FIRMWARE);
  return { file, xml, html, json, flags: ['--junit', xml, '--html', html, '--report', json] };
}

const python = (context, program, input) =>
  JSON.parse(execFileSync(needTool(context, 'python3'), ['-c', `import sys, io, json, csv\n${program}`], { input }));

const READ_XML = `import xml.etree.ElementTree as tree
print(json.dumps([dict(one.attrib, tag=one.tag, text=one.text) for one in tree.parse(sys.stdin.buffer).iter()]))`;

/** Gives a function from a tag to the elements that have it. */
function readXml(context, text) {
  const elements = python(context, READ_XML, text);
  return (tag) => elements.filter((one) => one.tag === tag);
}

/** The lines of the chart with this title, by name, as heights from 0 to 1. */
async function linesIn(page, title) {
  const lines = page.getByRole('img', { name: title }).locator('polyline');
  const heights = (all) =>
    all.map((line) => [
      line.textContent,
      [...line.points].map(({ y }) => 1 - y / line.parentNode.viewBox.baseVal.height),
    ]);
  return Object.fromEntries(await lines.evaluateAll(heights));
}

test('JUnit has a case for each expectation, and a command that repeats the run', async (context) => {
  const { file, xml, json, flags } = prepare(SHORT);
  expect((await riolab(['run', file, '--seed', '7', ...flags])).code).toBe(1);
  const [all, report] = [readXml(context, readFileSync(xml)), readJson(json)];
  expect(all('testsuite')).toMatchObject([{ name: SHORT.name, tests: '3', failures: '2', errors: '0' }]);
  expect(all('testcase').map(({ name }) => name)).toEqual(SHORT.expect);
  expect(all('failure')[0].message).toContain(`actual value is ${report.flows.writes.delivered}`);
  expect(all('failure')[1].text).toContain(`actual: ${SHOWN}`);
  expect(all('system-out')[0].text).toBe(`--- cpu ---\n${SHOWN}`);
  expect(all('system-err')[0].text).toContain(`warning: cpu: ${report.nodes.cpu.warnings[0]}`);
  const properties = Object.fromEntries(all('property').map(({ name, value }) => [name, value]));
  expect(properties).toMatchObject({ seed: '7', digest: report.digest });

  execFileSync('sh', ['-c', `riolab() { node "${MAIN}" "$@"; }; ${properties.command} --report "${json}2"; true`]);
  expect(resultOf(readJson(`${json}2`))).toEqual(resultOf(report));
});

test('a fabric with its nodes elsewhere draws the same charts, and writes the same capture', async () => {
  const { file, html, flags } = prepare(SHORT);
  const charts = () => readFileSync(html, 'utf8').match(/<figure>[^]*<\/figure>/)[0];
  await Promise.all([riolab(['run', file, ...flags]), riolab(['run', file, '--capture', `${file}.a`])]);
  const here = charts();
  const fabric = await startListening(['fabric', file, ...flags, '--capture', `${file}.b`]);
  for (const name of Object.keys(SHORT.nodes)) startNode(fabric.url.replace('http', 'ws'), name);
  expect((await fabric.done).code).toBe(1);
  expect(charts()).toBe(here);
  expect(readFileSync(`${file}.a`).equals(readFileSync(`${file}.b`))).toBe(true);
});

test('a run that is interrupted, broken or killed does not look green', async (context) => {
  const { file, xml, html, flags } = prepare(QUIET);
  const endless = scenarioFile({ ...QUIET, duration: 'forever' });
  const verdicts = () => [
    readXml(context, readFileSync(xml))('error').map(({ type }) => type),
    /<title>(\w+)/.exec(readFileSync(html, 'utf8'))[1],
  ];
  for (const [signal, expected] of [
    ['SIGTERM', [['interrupted'], 'INTERRUPTED']],
    ['SIGKILL', [['broken'], 'BROKEN']],
  ]) {
    await riolab(['run', file, ...flags]);
    expect((await riolab(['run', `${file}.absent`, ...flags])).code).toBe(2);
    expect(verdicts()).toEqual([[], 'PASSED']);
    const running = start(['run', endless, ...flags]);
    await eventually(() => !readFileSync(html, 'utf8').includes('PASSED'));
    running.child.kill(signal);
    await running.done;
    expect(verdicts()).toEqual(expected);
  }
  expect((await riolab(['run', file, ...flags, '--capture', '/dev/full'])).code).toBe(3);
  expect(readXml(context, readFileSync(xml))('error')[0].message).toContain('/dev/full is incomplete');
  expect((await riolab(['run', file, '--html', file])).stderr).toContain('it is an input');
});

test('the page of a short run shows its faults, keeps text as text, and fits a phone', async (context) => {
  const { file, html, json, flags } = prepare(SHORT);
  await riolab(['run', file, ...flags]);
  const { page, seen } = await openPage(context, pathToFileURL(html).href, { width: 360, height: 700 });
  expect(await page.locator('h1').textContent()).toBe(`FAILED ${SHORT.name}`);
  expect(await page.locator('details pre').textContent()).toBe(SHOWN);
  expect(await page.locator('script, b, i, link, [src], [href]').count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect([...seen.origins, ...seen.errors]).toEqual(['null']);

  // One point for each microsecond. The stall is from 120 to 140.
  const { writes } = await linesIn(page, 'Payload of flows');
  expect(writes).toHaveLength(200);
  expect(Math.min(...writes.slice(5, 19), ...writes.slice(150, 199))).toBeGreaterThan(0.5);
  expect(Math.max(...writes.slice(121, 139))).toBe(0);
  const { wire } = readJson(json).links;
  const recovery = await linesIn(page, 'Retries and recovery');
  const counts = ['retransmissions', 'retries', 'notAccepted', 'linkRequests'].map((name) => `${name} (${wire[name]})`);
  expect(Object.keys(recovery).sort()).toEqual(counts.sort());
  expect(recovery[`retries (${wire.retries})`].findIndex(Boolean)).toBeGreaterThanOrEqual(120);
  expect(Object.keys(await linesIn(page, 'Hits on links'))).toEqual([`bit-error (${wire.bitErrors})`]);

  const brightness = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)[0]));
  expect(await brightness()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await brightness()).toBeLessThan(50);
});

test('the pages of an hour and of 256 nodes stay small and legible', async (context) => {
  const hour = prepare({
    ...{ duration: '3600s', nodes: PAIR, links: SHORT.links },
    flows: { writes: { ...WRITES, rate: '1/s' } },
    faults: [{ at: '1200s', for: '200s', link: 'wire', kind: 'corrupt', match: 'packet', probability: 0.5 }],
  });
  const named = (count, prefix, make) =>
    Object.fromEntries(Array.from({ length: count }, (_, i) => [prefix + i, make(i)]));
  const crowd = prepare({
    ...{ duration: '50us', idBits: 16, nodes: named(256, 'n', (i) => ({ board: 'traffic', id: i + 1 })) },
    links: named(128, 'l', (i) => ({ ends: [`n${2 * i}.srio`, `n${2 * i + 1}.srio`] })),
    flows: named(256, 'f', (i) => ({ ...WRITES, from: `n${i}`, to: `n${i ^ 1}`, rate: '500Mbps' })),
    faults: [{ at: '10us', link: 'l99', kind: 'corrupt', match: 'packet', count: 1 }],
  });
  for (const { file, html, flags } of [hour, crowd]) {
    expect((await riolab(['run', file, ...flags])).code).toBe(0);
    expect(readFileSync(html).length).toBeLessThan(200_000);
  }
  const { page } = await openPage(context, pathToFileURL(hour.html).href);
  const [hits] = Object.values(await linesIn(page, 'Hits on links'));
  expect([hits.length, hits.findIndex(Boolean), hits.findLastIndex(Boolean)]).toEqual([180, 60, 69]);

  await page.goto(pathToFileURL(crowd.html).href);
  expect(Object.keys(await linesIn(page, 'Payload of flows, in all'))).toEqual(['256 flows together']);
  expect(Object.keys(await linesIn(page, 'Traffic on links, spread'))).toHaveLength(3);
  const links = page.locator('section', { has: page.getByRole('heading', { name: 'Links' }) }).locator('th[scope]');
  expect([await links.count(), await links.first().textContent()]).toEqual([128, 'l99']);
});

test("a hub's collisions are charted as the report counts them", async () => {
  const { html, json, flags } = prepare(QUIET);
  await riolab(['run', 'scenarios/hub.yaml', ...flags]);
  const collisions = Object.values(readJson(json).links).reduce((sum, link) => sum + link.collisions, 0);
  expect(readFileSync(html, 'utf8')).toContain(`>collisions (${collisions})<`);
});

test('CSV and SVG keep any name as text', (context) => {
  const cells = [
    [MARKUP, MARKUP],
    ['two\r\nlines, "quoted"', 'two\nlines, "quoted"'],
    ['\ud800 \x00\r\udc00 😀', '\\u{d800} \\x00\\x0d\\u{dc00} 😀'],
  ];
  const formulas = ['=1+1', '@SUM(A1)', ' -A1', '+cmd|x'].map((cell) => [cell, `'${cell}`]);
  const row = [...cells, ...formulas, [-1e-7, '-1e-7'], [null, '']];
  const readCsv = `print(json.dumps(list(csv.reader(io.TextIOWrapper(sys.stdin.buffer, 'utf-8', newline=''), strict=True))))`;
  expect(python(context, readCsv, csvRow(row.map(([cell]) => cell)))).toEqual([row.map(([, read]) => read)]);

  const series = cells.map(([name]) => ({ name, points: [0, 1e-6].map((x) => [x, 1]) }));
  const svg = lineChart({ title: MARKUP, x: { label: MARKUP, log: true }, y: { label: MARKUP }, series });
  const texts = readXml(context, svg)('{http://www.w3.org/2000/svg}text').map(({ text }) => text);
  expect(texts.slice(-3)).toEqual(cells.map(([, read]) => read));
});
