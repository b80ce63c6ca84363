import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseScenario, runNode, runScenario } from '../../runner/index.js';
import { writeScenario } from '../../runner/scenario/write.js';
import { eventually } from '../support/commands.js';
import { LIVELY, serveHere } from '../support/live.js';
import { run } from '../support/scenarios.js';

const outcome = ({ digest, links, flows, nodes }) => ({ digest, links, flows, nodes });
const ODD_TEXT = ' é€😀\0\x1b[2J\x03\t"\'\\ #: \u0085\u2028\ufeff\n\n  end ';

/** Pauses the run, and checks that its recording gives all that the run has measured. */
async function expectReplay({ client, read }) {
  await client.setPaused(true);
  const [report, text] = [await (await read('report')).json(), await (await read('scenario')).text()];
  const replay = JSON.parse(JSON.stringify(await runScenario(parseScenario(text))));
  expect(outcome(replay)).toEqual(outcome(report));
  expect(text).toContain(report.digest);
  return report;
}

test.each([
  'link: gen-srio, kind: bit-errors, rate: 1e-4',
  '{ link: gen-srio, kind: down, from: gen }',
  '- { link: gen-eth, kind: drop, probability: 0.99 }',
  'link: gen-srio\nkind: drop\nmatch: packet-accepted\nprobability: 0.99\n',
  '{"link": "sink-srio", "kind": "corrupt", "for": "1h"}',
  'node: sink, kind: stall',
  'node: cpu, kind: reset, for: 1h',
  'node: gen, kind: power-off',
  'switch: rio, kind: power-off',
  'switch: lan, kind: reset, for: 1h',
])('a live fault that is ended early acts, and replays: %j', async (text) => {
  const fabric = await serveHere(LIVELY);
  await fabric.runOn(0.002);
  const { id, active, fault } = await fabric.client.inject(text);
  expect([active, fault.at]).toEqual([true, expect.stringMatching(/^\d+m?s$/)]);
  await fabric.runOn(0.01);
  const ended = await fabric.client.endFault(id);
  expect([ended.active, ended.fault.for]).toEqual([false, expect.stringMatching(/^\d+m?s$/)]);
  await fabric.runOn(0.003);

  const { digest, simulatedSeconds } = await expectReplay(fabric);
  const untouched = await run({ ...LIVELY, duration: `${Math.round(simulatedSeconds * 1000)}ms` });
  expect(untouched.digest).not.toBe(digest);
});

test('a drop that has spent its count is no longer in force', async () => {
  const fabric = await serveHere(LIVELY);
  const spent = await fabric.client.inject('link: gen-srio, kind: drop, count: 2');
  const armed = await fabric.client.inject('link: gen-srio, kind: drop, match: stomp');
  await fabric.runOn(0.01);
  const { faults } = await (await fabric.read('status')).json();
  expect(faults.filter(({ active }) => active).map(({ id }) => id)).toEqual([armed.id]);
  await expect(fabric.client.endFault(spent.id)).rejects.toThrow('not in force');
});

test('what is done during a pause bears its time, shows at once, and replays', async () => {
  const fabric = await serveHere({ ...LIVELY, faults: [{ at: '1ms', link: 'sink-eth', kind: 'down' }] });
  const { client } = fabric;
  await fabric.runOn(0.002);
  const { simulatedSeconds } = await client.setPaused(true);

  const brief = await client.inject('link: gen-srio, kind: down');
  await client.endFault(brief.id);
  await client.endFault(0);
  await client.inject('node: sink, kind: reset');
  const repeating = await client.inject('link: gen-srio, kind: drop, every: 1ms');
  expect(await client.type('cpu', ODD_TEXT)).toEqual({ atSeconds: simulatedSeconds });
  await client.type('cpu', 'more\r');
  const held = await client.status();
  expect(held).toMatchObject({ state: 'paused', simulatedSeconds });
  expect(held.faults.map(({ active }) => active)).toEqual([false, false, false, true]);
  await expect(client.endFault(brief.id)).rejects.toThrow('fault 1 is not in force');
  await expect(client.endFault(repeating.id)).rejects.toThrow('repeats');
  await expectReplay(fabric);

  await client.setPaused(false);
  await fabric.runOn(0.005);
  const { nodes } = await expectReplay(fabric);
  expect(nodes.cpu.console).toBe(`What you type comes back.\n${ODD_TEXT}more\n`);
});

test('a fabric that waits for its nodes takes faults, input and a pause for time 0', async () => {
  const fabric = await serveHere(LIVELY, { nodes: 'remote' });
  const { client, url } = fabric;
  expect((await client.inject('node: gen, kind: power-off, for: 1ms')).fault.at).toBe('0s');
  expect(await client.type('cpu', 'early')).toEqual({ atSeconds: 0 });
  await expect(client.recording()).rejects.toThrow('has not begun');
  const waitingFor = Object.keys(LIVELY.nodes);
  expect(await client.setPaused(true)).toMatchObject({ state: 'waiting', paused: true, waitingFor });

  const leave = new AbortController();
  const nodes = waitingFor.map((name) => runNode({ fabric: url, name, signal: leave.signal }));
  await eventually(async () => (await client.status()).state === 'paused');
  expect((await client.status()).simulatedSeconds).toBe(0);
  await client.setPaused(false);
  await fabric.runOn(0.003);
  await expectReplay(fabric);
  await fabric.stop();
  leave.abort();
  await Promise.all(nodes);
});

test('a pause holds, and neither it nor --realtime changes the digest', async () => {
  const { client, read, stop, runOn } = await serveHere(LIVELY, { realtime: true });
  for (let i = 0; i < 3; i++) {
    const { simulatedSeconds, rounds } = await client.setPaused(true);
    // Each report takes the run's loop round once more.
    for (let turn = 0; turn < 3; turn++) {
      expect(await (await read('report')).json()).toMatchObject({ simulatedSeconds, rounds });
    }
    await client.setPaused(false);
    await runOn(0.003);
  }
  const { digest, simulatedSeconds } = await stop();
  expect((await run({ ...LIVELY, duration: `${Math.round(simulatedSeconds * 1e10) * 100}ps` })).digest).toBe(digest);
});

test('a finished run takes no change, and can still be saved', async () => {
  const { client, stop } = await serveHere({ ...LIVELY, duration: '3ms' });
  await eventually(async () => (await client.status()).state === 'finished');
  await expect(client.inject('node: gen, kind: stall')).rejects.toThrow('the run is over');
  await expect(client.type('cpu', 'late')).rejects.toThrow('the run is over');
  await expect(client.setPaused(true)).rejects.toThrow('the run is over');
  const replay = await runScenario(parseScenario((await client.recording()).scenario));
  expect(replay.digest).toBe((await stop()).digest);
});

test('a recording keeps any typed text as it was', () => {
  const scenario = parseScenario(JSON.stringify({ duration: '1ms', nodes: { cpu: LIVELY.nodes.cpu } }));
  const awkward = fc.constantFrom(
    ...ODD_TEXT,
    '\r',
    '\x7f',
    '---',
    '<<',
    '0x10',
    'null',
    '1_0',
    ',',
    '}',
    'a'.repeat(50),
  );
  const texts = fc.array(fc.oneof(fc.string({ unit: awkward }), fc.string({ unit: 'binary' })), { maxLength: 20 });
  fc.assert(
    fc.property(texts, (typed) => {
      const input = typed.map((text) => ({ at: 0, node: 'cpu', text }));
      expect(parseScenario(writeScenario(scenario, { changes: { input } })).plan.input).toEqual(input);
    }),
    { numRuns: 30 },
  );
});

test('a console gives what was printed after an offset', async () => {
  const { client } = await serveHere(LIVELY);
  const { length } = await eventually(async () => {
    const output = await client.readConsole('cpu', 0);
    return output.text.endsWith('\n') && output;
  });
  const paste = 'a long paste, '.repeat(300);
  await client.type('cpu', paste);
  await eventually(async () => (await client.readConsole('cpu', length)).text === paste);
  expect(await client.readConsole('cpu', 1e9)).toMatchObject({ text: '', length: length + paste.length });
});

test.each([
  ['POST', 'faults', 'link: gen-sri, kind: down', 400, 'did you mean "gen-srio"'],
  ['POST', 'faults', 'at: 1ms, link: gen-srio, kind: down', 400, ' at: '],
  ['POST', 'faults', '', 400, 'kind'],
  ['DELETE', 'faults/0', undefined, 404, 'there is no fault 0'],
  ['DELETE', 'faults/first', undefined, 400, 'whole number'],
  ['GET', 'nodes/gen/console', undefined, 404, 'a traffic board has no console'],
  ['GET', 'nodes/cpu/console?since=-1', undefined, 400, 'whole number'],
  ['POST', 'nodes/gpu/console', 'x', 404, 'the nodes are cpu, gen, sink'],
  ['POST', 'nodes/cpu/console', '', 400, 'nothing to type'],
])('%s %s with %j is refused', async (method, path, body, status, cause) => {
  const { url, client } = await serveHere(LIVELY);
  const response = await fetch(`${url}/api/${path}`, { method, body });
  expect([response.status, (await response.json()).error]).toEqual([status, expect.stringContaining(cause)]);
  expect(await client.status()).toMatchObject({ state: 'running', faults: [] });
});
