import { describe, expect, test } from 'vitest';
import { MICROSECOND, NEVER } from '../../../sim/time.js';
import { SIMODE } from './rig.js';
import { ascii, CHANNELS, Driver, Wire } from './wired-rigs.js';

const [SIGMR, SISTR, SICMR, SICR, SIRP, RX_RAM, TX_RAM] = [0xae4, 0xae6, 0xae7, 0xaec, 0xaf0, 0xc00, 0xd00];
const [NONE, SCC2, SCC3, SMC1, SMC2] = [0, 2, 3, 5, 6];
const FRAME = 125 * MICROSECOND;
const L = 0x0800;

const bits = (select, count) => (select << 22) | ((count - 1) << 18);
const bytes = (select, count) => bits(select, count) | 0x20000;

function writeTable(rig, offset, entries) {
  entries.forEach((entry, index) =>
    rig.write32(offset + 4 * index, entry | (index === entries.length - 1 ? 0x10000 : 0)),
  );
}

function route(rig, rx, { tx = rx, simode = 0, sigmr = 4 } = {}) {
  writeTable(rig, RX_RAM, rx);
  writeTable(rig, TX_RAM, tx);
  rig.write32(SIMODE, 0x80008040 | simode);
  rig.write32(SICR, 0x00404000);
  rig.write8(SIGMR, sigmr);
}

function transparent(rig, name, mrblr = 4) {
  const driver = new Driver(rig, name, { mrblr });
  if (name.startsWith('smc')) {
    rig.write16(driver.mode, 0x3833);
  } else {
    rig.write32(driver.mode + 4, 0x1f80);
    rig.write32(driver.mode, 0x30);
  }
  return driver;
}

const highway = (stations = 2) => new Wire('tdm', { stations, hertz: 2_048_000 });

describe('the time-slot assigner', () => {
  test('channels share the highway, each at the rate of its slots, and then it costs nothing', () => {
    const wire = highway();
    const table = [bytes(SCC2, 1), bits(SCC3, 1), bytes(SMC2, 4), bits(NONE, 3), bits(SCC3, 1)];
    const names = ['scc2', 'scc3', 'smc2'];
    const [senders, receivers] = wire.rigs.map(
      (rig) => (route(rig, table), names.map((name) => transparent(rig, name))),
    );
    senders.forEach((sender) => sender.send(L, sender.name));
    wire.run(60 * FRAME);
    expect(receivers.map(({ receivedBytes }) => receivedBytes)).toEqual(names.map(ascii));
    expect(new Set(wire.bursts.map(({ bitTicks }) => FRAME / bitTicks))).toEqual(new Set([8, 2, 32]));
    expect([wire.clock.nextTime, ...wire.rigs.flatMap(({ warnings }) => warnings)]).toEqual([NEVER]);
  });

  test.each([
    { when: 'the slot goes to another channel', rx: [bytes(NONE, 1), bytes(SMC2, 1)], got: [0x21, 0x43, 0x65, 0x87] },
    { when: 'the slot is another', rx: [bytes(SMC2, 1)], got: [] },
    { when: 'the slot is 4 bits late', rx: [bits(NONE, 12), bytes(SMC2, 1)], got: [0xf2, 0xf4, 0xf6, 0xf8] },
    { when: 'the slot is half as wide', rx: [bytes(NONE, 1), bits(SMC2, 4)], got: [0x31, 0x75, 0xff, 0xff] },
    {
      when: 'it has an undriven slot too',
      rx: [bytes(SMC2, 2)],
      got: [0xff, 0x21, 0xff, 0x43, 0xff, 0x65, 0xff, 0x87],
    },
    { when: 'RFSD is 1', rx: [bytes(NONE, 1), bytes(SMC2, 1)], simode: 0x100, got: [0x90, 0xa1, 0xb2, 0xc3] },
  ])('a receiver gets the bits of its own slots when $when', ({ rx, simode, got }) => {
    const wire = highway();
    const [a, b] = wire.rigs;
    route(a, [bytes(NONE, 1), bytes(SMC1, 1)]);
    route(b, rx, { simode });
    const receiver = transparent(b, 'smc2');
    transparent(a, 'smc1').send(L, [0x21, 0x43, 0x65, 0x87]);
    wire.run(60 * FRAME);
    expect(receiver.receivedBytes).toEqual(got);
  });

  test.each([
    { when: 'SICR[GR2] is set', sicr: 0x40c000, simode: 0, early: [] },
    { when: 'SICR[GR2] is clear', sicr: 0x404000, simode: 0, early: ascii('dddd') },
    { when: 'SIMODE[GM] asks for the pin', sicr: 0x40c000, simode: 4, early: ascii('dddd') },
  ])('the grant bit of SCIT holds the D channel back, or not, when $when', ({ sicr, simode, early }) => {
    const wire = highway();
    const [a, b] = wire.rigs;
    route(a, [bytes(SCC2, 1), bits(7, 1)], { simode });
    a.write32(SICR, sicr);
    route(b, [bytes(SCC2, 1), bytes(SMC1, 1)]);
    const [sender, receiver, layer1] = [transparent(a, 'scc2'), transparent(b, 'scc2'), transparent(b, 'smc1')];
    layer1.send(L, [0xfe]);
    wire.run(10 * FRAME);
    sender.send(L, 'dddd');
    wire.run(40 * FRAME);
    expect(receiver.receivedBytes).toEqual(early);
    layer1.send(L, [0x01]);
    wire.run(40 * FRAME);
    expect(receiver.receivedBytes).toEqual(ascii('dddd'));
  });

  test('a channel in echo mode that hears its own slot in loopback echoes once', () => {
    const wire = highway(1);
    const [rig] = wire.rigs;
    route(rig, [bytes(SCC2, 2)], { tx: [bytes(SMC1, 1), bytes(SCC2, 1)], simode: 0x800 });
    rig.write32(transparent(rig, 'scc2').mode, 0xb0);
    transparent(rig, 'smc1').send(L, 'a');
    wire.run(60 * FRAME);
    expect([wire.bursts.length, wire.clock.nextTime]).toEqual([2, NEVER]);
  });

  test('two stations send in different slots at once, and a third hears both', () => {
    const wire = highway(3);
    const [a, b, c] = wire.rigs;
    route(a, [bytes(SMC1, 1)]);
    route(b, [bytes(NONE, 1), bytes(SMC1, 1)]);
    route(c, [bytes(SMC1, 1), bytes(SMC2, 1)]);
    const receivers = [transparent(c, 'smc1'), transparent(c, 'smc2')];
    transparent(a, 'smc1').send(L, 'from a..');
    transparent(b, 'smc1').send(L, 'from b..');
    wire.run(20 * FRAME);
    expect(receivers.map(({ receivedBytes }) => receivedBytes)).toEqual([ascii('from a..'), ascii('from b..')]);
  });

  test('a table that outlasts a frame misses every other sync', () => {
    const wire = highway(1);
    route(wire.rigs[0], [bytes(SMC1, 1), bytes(NONE, 16), bytes(NONE, 16)]);
    transparent(wire.rigs[0], 'smc1').send(L, 'a');
    wire.run(10 * FRAME);
    expect(wire.bursts[0].bitTicks).toBe((2 * FRAME) / 8);
  });

  test.each([
    { mode: 'normal', simode: 0, near: 'bbbb', far: 'aaaa' },
    { mode: 'echo', simode: 0x400, near: 'bbbb', far: 'bbbb' },
    { mode: 'internal loopback', simode: 0x800, near: 'aaaa', far: 'aaaa' },
    { mode: 'loopback control', simode: 0xc00, near: 'aaaa', far: '' },
    { mode: 'slot loopback', entry: 0x80000000, near: 'aaaa', far: 'aaaa' },
  ])('in $mode mode', ({ simode, entry = 0, near, far }) => {
    const wire = highway();
    const [a, b] = wire.rigs;
    route(a, [bytes(SMC1, 1) | entry], { simode });
    route(b, [bytes(SMC1, 1)]);
    const drivers = [transparent(a, 'smc1').send(L, 'aaaa'), transparent(b, 'smc1').send(L, 'bbbb')];
    wire.run(20 * FRAME);
    expect(drivers.map(({ receivedBytes }) => receivedBytes)).toEqual([ascii(near), ascii(far)]);
  });

  test('the shadow RAM takes over at the next sync, and SIRP follows the entries', () => {
    const wire = highway();
    const [a, b] = wire.rigs;
    route(a, [bytes(NONE, 1), bytes(SMC1, 1)], { sigmr: 5 });
    route(b, [bytes(SMC2, 1), bytes(SMC1, 1)]);
    const receivers = [transparent(b, 'smc1'), transparent(b, 'smc2')];
    const sender = transparent(a, 'smc1').send(L, 'old.');
    wire.run(10 * FRAME + 12 * wire.bitTicks);
    writeTable(a, TX_RAM + 128, [bytes(SMC1, 1)]);
    a.write8(SICMR, 0x40);
    expect([a.read8(SICMR), a.read8(SISTR), a.read32(SIRP)]).toEqual([0x40, 0, 0x00210021]);
    wire.run(FRAME);
    expect([a.read8(SICMR), a.read8(SISTR), a.read32(SIRP)]).toEqual([0, 0x40, 0x20000021]);
    sender.send(L, 'new.');
    wire.run(10 * FRAME);
    expect(receivers.map(({ receivedBytes }) => receivedBytes)).toEqual([ascii('old.'), ascii('new.')]);
  });

  test('a channel waits for SIGMR[ENa], and a table without LST is reported', () => {
    const wire = highway(1);
    const [rig] = wire.rigs;
    route(rig, [bytes(SMC1, 1)], { sigmr: 0 });
    const sender = transparent(rig, 'smc1').send(L, 'a');
    expect(wire.run(10 * FRAME)).toBe(0);
    rig.write32(RX_RAM, 0);
    rig.write8(SIGMR, 4);
    wire.run(10 * FRAME);
    expect([sender.txStatus(), rig.warnings[0]]).toEqual([0x1800, "no entry of the SI RAM's Rx table has LST"]);
  });
});

describe('GCI', () => {
  const [M_RXBD, M_TXBD, CI_RXBD, CI_TXBD] = [0, 2, 4, 6].map((offset) => CHANNELS.smc1.parameters + offset);
  const [MRXB, MTXB, CRXB, CTXB] = [1, 2, 4, 8];
  const SMCE = CHANNELS.smc1.events;

  function gci(smcmr = 0x6c03) {
    const wire = new Wire('tdm', { hertz: 512_000 });
    const codeBits = smcmr & 0x100 ? [] : [bits(NONE, 2)];
    for (const rig of wire.rigs) {
      route(rig, [bytes(NONE, 2), bytes(SMC1, 1), ...codeBits, bits(SMC1, smcmr & 0x100 ? 8 : 6)], { simode: 0x90 });
      rig.write16(M_RXBD, 0x8000);
      rig.write16(CI_RXBD, 0x8000);
      rig.write16(CHANNELS.smc1.mode, smcmr);
    }
    const settle = () => {
      wire.run(20 * FRAME);
      expect([wire.clock.nextTime, ...wire.rigs.flatMap(({ warnings }) => warnings)]).toEqual([NEVER]);
    };
    settle();
    return { wire, a: wire.rigs[0], b: wire.rigs[1], settle };
  }

  test('a C/I code counts once it has come in two frames, and is lost while the RxBD is full', () => {
    const { wire, a, b, settle } = gci();
    let damaged = false;
    wire.tamper = ({ bits: frame }) => damaged || ((frame[8] ^= 1), (damaged = true));
    wire.bursts = [];
    a.write16(CI_TXBD, 0x8000 | (0b0110 << 2));
    settle();
    expect(wire.bursts[0].bits.join('')).toBe('11111111' + '0110' + '11');
    expect(wire.bursts[1].time - wire.bursts[0].time).toBe(FRAME);
    expect([a.read16(CI_TXBD), a.read8(SMCE), b.read16(CI_RXBD), b.read8(SMCE)]).toEqual([0x18, CTXB, 0x18, CRXB]);
    a.write16(CI_TXBD, 0x8004);
    settle();
    expect(b.read16(CI_RXBD)).toBe(0x18);
  });

  test('SCIT channel 1 has six bits', () => {
    const { a, b, settle } = gci(0x7d03);
    a.write16(CI_TXBD, 0x80a8);
    settle();
    expect(b.read16(CI_RXBD)).toBe(0xa8);
  });

  test('a station that starts late learns the code that its partner repeats', () => {
    const { a, b, settle } = gci();
    b.write16(CHANNELS.smc1.mode, 0);
    a.write16(CI_TXBD, 0x8020);
    settle();
    b.write16(CHANNELS.smc1.mode, 0x6c03);
    settle();
    expect(b.read16(CI_RXBD)).toBe(0x20);
  });

  test('the monitor channel passes a message byte by byte, and a full RxBD holds the sender back', () => {
    const { a, b, settle } = gci();
    const step = (rig, offset, value) => (rig.write16(offset, value), settle(), [a.read16(M_TXBD), b.read16(M_RXBD)]);
    expect(step(a, M_TXBD, 0x8011)).toEqual([0x0011, 0x0011]);
    expect([a.read8(SMCE), b.read8(SMCE)]).toEqual([MTXB, MRXB]);
    expect(step(a, M_TXBD, 0x8011)).toEqual([0x8011, 0x0011]);
    expect(step(b, M_RXBD, 0x8000)).toEqual([0x0011, 0x0011]);
    expect(step(b, M_RXBD, 0x8000)).toEqual([0x0011, 0x8000]);
    expect(step(a, M_TXBD, 0xc033)).toEqual([0x4033, 0x0033]);
    expect(step(b, M_RXBD, 0x8000)).toEqual([0x4033, 0x4000]);
    step(b, M_RXBD, 0x8000);
    expect(step(a, M_TXBD, 0x8044)).toEqual([0x0044, 0x0044]);
  });

  test('ABORT REQUEST sets AR at the sender, and TIMEOUT gives back a byte that nobody takes', () => {
    const { a, b, settle } = gci();
    a.write16(M_TXBD, 0x8011);
    settle();
    b.write16(0x9c0, 0x0a91);
    settle();
    expect(a.read16(M_TXBD)).toBe(0x2011);
    a.write16(M_TXBD, 0x8022);
    settle();
    expect(a.read16(M_TXBD)).toBe(0x8022);
    a.write16(0x9c0, 0x0991);
    settle();
    b.write16(M_RXBD, 0x8000);
    settle();
    expect([a.read16(M_TXBD), b.read16(M_RXBD)]).toEqual([0x0022, 0x8000]);
  });
});
