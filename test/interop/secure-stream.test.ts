import { expect, test } from 'vitest';
import { parseScenario, runScenario } from '../../runner/index.js';

/** Boards b1, b2 and so on, with those IDs, one for each args string. */
async function run(boards, more = {}) {
  const nodes = Object.fromEntries(
    boards.map((args, index) => [
      `b${index + 1}`,
      { board: 'mpc850', id: index + 1, firmware: 'builtin:secure-stream', args },
    ]),
  );
  const wiring = more.links ? {} : { topology: 'star' };
  const report = await runScenario(parseScenario(JSON.stringify({ duration: '15ms', nodes, ...wiring, ...more })));
  for (const node of Object.values(report.nodes)) expect(node.warnings).toEqual([]);
  return { ...report, consoles: Object.values(report.nodes).map((node) => node.console) };
}

const passed = (records) => new RegExp(`received ${records} records.*\nPASS\n$`);
const PACED_PAIR = ['to=2 records=40 interval=1ms size=32', 'to=1 records=40 interval=1ms size=32'];
const WITHOUT_ETHERNET = {
  switches: { rio: { type: 'rapidio', ports: 2 } },
  links: { 'b1-srio': { ends: ['b1.srio', 'rio.0'] }, 'b2-srio': { ends: ['b2.srio', 'rio.1'] } },
};
const BACK_TO_BACK = { links: { 'b1-srio': { ends: ['b1.srio', 'b2.srio'] } } };
const WIRINGS = [
  { wiring: 'a star', more: {} },
  { wiring: 'no Ethernet', more: WITHOUT_ETHERNET },
  { wiring: 'no switch', more: BACK_TO_BACK },
];

test.each([
  { shape: 'a pair', boards: ['to=2', 'to=1'] },
  { shape: 'a ring', boards: ['to=2', 'to=3', 'to=4', 'to=1'] },
  { shape: 'a board that sends to itself', boards: ['to=1'] },
])('$shape passes within 15 ms, with Ethernet silent', async ({ boards }) => {
  const { consoles, links } = await run(boards);
  for (const text of consoles) expect(text).toMatch(/^sent 24 records to \d: 0 resent.*\nreceived 24 .*\nPASS\n$/);
  expect(links['b1-eth'].packets).toBe(0);
});

test('a stream may go one way only', async () => {
  const { consoles } = await run(['to=2 from=none records=5', 'to=none from=1']);
  expect(consoles).toEqual([expect.stringMatching(passed(0)), expect.stringMatching(passed(5))]);
});

test('the largest records cross Ethernet without a timeout when RapidIO is down from the start', async () => {
  const boards = ['to=2 size=1024 records=12', 'to=1 size=1024 records=12'];
  const { consoles } = await run(boards, { duration: '50ms', faults: [{ at: '0ms', link: 'b1-srio', kind: 'down' }] });
  for (const text of consoles) expect(text).toMatch(/0 resent, 12 by Ethernet\n.*\nPASS\n$/);
});

test('both sides of an outage move to Ethernet, and back when it ends', async () => {
  const faults = [{ at: '5ms', for: '15ms', link: 'b1-srio', kind: 'down' }];
  const { consoles } = await run(PACED_PAIR, { duration: '60ms', faults });
  for (const text of consoles) {
    expect(text).toMatch(/^RapidIO path to \d is down, using Ethernet\nRapidIO path to \d is back\nsent/);
    expect(text).toMatch(passed(40));
    // One record a millisecond for 15 ms, less the time to notice.
    expect(Number(/received .*: (\d+) by Ethernet/.exec(text)[1])).toBeGreaterThanOrEqual(10);
  }
});

test.each(WIRINGS.slice(1))('with $wiring, the streams wait out an outage', async ({ more }) => {
  const faults = [{ at: '5ms', for: '15ms', link: 'b1-srio', kind: 'down' }];
  const { consoles } = await run(PACED_PAIR, { duration: '80ms', faults, ...more });
  for (const text of consoles) expect(text).toMatch(passed(40));
});

test.each(WIRINGS)('with $wiring, a board that is reset resumes both streams over RapidIO', async ({ more }) => {
  const faults = [{ at: '10.5ms', node: 'b2', kind: 'reset' }];
  const { consoles, links } = await run(PACED_PAIR, { duration: '80ms', faults, ...more });
  const resumedAt = Number(/resuming the stream from 1 at record (\d+)/.exec(consoles[1])[1]);
  expect(resumedAt).toBeGreaterThan(5);
  expect(consoles[0]).toMatch(passed(40));
  expect(consoles[1]).toMatch(passed(40 - resumedAt));
  expect(links['b1-srio'].state).toBe('up');
  for (const text of consoles) expect(text).not.toMatch(/using Ethernet\n(resuming.*\n)*sent/);
});

test('with port=, boards that are reset together bring their switch ports back', async () => {
  const faults = ['b1', 'b2'].map((node) => ({ at: '2.5ms', node, kind: 'reset' }));
  const { consoles } = await run(['to=2 port=0', 'to=1 port=1'], { duration: '40ms', faults, ...WITHOUT_ETHERNET });
  for (const text of consoles) expect(text).toMatch(passed(24));
});

test('a board of a ring that is reset after the end learns how both streams ended', async () => {
  const boards = ['to=2 records=3', 'to=3 records=3', 'to=1 records=3'];
  const { consoles } = await run(boards, { duration: '50ms', faults: [{ at: '10ms', node: 'b2', kind: 'reset' }] });
  expect(consoles[1]).toMatch(/PASS\n[^]*resuming the stream from 1 at record 3\n[^]*PASS\n$/);
});

test('boards with different keys both fail', async () => {
  const { consoles } = await run(['to=2 key=one', 'to=1 key=two'], { duration: '3ms' });
  for (const text of consoles) expect(text).toMatch(/^a frame with a bad signature[^]*received 0 records\nFAIL\n$/);
});

test('an endless stream shows its counts and gives no verdict', async () => {
  const boards = ['to=2 records=forever interval=10ms', 'to=1 records=forever interval=10ms'];
  const { consoles } = await run(boards, { duration: '205ms' });
  expect(consoles[0]).toMatch(/^sent 10 .*\nreceived 10 .*\nsent 20 .*\nreceived 20 .*\n$/);
});

test('a finished board sleeps', async () => {
  const { nodes } = await run(['to=2 records=1', 'to=1 records=1'], { duration: '1s' });
  expect(nodes.b1.instructions).toBeLessThan(0.01 * 50e6);
});

test.each([
  ['', 'missing argument to='],
  ['to=two', 'bad argument to=two: expected a device ID'],
  ['to=65536', 'bad argument to=65536'],
  ['to=', 'bad argument to=:'],
  ['to=2 too=3', 'unknown argument too=3: expected one of to= from='],
  ['to=2 records=18446744073709551617', 'expected a count or forever'],
  ['to=2 size=12', 'a multiple of 8 from 8 to 1024'],
  ['to=2 size=1032', 'a multiple of 8 from 8 to 1024'],
  ['to=2 port=256', 'the number of a switch port'],
  ['to=2 interval=5', 'us, ms or s'],
  [`to=2 key=${'k'.repeat(200)}`, '1 to 64 characters'],
])('refuses the args "%s"', async (args, cause) => {
  const { consoles } = await run([args], { duration: '3ms' });
  expect(consoles[0]).toContain(cause);
  expect(consoles[0]).toMatch(/\nFAIL\n$/);
});
