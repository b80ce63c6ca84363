import { describe, expect, test } from 'vitest';
import { RATION } from '../../fabric/server/rationed-log.js';
import { LineEventKind, newPortStatus } from '../../proto/line.js';
import { encodeNodeMessage } from '../../proto/wire/codec.js';
import { FlowOutcome, GoodbyeReason, LARGEST_BYTES } from '../../proto/wire/messages.js';
import { MICROSECOND, NEVER } from '../../sim/time.js';
import { resultOf, run } from '../support/scenarios.js';
import { connectMock, joinNode, joinNodes, startFabric, TWO_PAIRS } from '../fabric/cluster/support.js';

const { refused, protocolError } = GoodbyeReason;
const closures = (fabric) => fabric.logs.filter(({ msg }) => msg === 'closed a connection');

describe('a stranger', () => {
  test.each([
    { sends: 'text', act: (mock) => mock.socket.send('hello'), cause: /text/ },
    { sends: 'junk', act: (mock) => mock.socket.send(Buffer.of(10, 99, 1)), cause: /not a valid NodeMessage/ },
    { sends: 'an empty message', act: (mock) => mock.socket.send(Buffer.of()), cause: /expected Hello/ },
    { sends: 'Progress first', act: (mock) => mock.send({ progress: { sequence: 1 } }), cause: /expected Hello/ },
    { sends: 'a huge Hello', act: (mock) => mock.hello('a'.repeat(2 ** 20)), cause: /before a Welcome/ },
    { sends: 'version 2', act: (mock) => mock.hello('a', { version: 2 }), cause: /version 2/, reason: refused },
    { sends: 'an unknown name', act: (mock) => mock.hello('e'), cause: /no node "e".*a, b, c, d/, reason: refused },
  ])('that sends $sends is told why it must go, and changes nothing', async ({ act, cause, reason }) => {
    const fabric = await startFabric(TWO_PAIRS);
    const mock = await connectMock(fabric.url);
    act(mock);
    expect(await mock.next('goodbye')).toEqual({ reason: reason ?? protocolError, text: expect.stringMatching(cause) });
    await mock.closed;
    joinNodes(fabric.url, 'abcd');
    expect(resultOf(await fabric.report)).toEqual(resultOf(await run(TWO_PAIRS)));
    expect(closures(fabric)).toMatchObject([{ cause: expect.stringMatching(cause) }]);
  });

  test('that says nothing is sent away after the grace period', async () => {
    const mock = await connectMock((await startFabric(TWO_PAIRS, { graceSeconds: 0.1 })).url);
    expect(await mock.next('goodbye')).toEqual({ reason: GoodbyeReason.tryAgain, text: 'no Hello came in time' });
    await mock.closed;
  });

  test('cannot fill the log', async () => {
    const fabric = await startFabric(TWO_PAIRS);
    const mocks = await Promise.all(Array.from({ length: 2 * RATION.lines }, () => connectMock(fabric.url)));
    for (const mock of mocks) mock.hello('nobody');
    await Promise.all(mocks.map((mock) => mock.closed));
    expect(closures(fabric)).toHaveLength(RATION.lines);
  });
});

describe('node a', () => {
  const DELAY = 20 * MICROSECOND;
  const status = (port = {}, more = {}) => ({ ports: [{ ...newPortStatus(), ...port }], counters: {}, ...more });
  const symbol = (change) => ({ time: DELAY, port: 0, kind: LineEventKind.controlSymbol, value: 0, ...change });
  const departing = (...changes) => ({ departures: changes.map(symbol) });
  const answer = (change) => encodeNodeMessage({ progress: { sequence: 1, nextTime: NEVER, ...change } });
  const { sent, delivered } = FlowOutcome;

  async function expectOnlyItsLoss(fabric, mock, cause) {
    await mock.closed;
    const report = await fabric.report;
    expect(report).toMatchObject({ reproducible: false, stoppedBy: 'duration', links: { a: { state: 'down' } } });
    expect(report.flows.cd).toEqual((await run(TWO_PAIRS)).flows.cd);
    expect(closures(fabric)).toMatchObject([{ node: 'a', cause: expect.stringMatching(cause) }]);
  }

  async function firstGrant() {
    const fabric = await startFabric(TWO_PAIRS);
    const mock = await connectMock(fabric.url);
    mock.hello('a');
    joinNodes(fabric.url, 'bcd');
    return { fabric, mock, grant: await mock.next('grant') };
  }

  test.each([
    ['a port that it does not have', departing({ port: 1 }), /not one of its links/],
    ['a departure in the past', departing({ time: DELAY - 32 }), /out of time/],
    ['a departure beyond the horizon', departing({ time: 100 * DELAY }), /out of time/],
    ['a departure at no time', departing({ time: NaN }), /out of time/],
    ['departures out of order', departing({ time: DELAY + 32 }, {}), /earlier than the one before/],
    ['a symbol between two words', departing({ time: DELAY + 1 }), /malformed/],
    ['a frame on RapidIO', departing({ kind: LineEventKind.frame }), /malformed/],
    ['an unknown kind of event', departing({ kind: 9 }), /malformed/],
    ['a packet that is too long', departing({ data: new Uint8Array(280) }), /malformed/],
    ['a next time before the horizon', { nextTime: 0 }, /out of time/],
    ['a next time that is no number', { nextTime: NaN }, /out of time/],
    ['the answer to another grant', { sequence: 2 ** 60 }, /not open/],
    ["a record of others' flow", { flowRecords: [1, delivered, 0, 0] }, /not its own/],
    ["a record of its partner's end", { flowRecords: [0, delivered, 0, 0] }, /not its own/],
    ['a record without a sequence number', { flowRecords: [0, sent, NaN, 0] }, /sequence number/],
    ['a record out of time', { flowRecords: [0, sent, 0, -1] }, /out of time/],
    ['half a record', { flowRecords: [0, sent] }, /incomplete/],
    ['a status without its port', { status: { ports: [] } }, /number of ports/],
    ['a negative count', { status: status({ packets: -1 }) }, /malformed/],
    ['more lanes than its link has', { status: status({ lanes: 5 }) }, /malformed/],
    ['endless warnings', { status: status({}, { warnings: Array(300).fill('x') }) }, /malformed/],
    ['countless empty events', { departures: Array(2 ** 19).fill({}) }, /over 524288 fields/],
    ['an oversized message', { console: new Uint8Array(LARGEST_BYTES.fromNode) }, /payload size/],
  ])('is lost at once, and alone, for %s', async (_what, change, cause) => {
    const { fabric, mock } = await firstGrant();
    mock.socket.send(answer(change));
    await expectOnlyItsLoss(fabric, mock, cause);
  });

  test('is lost for a count that goes back', async () => {
    const { fabric, mock, grant } = await firstGrant();
    mock.socket.send(answer({ nextTime: grant.horizon, status: status({ packets: 2 }) }));
    await mock.next('grant');
    mock.socket.send(answer({ sequence: 2, status: status({ packets: 1 }) }));
    await expectOnlyItsLoss(fabric, mock, /went back/);
  });

  test('may send a long message that keeps the limits', async () => {
    const { fabric, mock } = await firstGrant();
    mock.socket.send(answer({ console: Buffer.alloc(2 ** 20, 'x'), ...departing({}), status: status() }));
    await mock.next('grant');
    expect((await fabric.api('status')).reproducible).toBe(true);
    mock.socket.send('enough');
  });

  test('is lost for a second Hello', async () => {
    const { fabric, mock } = await firstGrant();
    mock.hello('b');
    await expectOnlyItsLoss(fabric, mock, /expected the answer/);
  });

  test('gives up with the cause if its own answer would be oversized', async () => {
    const fabric = await startFabric(TWO_PAIRS);
    const console = new Uint8Array(LARGEST_BYTES.fromNode);
    const wrap = (host) => ({ advance: (grant) => ({ ...host.advance(grant), console }) });
    joinNodes(fabric.url, 'bcd');
    await expect(joinNode(fabric.url, 'a', { wrap }).done).rejects.toThrow(/output in one round is over/);
    joinNode(fabric.url, 'a');
    expect((await fabric.report).reproducible).toBe(false);
  });
});
