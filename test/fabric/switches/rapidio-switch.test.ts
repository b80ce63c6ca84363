import { describe, expect, test } from 'vitest';
import { packetCrcOk } from '../../../proto/rapidio/frame.js';
import { run } from '../../support/scenarios.js';
import { control, hex, LINK_ROOM, OUTPUT_ROOM, packet, rig, status, tags, upTo } from './rapidio-rig.js';

const CHECKING_OFF = 0x100000;

describe('buffers and order', () => {
  test('[3-10/1 3-10/1C 3-10/2C] buffers are bounded, keep order, and let a higher priority past a retried one', () => {
    const { slot, ports, flood, takeAll } = rig();
    expect([flood(0), slot.queueDepths()]).toEqual([2 * LINK_ROOM, [0, OUTPUT_ROOM, 0, 0, 0]]);
    ports[0].send(packet({ tag: 999, prio: 1 }));
    expect(tags(takeAll(1))).toEqual([999, ...upTo(2 * LINK_ROOM)]);
  });

  test('[3-10/2 3-10/2B] a full input takes one packet of each higher priority', () => {
    const { slot, ports, flood, wait } = rig();
    flood(2, { prio: 3 });
    flood(0);
    const held = [1, 2, 3].map((prio) => {
      ports[0].send(packet({ prio }));
      wait();
      return slot.rapidIo.ports[0].input.buffered.length;
    });
    expect(held).toEqual([6, 7, 8]);
  });

  test('[3-10/1A 3-10/1B] neither source, type, priority nor CRF changes the way or the bytes', () => {
    const { ports, takeBytes } = rig();
    for (const rank of upTo(8)) {
      const type = ['SWRITE', 'NWRITE', 'MESSAGE', 'RESPONSE_DATA'][rank % 4];
      const sent = packet({ type, prio: rank >> 1, crf: rank & 1, srcId: rank, destId: 2 });
      const before = hex(sent);
      ports[rank % 2].send(sent);
      expect(takeBytes(2).map(hex)).toEqual([before]);
    }
  });

  test.each([
    ['[3-10/1D]', { type: 'SWRITE' }],
    ['[3-10/1E]', { type: 'MAINT_WRITE', hopCount: 5 }],
  ])('%s behind a full output, packets leave by priority, then CRF, then age', (_item, fields) => {
    const { ports, flood, wait, takeAll } = rig();
    flood(2, { prio: 3 });
    const ranks = [2, 0, 3, 2, 1, 5];
    ranks.forEach((rank, tag) => {
      ports[0].send(packet({ ...fields, tag, srcId: 7, prio: rank >> 1, crf: rank & 1 }));
      wait();
    });
    const arrived = takeAll(1).filter(({ srcId }) => srcId === 7);
    expect(arrived.map(({ payload }) => payload[0])).toEqual([5, 2, 0, 3, 4, 1]);
  });

  test('a blocked output does not hold up other inputs', () => {
    const { ports, flood, takeAll } = rig();
    flood(0);
    ports[2].send(packet({ destId: 0 }));
    expect(takeAll(0)).toHaveLength(1);
  });

  test('inputs share a congested output equally', async () => {
    const senders = ['n-0', 'n-1', 'n-2'];
    const { flows } = await run({
      duration: '1ms',
      nodes: { n: { board: 'traffic', id: 0, count: 4 } },
      topology: 'star',
      flows: Object.fromEntries(senders.map((from) => [from, { from, to: 'n-3', type: 'nwrite' }])),
    });
    const share = 1e-3 / ((276 * 8) / 10e9) / 3;
    for (const name of senders) expect(Math.abs(flows[name].delivered / share - 1)).toBeLessThan(0.02);
  });

  test.each([{ type: 'SWRITE' }, { type: 'MAINT_WRITE', hopCount: 5 }])(
    '[3-8/9] a damaged $type that gets into the switch is found out at the next port',
    (fields) => {
      const { ports, connectors, setBits, takeAll } = rig();
      setBits(control(0), CHECKING_OFF);
      const damaged = packet(fields);
      damaged[12] ^= 1;
      ports[0].send(damaged, false);
      expect(takeAll(1)).toEqual([]);
      expect(connectors[1].status.crcErrors).toBeGreaterThan(0);
    },
  );
});

describe('maintenance', () => {
  test('hop count 0 is answered on the port that it came in on, one priority up', () => {
    const response = rig().maintain(2, 0x14, undefined, { tid: 7, destId: 1, crf: 1 });
    const header = { type: 'MAINT_READ_RESPONSE', destId: 9, tid: 7, prio: 1, crf: 1, hopCount: 255, status: 0 };
    expect(response).toMatchObject(header);
    expect([...response.payload.subarray(4)]).toEqual([0, 0, 5, 2]);
  });

  test('of the source operations it claims port-write alone, which Linux asks for', () => {
    expect([...rig().maintain(2, 0x18).payload.subarray(0, 4)]).toEqual([0, 0, 0, 4]);
  });

  test.each([0, 1].flatMap((tt) => [0, 8, 64, 128].map((size) => ({ tt, size }))))(
    'any other loses one hop and changes in nothing else: tt $tt, $size bytes',
    ({ tt, size }) => {
      const { ports, takeBytes } = rig();
      // A reserved transaction, with bits set where a response has none.
      const fields = { type: 'MAINT_WRITE', ttype: 9, configOffset: 0xfffff8, tt, size, tag: 0x5a };
      const sent = packet({ ...fields, hopCount: 0x80 });
      const before = hex(sent);
      ports[0].send(sent);
      const [arrived] = takeBytes(1);
      expect([hex(arrived), packetCrcOk(arrived)]).toEqual([hex(packet({ ...fields, hopCount: 0x7f })), true]);
      expect(hex(sent)).toBe(before);
    },
  );

  test.each([0, 13])('size code %i is an error', (rdsize) => {
    expect(rig().maintain(0, 0, undefined, { rdsize }).status).toBe(7);
  });

  test.each([
    ['features', 0x10, 0x100005e9],
    ['first block', 0x0c, 0x100],
    ['multicast support', 0x30, 0],
    ['route table limit', 0x34, 255],
    ['multicast information', 0x38, 0xbfff1000],
    ['serial block header', 0x100, 0x40000009],
    ['error block header', 0x4000, 0x90000007],
    ['a reserved register', 0x20, 0],
  ])('%s is read-only', (_name, offset, value) => {
    const { read, write } = rig();
    expect([write(offset, 0x1234).status, read(offset)]).toEqual([0, value]);
  });

  test('each port shows its own state', () => {
    const { read } = rig();
    expect([read(status(2)), read(status(4))]).toEqual([2, 1]);
  });

  test('the host lock keeps the first ID until that is written again', () => {
    const { read, write } = rig();
    expect([5, 6, 5, 6].map((id) => (write(0x68, id), read(0x68)))).toEqual([5, 5, 0xffff, 6]);
  });
});

describe('routes', () => {
  test('are read and set through the registers, and a new one frees a waiting packet', () => {
    const { flood, read, write, takeAll } = rig();
    flood(0, {}, LINK_ROOM + 3);
    write(0x70, 1);
    expect(read(0x74)).toBe(1);
    write(0x74, 2);
    expect([takeAll(2).length, takeAll(1).length]).toEqual([3, LINK_ROOM]);
  });

  test('an ID beyond the table goes to the default port', () => {
    const { ports, write, takeAll } = rig();
    write(0x78, 2);
    ports[0].send(packet({ tt: 1, destId: 0x101 }));
    expect(takeAll(2)).toMatchObject([{ destId: 0x101 }]);
  });

  test.each([4, 77])('a packet for ID %i, which leads nowhere, is dropped and counted', (destId) => {
    const { ports, takeAll, dropped } = rig();
    ports[0].send(packet({ destId }));
    ports[0].send(packet());
    expect([takeAll(1).length, dropped()]).toEqual([1, [1, 0, 0, 0, 0]]);
  });

  test('a reset restores them, and counts all that it throws away', () => {
    const { slot, ports, flood, wait, write, takeAll, dropped } = rig();
    write(0x70, 1);
    write(0x74, 2);
    flood(0, {}, LINK_ROOM + 3);
    slot.setPower(false);
    slot.setPower(true);
    wait(200);
    expect([slot.queueDepths(), dropped()]).toEqual([Array(5).fill(0), [3, 0, OUTPUT_ROOM, 0, 0]]);
    ports[1].send(packet());
    // The outage left the partner's input stopped, which the switch finds out by a link timeout.
    wait(30);
    expect(takeAll(1)).toHaveLength(1);
  });
});
