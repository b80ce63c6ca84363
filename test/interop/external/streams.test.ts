// The two streams byte by byte, with good and bad partners.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { parseScenario } from '../../../runner/scenario/scenario.js';
import { Random } from '../../../sim/random.js';
import { eventually } from '../../support/commands.js';
import { rawPartner, startRun } from './rig.js';

const data = (hex) => hex.replace(/../g, '00$&');
const control = (hex) => `011c${data(hex)}`;
const delimiter = (hex) => `017c${data(hex)}`;
// The NREAD is RRMAP's. The symbols follow the specification's equations.
const STATUS = control('80ff0f');
const LINK_REQUEST = control('80fc87');
const NREAD = '000212564b9a89abcde2c92e';
const [START, END] = [delimiter('80f81f'), delimiter('80fa18')];

const direct = (port, bench = {}, link = {}, more = {}) => ({
  nodes: { host: { board: 'traffic', id: 0x12 }, bench: { board: 'external', id: 0x56, ...bench } },
  links: { wire: { ends: [`bench.${port}`, `host.${port}`], ...link } },
  ...more,
});

async function bringUp(run) {
  const partner = await rawPartner(run.port);
  await partner.hears(`8004${STATUS.repeat(7)}`);
  partner.send(STATUS.repeat(15));
  return partner;
}

test('the link stays down until the partner has sent its statuses', async () => {
  const run = await startRun(direct('srio'));
  const partner = await rawPartner(run.port);
  await partner.hears(STATUS);
  partner.send(STATUS.repeat(6));
  await run.goOn(0.05);
  expect((await run.stop()).links.wire.ports['host.srio']).toMatchObject({ state: 'down', initState: '4x' });
});

test('what comes before training waits for it, in pieces of any size and among idles', async () => {
  const run = await startRun(direct('srio'));
  const partner = await rawPartner(run.port);
  const stream = `${STATUS.repeat(15)}01bc01fd01fb${START}${data(NREAD.slice(0, 8))}${STATUS}${data(NREAD.slice(8))}${END}`;
  for (const piece of stream.match(/.{1,22}/g)) await sleep(1, partner.send(piece));
  await partner.hears(delimiter('00f8')); // packet-accepted, on the start of the response
  expect((await run.stop()).links.wire).toMatchObject({ state: 'up', packets: 2, invalidCharacters: 0 });
});

test('long symbols', async () => {
  const run = await startRun(direct('srio', {}, { symbols: 'long' }));
  const partner = await rawPartner(run.port);
  const status = `${control('807fc0000a35')}011c`;
  await partner.hears(status);
  partner.send(`${status.repeat(15)}013c00000000${control('807f20000dd2')}011c`);
  await partner.hears(control('c021'));
  expect((await run.stop()).links.wire).toMatchObject({ state: 'up', linkRequests: 1, invalidCharacters: 0 });
});

test.for([
  ['data outside a packet', data('0102')],
  ['an invalid or illegal character', '0200'],
  ['an idle or a bad character within a packet', `${START}${data('00021256')}01bc`],
  ['a control symbol off the four-byte boundaries of a packet', `${START}${data('000212')}${END}`],
  ['a control symbol that does not have the short form', '011c008001bc'],
])('%s is answered with cause 5', async ([reason, stream]) => {
  const run = await startRun(direct('srio'));
  const partner = await bringUp(run);
  partner.send(stream);
  await partner.hears(control('402f'));
  const { nodes, links } = await run.stop();
  expect(nodes.bench.warnings).toEqual([`srio: the partner sent ${reason}`]);
  expect(links.wire.ports['bench.srio'].invalidCharacters).toBeGreaterThan(0);
});

test('a partner that comes back trains the link again, and a second one is turned away', async () => {
  const run = await startRun(direct('srio'));
  const first = await bringUp(run);
  await (
    await rawPartner(run.port)
  ).closed;
  first.socket.end();
  await first.closed;
  const second = await bringUp(run);
  second.send(LINK_REQUEST);
  await second.hears(control('c02f'));
  expect((await run.stop()).links.wire.ports['host.srio']).toMatchObject({ state: 'up', trainings: 2 });
});

test('partners that come and go at once lose none of their frames', async () => {
  const run = await startRun(direct('eth'));
  const frames = `0000003c${'ff'.repeat(60)}`.repeat(100);
  for (let visit = 0; visit < 3; visit++) {
    const partner = await rawPartner(run.port);
    partner.socket.end(Buffer.from(frames, 'hex'));
    await partner.closed;
  }
  await run.goOn(0.1);
  expect((await run.stop()).links.wire.ports['bench.eth']).toMatchObject({ packets: 300, dropped: 0 });
});

test('a partner that leaves in mid-packet and with a tick unanswered holds nothing up', async () => {
  const run = await startRun(direct('srio', { lockstep: '1ms' }));
  const first = await rawPartner(run.port);
  await first.hears('8100');
  first.send(`${STATUS.repeat(15)}${START}${data('0002')}00`);
  first.socket.end();
  const second = await rawPartner(run.port);
  await second.hears('8100');
  second.send('8100');
  await second.hears(`8004${STATUS.repeat(7)}`);
  second.send(`${STATUS.repeat(15)}${LINK_REQUEST}8100`);
  await second.hears(control('c0'));
});

test('frames for a partner that never reads are dropped', async () => {
  const run = await startRun({
    nodes: { deaf: { board: 'external' }, loud: { board: 'external' } },
    links: { wire: { ends: ['deaf.eth', 'loud.eth'], mbps: 1000 } },
  });
  const [deaf, loud] = await Promise.all(run.ports.map(rawPartner));
  deaf.socket.pause();
  loud.socket.end(Buffer.concat(Array(10_000).fill(Buffer.from(`000005ea${'ff'.repeat(1514)}`, 'hex'))));
  await loud.closed;
  const { links, nodes } = await run.stop();
  expect(links.wire.ports['deaf.eth'].dropped).toBeGreaterThan(0);
  expect(nodes.deaf.warnings).toEqual([expect.stringContaining('too slow to read')]);
});

test('in lockstep, time stands until the tick is answered', async () => {
  const run = await startRun(direct('srio', { lockstep: '10us' }));
  const partner = await rawPartner(run.port);
  for (let ticks = 1; ticks <= 3; ticks++) {
    await partner.hears('8100'.repeat(ticks));
    partner.send('8100');
  }
  await partner.hears('8100'.repeat(4));
  await sleep(100);
  expect((await run.stop()).simulatedSeconds).toBe(30e-6);
});

test.for([
  ['srio', 'ffff', 'it sent 0xffff'],
  ['srio', START.repeat(9000), 'without an end-of-packet'],
  ['eth', 'ffffffff', "a frame's length as 4294967295"],
])('a stream that cannot be followed on %s is closed, and the run goes on (%#)', async ([port, stream, reason]) => {
  const run = await startRun(direct(port));
  const partner = await rawPartner(run.port);
  partner.send(stream);
  await partner.closed;
  await run.goOn(0.01);
  const { nodes, links } = await run.stop();
  expect(nodes.bench.warnings.join()).toContain(reason);
  expect(links.wire.state).toBe('down');
});

test('random characters under bit errors break nothing', async () => {
  const faults = [{ at: '1ms', link: 'wire', kind: 'bit-errors', rate: 1e-7 }];
  const run = await startRun(direct('srio', {}, {}, { faults }));
  const partner = await bringUp(run);
  const random = new Random(1, 'garbage');
  const bytes = (count) => data(Buffer.from(Array.from({ length: count }, () => random.below(256))).toString('hex'));
  const pieces = [START, END, STATUS, LINK_REQUEST, data(NREAD), '011c', '017c', '01bc', '0200'].map(
    (piece) => () => piece,
  );
  pieces.push(
    () => bytes(3),
    () => bytes(4 * random.below(90)),
  );
  partner.send(Array.from({ length: 20_000 }, () => pieces[random.below(pieces.length)]()).join(''));
  partner.socket.end();
  await partner.closed;
  expect((await run.stop()).links.wire.ports['host.srio'].notAccepted).toBeGreaterThan(100);
});

test('frames of a wrong size are counted, and a flood is held back by TCP', async () => {
  const run = await startRun(direct('eth'));
  const partner = await rawPartner(run.port);
  const record = (length) =>
    Buffer.concat([Buffer.from(length.toString(16).padStart(8, '0'), 'hex'), Buffer.alloc(length)]);
  partner.socket.write(Buffer.concat([0, 13, 1515].map(record)));
  for (let i = 0; i < 40; i++) partner.socket.write(Buffer.concat(Array(1000).fill(record(1514))));
  await run.goOn(0.3);
  expect(partner.socket.writableLength).toBeGreaterThan(30e6);
  const { links, nodes, simulatedSeconds } = await run.stop();
  expect(links.wire.ports['bench.eth'].dropped).toBe(3);
  expect(links.wire.ports['bench.eth'].packets).toBeGreaterThan(10);
  expect(links.wire.ports['bench.eth'].packets).toBeLessThan((simulatedSeconds * 10e6) / 8 / 1514);
  expect(nodes.bench.warnings).toEqual([expect.stringContaining('dropped a frame of 0 bytes')]);
});

test('a run waits for its partner, unless it is told not to', async () => {
  const [waiting, going] = await Promise.all([{}, { wait: false }].map((keys) => startRun(direct('eth', keys))));
  await eventually(() => going.seconds > 0.05);
  expect((await waiting.stop()).simulatedSeconds).toBe(0);
  expect((await going.stop()).links.wire.ports['host.eth'].state).toBe('down');
});

test.for([
  [direct('srio', { listen: '0.0.0.0:9500' }), 'listens on 127.0.0.1 only'],
  [direct('srio', { listen: 70000 }), 'from 0 to 65535'],
  [direct('srio', { listen: { eth: 9500 } }), 'bench.eth has no link'],
  [direct('eth', { lockstep: '1us' }), 'only to RapidIO'],
  [direct('srio', { firmware: 'builtin:hello' }), 'an external board, which has no processor'],
  [{ topology: 'star', nodes: { a: { board: 'external', listen: 9500 } } }, 'as in { srio: 9500 }'],
  [
    { topology: 'star', nodes: { a: { board: 'external', count: 2, listen: { eth: 9500 } } } },
    'a-0.eth already listens',
  ],
  [{ nodes: { a: { board: 'external' } } }, 'needs a link'],
  [{ nodes: { a: { board: 'traffic', listen: 0 } } }, 'only to external'],
  [direct('srio', {}, {}, { faults: [{ at: 0, node: 'bench', kind: 'reset' }] }), 'only on its links'],
  [direct('srio', {}, {}, { steps: [{ at: 0, node: 'bench', read: 0 }] }), 'can only go "to" it'],
  [direct('srio', {}, {}, { steps: [{ at: 0, node: 'host', to: 'bench', read: 'local-ackid' }] }), 'give its offset'],
])('a scenario is refused (%#)', ([scenario, message]) => {
  expect(() => parseScenario(JSON.stringify({ duration: '1s', ...scenario }))).toThrow(message);
});
