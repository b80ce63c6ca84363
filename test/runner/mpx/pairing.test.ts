import { describe, expect, test } from 'vitest';
import { analyseTrace } from '../../../runner/mpx/analysis.js';
import { addr, analyse, grant, laterStates, nameOf, ONE, orderOf, request, SYNC, ts, TWO } from './support.js';

const queuesOf = ({ queues }) => queues.map(({ queue }) => queue?.map(nameOf).join(' '));
/** A state is one event, but for the last, whose DBG and TS share a cycle. */
const statesOf = (result) => queuesOf(result).toSpliced(-2, 1);

describe("the note's example", () => {
  const TABLE_2 = [
    'unknown0 unknown1 unknown2 unknown3',
    'unknown1 unknown2 unknown3',
    'unknown2 unknown3',
    'unknown2 unknown3 Addr4',
    'unknown2 unknown3 Addr4 Addr5',
    'unknown2 Addr4 Addr5',
    'unknown2 Addr4',
    'Addr4',
    'Addr4 Addr6',
    'Addr6 Addr7',
  ];
  const TABLE_3 = ['0', '01', '012', '0123', '0123', '123', '23', '234', '2345', '245', '24', '4', '46', '67'];
  const JOINED_ORDER = 'unknown unknown unknown Addr5 unknown Addr4';
  const noOdt = () => undefined;

  test('seen from state 0, gives Table 3 and the order of Table 1', () => {
    // State 4's ODT of 3 comes in the cycle after TS3, and so leaves it out.
    const start = [{}, ...[0, 1, 2].flatMap((number) => request(number, number)), { BG: true, ODT: 3 }, ts(3)];
    const result = analyse([...start, { BG: true, ODT: 3 }, {}, ...laterStates()], ONE, { queue: true });
    expect(orderOf(result)).toBe('Addr0 Addr1 Addr3 Addr5 Addr2 Addr4');
    const states = statesOf(result).map((queue) => queue.replace(/Addr| /g, ''));
    expect(states).toEqual(['', ...TABLE_3.toSpliced(4, 1)]);
    expect([result.notes, result.contradictions]).toEqual([[], []]);
  });

  test('joined at state 4, gives Table 2', () => {
    const result = analyse([{}, { BG: true, ODT: 3 }, {}, ...laterStates(noOdt)], ONE, { queue: true });
    expect(statesOf(result)).toEqual(TABLE_2);
    expect(orderOf(result)).toBe(JOINED_ORDER);
    expect(result.notes).toEqual([expect.stringContaining('leave out the newest tenure')]);
  });

  test.each([
    ['by later values of ODT', undefined],
    ['by DTI', noOdt],
  ])('joined as TS3 ends, finds the fourth unknown tenure %s', (_, odt) => {
    const result = analyse([ts(3), { BG: true, ODT: 3 }, {}, ...laterStates(odt)], ONE, { queue: true });
    expect(statesOf(result).filter((_, index) => !result.queues[index].event.includes('ODT'))).toEqual(
      TABLE_2.slice(1),
    );
    expect([orderOf(result), result.notes]).toEqual([JOINED_ORDER, []]);
  });

  test('typed with 1 for asserted and DTI beside DBG, gets the hints that lead to Table 2', () => {
    const header = 'BG,ODT,TS,ADDR,DBG,DTI';
    const [dbg, start] = [(dti) => `0,,0,,1,${dti}`, (number) => `0,,1,${number + 1}000,0,`];
    const rows = ['1,3,0,,0,', dbg(0), dbg(0), start(4), start(5), dbg(1), dbg(2), dbg(0), start(6), '0,,1,8000,1,0'];
    expect(analyseTrace([header, ...rows]).notes.join()).toMatch(/rest at 0.*--dti same.*first cycle/);
    const result = analyseTrace([header, '0,,0,,0,', ...rows], { dti: 'same', queue: true });
    expect(statesOf(result)).toEqual(TABLE_2);
  });

  test('typed in as it stands, a row for each state and one BG, gives Table 2', () => {
    const [dbg, dti] = [{ DBG: true }, (DTI, more) => ({ ...more, DTI })];
    const rows = [
      {},
      dti(0, { BG: true, ODT: 3 }),
      dti(0, dbg),
      dbg,
      ts(4),
      dti(1, ts(5)),
      dti(2, dbg),
      dti(0, dbg),
      dbg,
    ];
    expect(statesOf(analyse([...rows, dti(0, ts(6)), ts(7, dbg)], ONE, { queue: true }))).toEqual(TABLE_2);
  });
});

const bg = (ODT, more = {}) => ({ BG: true, ODT, ...more });
const drain = (count) => Array.from({ length: count }, () => grant(0)).flat();
const ARTRY = { ARTRY: true };

test.each([
  ['the first cycle is ignored (Figure 1)', [bg(9), bg(1), ts(0), {}, ...drain(2)], 'unknown Addr0'],
  [
    'a DBG before ODT is taken off (Figure 2)',
    [{ DBG: true }, bg(3), ts(0), {}, ...drain(3)],
    'unknown unknown unknown Addr0',
  ],
  ['a DBG with ODT is taken off', [{ DTI: 0 }, bg(2, { DBG: true }), ts(0), {}, ...drain(2)], 'unknown unknown Addr0'],
  [
    'ODT waits out an ARTRY of an unseen TS (Figure 3)',
    [{}, {}, {}, {}, bg(2, ARTRY), bg(2), bg(1), ts(0), {}, ...drain(2)],
    'unknown Addr0',
  ],
  ['no ODT follows such an ARTRY', [{}, bg(2), ARTRY, bg(2), ts(0), {}, ...drain(2)], 'unknown unknown'],
  ['a retried tenure leaves', [{}, bg(0), ts(0), {}, ARTRY, ARTRY, {}, ...request(1, 0), ...drain(1)], 'Addr1'],
  ['a TS under ARTRY never joins', [{}, bg(0), ts(0), bg(0), ts(1, ARTRY), {}, ...request(2), ...drain(1)], 'Addr2'],
  [
    'ODT shows that such an ARTRY spared an older TS',
    [{}, ...request(0, 0), {}, bg(1), ts(1, ARTRY), {}, ...request(2, 1), ...drain(2)],
    'Addr0 Addr2',
  ],
  ['address-only types have no data', [{}, bg(0), ts(0, { TT: SYNC }), {}, ...request(1, 0), ...drain(1)], 'Addr1'],
  [
    "a TS without BG is another master's",
    [{}, ...request(0, 0), ts(1), {}, ...request(2, 1), ...drain(2)],
    'Addr0 Addr2',
  ],
  ['a later ODT pairs what came before it', [...request(0), ...drain(2), ...request(1, 0)], 'unknown Addr0'],
  [
    'an unreadable DTI hides the queue',
    [{}, ...request(0, 0), ...request(1, 1), ...grant(undefined), ...request(2, 1), ...drain(2)],
    'unknown unknown Addr2',
  ],
  [
    'an unreadable DBG hides the queue',
    [{}, ...request(0, 0), { DBG: 'x' }, {}, ...request(1, 1), ...drain(2)],
    'unknown Addr1',
  ],
  [
    'an idle DBG starts nothing',
    [{}, ...request(0, 0), ...drain(2), ...request(1, 0), ...drain(1)],
    'Addr0 unknown Addr1',
  ],
])('%s', (_, cycles, order) => {
  const result = analyse(cycles);
  expect([orderOf(result), result.contradictions]).toEqual([order, []]);
});

test("the intervening processor's queue is found from its DTI (Figure 4)", () => {
  const snooped = (number) => [{ BG0: true, ODT: number }, ts(number), {}, { HIT1: true }];
  const both = [
    { DTI0: 0, DTI1: 5 },
    { DBG0: true, DBG1: true },
  ];
  const result = analyse([{}, ...snooped(0), ...snooped(1), ...both, { DTI1: 5 }, { DBG1: true }], TWO, {
    queue: true,
  });
  expect(orderOf(result)).toBe('Addr0 Addr0 Addr1');
  expect(result.dataTenures.map(({ intervention }) => intervention)).toEqual([false, true, true]);
  expect(result.queues.at(-2).queue).toHaveLength(6);
});

test('a missed DBG is reported, and costs only the pairings near it', () => {
  const round = (number, ODT = 0) => [...request(number, ODT), ...grant(0)];
  const result = analyse([{}, ...round(0), ...request(1, 0), ...round(2), ...round(3)]);
  expect(orderOf(result)).toBe('Addr0 Addr2 Addr3');
  expect(result.contradictions).toEqual([{ cycle: 14, processor: 0, text: expect.stringContaining('ODT is 0') }]);
});

test('a queue that no DBG ever shortens is a contradiction, and is not followed', () => {
  const cycles = [{}, bg(0), {}, ...Array.from({ length: 80 }, (_, number) => request(number)).flat()];
  const { contradictions, queues } = analyse(cycles, ONE, { queue: true });
  expect(contradictions.map(({ text }) => text)).toEqual(['over 64 tenures are outstanding']);
  expect(queues.filter(({ queue }) => queue !== null)).toEqual([]);
});

test('an address tenure tells what became of it', () => {
  const { addressTenures } = analyse([
    {},
    bg(0),
    ts(0),
    {},
    ARTRY,
    bg(),
    ts(1, { TT: SYNC }),
    ...request(2),
    ...request(3),
    ...grant(1),
  ]);
  expect(addressTenures.map(({ outcome }) => outcome)).toEqual(['retried', 'address-only', 'unpaired', 'paired']);
  expect(Number(addressTenures[3].address)).toBe(addr(3));
});
