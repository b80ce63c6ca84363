// The test plays board 2 on board 1's Ethernet port, with node:crypto and the frame layout of docs/firmware.md.
import { checkPrimeSync, createCipheriv, createDecipheriv, createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { NodeHost } from '../../node/host.js';
import { withFcs } from '../../proto/ethernet/frame.js';
import { LineEventKind } from '../../proto/line.js';
import { parseScenario } from '../../runner/scenario/scenario.js';
import { MILLISECOND } from '../../sim/time.js';

const SCENARIO = `
duration: 1s
nodes: { board: { board: mpc850, id: 1, firmware: builtin:secure-stream, args: to=2 records=2 size=SIZE key=sesame } }
switches: { lan: { type: ethernet } }
links: { cable: { ends: [board.eth, lan.0] } }
`;
const [RECORD, PROBE, ACKNOWLEDGEMENT] = [1, 2, 3];

const words = (...values) => Buffer.from(values.map((value) => value.toString(16).padStart(8, '0')).join(''), 'hex');
const hmac = (key, data) => createHmac('sha1', key).update(data).digest();
const AGREEING_KEY = hmac('sesame', words(0));

// OpenSSL refuses so small a group.
const PRIME = 2n ** 96n - 3449n;
const SECRET = 0x1234567n;

function power(base, exponent) {
  let result = 1n;
  for (const digit of exponent.toString(2)) result = (result * result * (digit === '1' ? base : 1n)) % PRIME;
  return Buffer.from(result.toString(16).padStart(24, '0'), 'hex');
}

/** The board's, as last seen. */
let publicValue;

function sessionKeys(secret) {
  const agreed = power(BigInt(`0x${publicValue.toString('hex')}`), secret);
  const [signature, ...cipher] = [0, 1, 2].map((label) => hmac(AGREEING_KEY, Buffer.concat([words(label), agreed])));
  return { signature, cipher: Buffer.concat(cipher, 24) };
}

function seal({ type, sequence = 0, acknowledged = 0, record = words(), ids = 0x00020001, secret = SECRET, tag = 0 }) {
  const iv = Buffer.from('any IV!!');
  const keys = sessionKeys(secret);
  const header = words((type << 16) | record.length, ids, sequence, acknowledged, 2);
  const agreement = [power(2n, secret), tag ? words(tag) : publicValue.subarray(8)];
  const encrypted = createCipheriv('des-ede3-cbc', keys.cipher, iv).update(record);
  const signed = Buffer.concat([header, iv, ...agreement, encrypted]);
  return Buffer.concat([signed, hmac(type === RECORD ? keys.signature : AGREEING_KEY, signed)]);
}

/** `blocks` of 8 bytes. */
const contentOf = (ids, sequence, blocks) =>
  words(...Array.from({ length: blocks }, (_, i) => [ids, sequence + i]).flat());
const record = (sequence, more = {}) =>
  seal({ type: RECORD, sequence, record: contentOf(0x20001, sequence, 9), ...more });

function open(frame, secret) {
  const [type, end] = [frame.readUInt16BE(0), 44 + frame.readUInt16BE(2)];
  publicValue = frame.subarray(28, 40);
  const keys = sessionKeys(secret);
  const signature = hmac(type === RECORD ? keys.signature : AGREEING_KEY, frame.subarray(0, end));
  expect(frame.subarray(end, end + 20)).toEqual(signature);
  const decipher = createDecipheriv('des-ede3-cbc', keys.cipher, frame.subarray(20, 28)).setAutoPadding(false);
  return { type, acknowledged: frame.readUInt32BE(12), record: decipher.update(frame.subarray(44, end)) };
}

function startBoard({ size = 16, seed = 1 } = {}) {
  const host = new NodeHost(parseScenario(SCENARIO.replace('SIZE', String(size)), { seed }).nodes[0]);
  let now = 0;
  const board = {
    console: '',
    /** Delivers a frame, and returns those that the board sends in the next 2 ms. */
    exchange(frame?, secret = SECRET) {
      const data = frame && withFcs(Buffer.concat([Buffer.from('02000000000102000000000288b5', 'hex'), frame]));
      const arrivals = data ? [{ time: now, port: 0, kind: LineEventKind.frame, value: 0, data }] : [];
      const progress = host.advance({ horizon: (now += 2 * MILLISECOND), arrivals, commands: [], wantStatus: false });
      board.console += Buffer.from(progress.console).toString();
      const frames = progress.departures.filter(({ kind }) => kind === LineEventKind.frame);
      return frames.map((event) => open(Buffer.from(event.data).subarray(14), secret));
    },
  };
  expect(board.exchange()[0].type).toBe(PROBE);
  return board;
}

const only = (type, frames) => frames.filter((frame) => frame.type === type);

test('the group has a safe prime, and the seed decides the secret', () => {
  expect([checkPrimeSync(PRIME), checkPrimeSync(PRIME / 2n)]).toEqual([true, true]);
  const [first, again, other] = [1, 1, 2].map((seed) => (startBoard({ seed }), publicValue));
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

// From 64 bytes they go by IDMA, and 1024 are more than the MPC180's buffers hold. The padding of 16 needs a block more.
test.each([16, 72, 1024])('its records of %i bytes verify and decrypt with node:crypto', (size) => {
  const board = startBoard({ size });
  const sent = only(RECORD, [
    ...board.exchange(seal({ type: ACKNOWLEDGEMENT })),
    ...(size > 100 ? board.exchange() : []),
  ]);
  expect(sent.map((frame) => frame.record)).toEqual([0, 1].map((sequence) => contentOf(0x10002, sequence, size / 8)));
});

test('sends its records again under new keys when its peer has a new public value', () => {
  const board = startBoard();
  board.exchange(seal({ type: ACKNOWLEDGEMENT }));
  const sent = only(RECORD, board.exchange(seal({ type: ACKNOWLEDGEMENT, acknowledged: 1, secret: 99n }), 99n));
  expect(sent[0].record).toEqual(contentOf(0x10002, 1, 2));
});

test('answers a record for keys that it no longer has, and neither takes it nor fails', () => {
  const board = startBoard();
  expect(only(ACKNOWLEDGEMENT, board.exchange(record(0, { tag: 1 })))).toMatchObject([{ acknowledged: 0 }]);
  expect(board.console).not.toContain('FAIL');
});

test('takes records made by node:crypto once and in order, and passes only when its own are acknowledged', () => {
  const board = startBoard();
  const answers = [1, 0, 0, 1].map((sequence) => only(ACKNOWLEDGEMENT, board.exchange(record(sequence)))[0]);
  expect(answers.map((answer) => answer.acknowledged)).toEqual([0, 1, 1, 2]);
  board.exchange(seal({ type: ACKNOWLEDGEMENT }));
  expect(board.console).not.toContain('PASS');
  board.exchange(seal({ type: ACKNOWLEDGEMENT, acknowledged: 2 }));
  expect(board.console).toContain('received 2 records from 2: 2 by Ethernet, 2 out of turn\nPASS\n');
});

const tampered = (offset) => record(0).map((byte, index) => (index === offset ? byte ^ 0x80 : byte));

const FIELDS = { size: 2, sequence: 11, IV: 20, 'public value': 33, record: 51, signature: 125 };

test.each([
  ...Object.entries(FIELDS).map(([field, offset]) => ({
    what: `a bit flipped in the ${field}`,
    frame: () => tampered(offset),
    cause: 'bad signature',
  })),
  { what: 'a signed but wrong record', frame: () => record(0, { record: words(1, 2) }), cause: 'wrong content' },
  { what: 'a frame for board 3', frame: () => seal({ type: PROBE, ids: 0x00020003 }), cause: 'another board' },
])('fails on $what, and does not acknowledge it', ({ frame, cause }) => {
  const board = startBoard();
  expect(only(ACKNOWLEDGEMENT, board.exchange(frame()))).toEqual([]);
  expect(board.console).toMatch(new RegExp(`${cause}[^]*\nFAIL\n$`));
});
