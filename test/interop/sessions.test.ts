import { expect, test } from 'vitest';
import { CONSOLE_LIMIT, ConsoleLog } from '../../fabric/console-log.js';
import { GoodbyeReason } from '../../proto/wire/messages.js';
import { eventually } from '../support/commands.js';
import { resultOf, run } from '../support/scenarios.js';
import { CUTS, startCuttingProxy } from '../fabric/cluster/cutting-proxy.js';
import { connectMock, joinNode, joinNodes, startFabric, TWO_PAIRS } from '../fabric/cluster/support.js';

const expectOneProcessResult = async (fabric) =>
  expect(resultOf(await fabric.report)).toEqual(resultOf(await run(TWO_PAIRS)));
const waitingFor = (fabric, names) =>
  eventually(async () => (await fabric.api('status')).waitingFor.join('') === names);

test('a node that is not there yet is waited for by name, also if it came and left', async () => {
  const fabric = await startFabric(TWO_PAIRS);
  const [early] = joinNodes(fabric.url, 'abc');
  await waitingFor(fabric, 'd');
  await early.stop();
  await waitingFor(fabric, 'ad');
  expect(fabric.logs).toContainEqual(expect.objectContaining({ msg: 'waiting for a, b, c, d' }));
  joinNodes(fabric.url, 'ad');
  await expectOneProcessResult(fabric);
});

test('a node that leaves a run paused at time 0 comes back as a board that works', async () => {
  const fabric = await startFabric(TWO_PAIRS, { graceSeconds: 1 });
  await fabric.api('pause', 'POST');
  const [a] = joinNodes(fabric.url, 'abcd');
  await eventually(async () => (await fabric.api('status')).state === 'paused');
  await a.stop();
  await eventually(async () => (await fabric.api('status')).nodes.a.connection === 'lost');
  joinNode(fabric.url, 'a');
  await eventually(async () => (await fabric.api('status')).nodes.a.connection === 'connected');
  await fabric.api('resume', 'POST');
  expect(await fabric.report).toMatchObject({ reproducible: false, flows: { ab: { delivered: 5 } } });
});

test("a connected node's name cannot be taken", async () => {
  const fabric = await startFabric(TWO_PAIRS);
  joinNodes(fabric.url, 'abc');
  await waitingFor(fabric, 'd');
  await expect(joinNode(fabric.url, 'a').done).rejects.toThrow('the fabric refused: node "a" is already connected');
  const guesser = await connectMock(fabric.url);
  guesser.hello('a', { session: 'a guess' });
  expect((await guesser.next('goodbye')).reason).toBe(GoodbyeReason.refused);
  joinNode(fabric.url, 'd');
  await expectOneProcessResult(fabric);
});

test('a process that left its socket open does not keep out the one that replaces it', async () => {
  const fabric = await startFabric(TWO_PAIRS, { graceSeconds: 1 });
  const dead = await connectMock(fabric.url, { autoPong: false });
  dead.hello('a');
  await dead.next('welcome');
  joinNodes(fabric.url, 'abcd');
  await expectOneProcessResult(fabric);
});

// The chunks of a connection are the request, its response, Hello, Welcome, a pong, a grant and so on.
test.each([0, 1, 2, 3, 4, 5, 6, 7])('a cut at chunk %i of the first connection changes nothing', async (at) => {
  for (const cut of [CUTS.reset, CUTS['close in mid-message']]) {
    const fabric = await startFabric(TWO_PAIRS);
    joinNodes(fabric.url, 'bcd');
    await waitingFor(fabric, 'a');
    let cuts = 0;
    joinNode(await startCuttingProxy(fabric.url, ({ index }) => index === at && cuts++ === 0 && cut), 'a');
    await expectOneProcessResult(fabric);
    expect(cuts).toBeGreaterThan(0);
  }
});

test('a node whose Goodbye is lost on the way is told again', async () => {
  const fabric = await startFabric(TWO_PAIRS);
  joinNodes(fabric.url, 'bcd');
  let goodbyes = 0;
  const choose = ({ chunk }) => chunk.includes('the run is over') && goodbyes++ === 0 && CUTS.reset;
  await joinNode(await startCuttingProxy(fabric.url, choose), 'a').done;
  expect(goodbyes).toBe(2);
});

test('a node that is replaced after the run leaves its result reproducible', async () => {
  const fabric = await startFabric(TWO_PAIRS, { linger: true });
  const [a] = joinNodes(fabric.url, 'abcd');
  await eventually(async () => (await fabric.api('status')).state === 'finished');
  await a.stop();
  const late = await connectMock(fabric.url);
  late.hello('a');
  await late.next('welcome');
  expect((await fabric.api('report')).reproducible).toBe(true);
});

test('a node that lives but never answers cannot hold up a stop, however long the grace period', async () => {
  const fabric = await startFabric(TWO_PAIRS, { graceSeconds: 3600 });
  joinNodes(fabric.url, 'bcd');
  const stuck = await connectMock(fabric.url);
  stuck.hello('a');
  await stuck.next('grant');
  expect(await fabric.stop()).toMatchObject({ stoppedBy: 'signal', reproducible: false });
});

test('a console keeps its last characters, and its digest covers all, however they were cut', () => {
  const text = Array.from({ length: 500_000 }, (_, i) => `${i}é`).join('');
  const bytes = Buffer.from(text);
  const [whole, pieces] = [new ConsoleLog(), new ConsoleLog()];
  whole.append(bytes);
  for (let i = 0; i < bytes.length; i += 37) pieces.append(bytes.subarray(i, i + 37));
  for (const log of [whole, pieces]) {
    expect(log.length).toBe(text.length);
    expect(log.text === text.slice(-CONSOLE_LIMIT)).toBe(true);
    for (const back of [0, 1, 5000]) expect(log.since(text.length - back)).toBe(text.slice(text.length - back));
  }
  expect(pieces.digest).toBe(whole.digest);
});
