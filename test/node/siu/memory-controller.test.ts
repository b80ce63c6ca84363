// Chapters 15 and 16 of the MPC850 manual. The rig has 1 MiB of RAM.
import { describe, expect, test } from 'vitest';
import { put32, rig } from '../cpu/rig.js';

const [TESR, MCR, MSTAT, MDR] = [0x20, 0x168, 0x178, 0x17c];
const bank = (index, base, options) => `${put32(0x104 + 8 * index, options)}; ${put32(0x100 + 8 * index, base)}`;
const STORE = 'lis r4, 0x1000; li r5, 77; stw r5, 0x7000(r4)';

test('the boot loader leaves RAM in bank 1, on UPMA, with a refresh in every 15.6 µs', () => {
  const { siu } = rig('', { hertz: 25e6 });
  expect([0x100, 0x108, 0x10c, 0x170].map((offset) => siu.read(offset, 4))).toEqual([0, 0x81, 0xfff00800, 0x0c801000]);
});

test('firmware in RAM may load BR0 before OR0, in the order of 15.5.2', () => {
  const board = rig(`${put32(0x100, 0x40000001)}; ${put32(0x104, 0xffc00ff4)}; li r9, 1`).run();
  expect([board.r[9], board.warnings()]).toEqual([1, []]);
});

test('each UPM has words of its own, which read back', () => {
  const write = (command, word) => `${put32(MDR, word)}; ${put32(MCR, command)}`;
  const read = (command, into) => `${put32(MCR, 0x40000000 + command)}; lwz ${into}, ${MDR}(r31)`;
  const { r } = rig(`${write(0x3f, 5)}; ${write(0x80003f, 6)}; ${read(0x3f, 'r8')}; ${read(0x80003f, 'r9')}`).run();
  expect([r[8], r[9]]).toEqual([5, 6]);
});

describe('a second bank', () => {
  test('reaches RAM, which repeats in it', () => {
    const board = rig(`${bank(2, 0x10000001, 0xff000000)}; ${STORE}; lis r4, 0x1030; lwz r6, 0x7000(r4)`).run();
    expect([board.ram.read(0x7000, 4), board.r[6], board.warnings()]).toEqual([77, 77, []]);
  });

  test.each([
    { why: 'no memory', setup: bank(2, 0x10000000, 0xff000000), mstat: 0 },
    { why: 'BR2[WP]', setup: `${bank(2, 0x10000101, 0xff000000)}; ${bank(3, 0x10000001, 0xff000000)}`, mstat: 0x80 },
    { why: 'OR2[SETA]', setup: bank(2, 0x10000001, 0xff000008), mstat: 0 },
    { why: 'UPMB has no word with LAST', setup: bank(2, 0x100000c1, 0xff000000), mstat: 0 },
    { why: 'UTA', setup: `${put32(MDR, 5)}; ${put32(MCR, 0x800018)}; ${bank(2, 0x100000c1, 0xff000000)}`, mstat: 0 },
    // For user mode only.
    { why: 'no memory', setup: bank(2, 0x10002001, 0xff002000), mstat: 0 },
  ])('leaves a store to the bus monitor: $why', ({ why, setup, mstat }) => {
    const { cpu, siu, ram, warnings } = rig(`${setup}; ${STORE}`).run();
    expect([cpu.pc, cpu.spr(19), ram.read(0x7000, 4)]).toEqual([0x200, 0x10007000, 0]);
    expect([siu.read(MSTAT, 2), siu.read(TESR, 4), warnings()]).toEqual([mstat, 0x10, [expect.stringContaining(why)]]);
  });

  test('protects RAM from DMA too', () => {
    const { siu, ram } = rig(bank(2, 0x10000101, 0xff000000)).run();
    const dma = siu.addresses.forDma(ram);
    const bytes = new Uint8Array(2);
    expect([dma.writeBytes(0x7fff, Uint8Array.of(1, 2)), dma.writeBytes(0x10007fff, bytes)]).toEqual([true, false]);
    expect([dma.readBytes(0x10007fff, bytes), ...bytes, siu.read(MSTAT, 2)]).toEqual([true, 1, 2, 0x80]);
  });
});

test.each([
  { bits: 0x10, pc: 0x200, mstat: 0x4000, tesr: 0x4 },
  { bits: 0x11, pc: 0x4004, mstat: 0, tesr: 0 },
])('with BR1[PARE], a byte with the bits $bits flipped gives TESR $tesr', ({ bits, pc, mstat, tesr }) => {
  const board = rig('lwz r4, 0x7000(0)');
  const { siu, cpu } = board;
  siu.write(0x108, 4, 0x281);
  siu.watchParity(0x7000);
  cpu.memory.checked.flip({ place: 'ram', address: 0x7000 }, Uint8Array.of(0, bits, 0, 0, 0, 0, 0, 0));
  expect([board.run().cpu.pc, siu.read(MSTAT, 2), siu.read(TESR, 4)]).toEqual([pc, mstat, tesr]);
});

describe('PCMCIA', () => {
  /** BSIZE 01000 is 32 KiB. */
  const window = (flags) => `${put32(0x88, 0x10000000)}; ${put32(0x8c, 0x40000005 + flags)}`;

  test('a window shows an empty socket, and ends at its size', () => {
    const { r, cpu } = rig(
      `${window(0)}; ${STORE}; lhz r6, 0x7ffe(r4); lwz r7, 0xf0(r31); ori r4, r4, 0x8000; lbz r8, 0(r4)`,
    ).run();
    expect([r[6], r[7] & 0x1800, cpu.pc, cpu.spr(19)]).toEqual([0xffff, 0x1800, 0x200, 0x10008000]);
  });

  test('a write to a protected window is a machine check', () => {
    const { cpu } = rig(`${window(2)}; ${STORE}`).run();
    expect([cpu.pc, cpu.spr(19)]).toEqual([0x200, 0x10007000]);
  });

  test('RDY, which is high, interrupts on the level in PGCRB', () => {
    expect(
      rig(`${put32(0xe4, 0x10000000)}; ${put32(0xf8, 0x40)}`)
        .run()
        .siu.read(0x10, 4),
    ).toBe(0x01000000);
  });
});
