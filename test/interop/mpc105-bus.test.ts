// The MPC105's errors, flash, interrupts and power modes, as programs see them (manual, chapters 6 to 9, appendix A).
import { describe, expect, test } from 'vitest';
import { MCP, runFile, runProgram, TEA, withFile } from '../node/mpc105/rig.js';

const FLASH = 2;
const [WITH_MCP, WITH_TEA] = ['put 0xba, 5, stbx; enableMachineChecks', 'put 0xba, 6, stbx; enableMachineChecks'];
const WAIT = 'li r5, 3000; mtctr r5; bdnz 0';
const startDma = (from, to, bytes) => `poke 0xf8021100, 0; poke 0xf8021104, -1
  poke 0xf8021110, 0x50000; poke 0xf8021114, ${from}; poke 0xf8021118, 0x50000; poke 0xf802111c, ${to}
  poke 0xf8021120, ${bytes}; poke 0xf8021100, 5`;
const copyByDma = (from, to) => `${startDma(from, to, 4)}; ${WAIT}`;
const DMA_ERROR = 'set r5, 0xf8021104; lwz r5, 0(r5); andi. r5, r5, 0x80; show r5';

/** 0xC0 shows the 60x status, ErrDR1 and ErrEnR1; 0xC4 the PCI status, ErrDR2 and ErrEnR2. */
test.each([
  { when: 'a memory select error is not enabled', program: 'peek 0x12345678; get 0xc0', shown: [0xffffffff, 0x01] },
  {
    when: 'two addresses have no bank: the first stays latched, byte-reversed, until its flag is cleared',
    program: `put 0xc0, 0x21, stbx; poke 0x12345678, 0; poke 0x400000, 0, stbx; get 0xc0; get 0xc8
      put 0xc1, 0x10, stbx; get 0xc1, lbzx; put 0xc1, 0x20, stbx; get 0xc1, lbzx; peek 0x400001, lbzx; get 0xc0; get 0xc8`,
    shown: [0x14002021, 0x78563412, 0x20, 0, 0xff, 0x51002021, 0x01004000],
  },
  {
    when: 'a memory select error asserts MCP',
    program: `${WITH_MCP}; put 0xc0, 0x21, stbx; poke 0x12345678, 0; get 0xc1, lbzx`,
    shown: [MCP, 0x20],
  },
  {
    when: 'the interrupt-acknowledge address is written, without TEA and with it',
    program: `poke 0xbffffff0, 0; get 0xc0; get 0xc8; ${WITH_TEA}; poke 0xbffffff0, 0`,
    shown: [0x14000101, 0xf0ffffbf, TEA],
  },
  {
    when: 'TEA and MCP are both enabled: there is one machine check',
    program: 'put 0xba, 7, stbx; enableMachineChecks; poke 0xbffffff0, 0; get 0xc1, lbzx',
    shown: [TEA, 1],
  },
  {
    when: 'nobody claims a PCI cycle',
    program: `peek 0x80001234, lbzx; get 6, lhbrx; get 0xc0; put 6, 0x2000, sthbrx; get 6, lhbrx
      ${WITH_MCP}; put 0xc0, 2, stbx; poke 0xd0000010, 0; get 0xc1, lbzx; get 0xc7, lbzx; get 0xc8`,
    shown: [0xff, 0x2080, 0x01, 0x0080, MCP, 0x08, 0x07, 0x10000010],
  },
  {
    when: 'the bridge is no bus master',
    program: `put 4, 2, sthbrx; poke 0xfa202000, 1; put 4, 6, sthbrx; peek 0xfa202000`,
    shown: [0],
  },
  {
    when: 'the I/O card is switched off',
    program: `put 0x5804, 0, sthbrx; peek 0xfa202000; get 6, lhbrx`,
    shown: [0xffffffff, 0x2080],
  },
  {
    when: 'ecowx and eciwx run',
    program: `lis r5, 0x8000; mtspr 282, r5; lis r6, 1; ecowx r5, 0, r6; get 0xc0; peek 0x10000; ${WITH_TEA}; eciwx r5, 0, r6`,
    shown: [0xa4000101, 0, TEA],
  },
  {
    when: 'a direct-store segment is read',
    program: `${WITH_TEA}; lis r5, 0x8000; mtsr 1, r5; mfmsr r6; ori r7, r6, 0x10; lis r5, 0x1000
      set r8, 0x80000022; mtdbatl 0, r8; set r8, 0x80000002; mtdbatu 0, r8
      mtmsr r7; isync; lwz r5, 0(r5); mtmsr r6; isync; get 0xc1, lbzx`,
    shown: [TEA, 2],
  },
  {
    when: 'DMA reaches RAM, which it addresses from 0',
    program: `poke 0x10000, 0x600d; ${copyByDma(0x10000, 0)}; peek 0`,
    shown: [0x600d],
  },
  {
    when: 'DMA finds no bank: the PCI address is latched, and only command bit 6 makes it a target-abort',
    program: `put 0xc0, 0x20, stbx; ${copyByDma(0x400000, 0)}; ${DMA_ERROR}; get 0xc1, lbzx; get 0xc7, lbzx; get 0xc8
      put 4, 0x46, sthbrx; ${copyByDma(0x400000, 0)}; ${DMA_ERROR}; get 6, lhbrx`,
    shown: [0, 0x28, 0x16, 0x00004080, 0x80, 0x0880],
  },
  {
    when: 'the bridge does not answer in PCI memory space',
    program: `put 4, 4, sthbrx; ${copyByDma(0x10000, 0)}; ${DMA_ERROR}`,
    shown: [0x80],
  },
  {
    when: 'NMI comes: the error address is invalid, until an error latches one',
    program: `poke 0x80000902, 1, stbx; ${WITH_MCP}; poke 0x80000902, 1, stbx; get 0xc1, lbzx
      get 0xc5, lbzx; poke 0xbffffff0, 0; get 0xc5, lbzx`,
    shown: [MCP, 0, 0x80, MCP, 0],
  },
])('when $when', async ({ program, shown }) => {
  expect(await runProgram(program)).toMatchObject({ shown, exitCode: 0 });
});

test.each([
  { cpu: '604e', when: 'is in a moved bank', table: 0x10000000, shown: [0x600d, 0x20102] },
  { cpu: 'mpc7450', caches: 'modelled', when: 'is in a moved bank', table: 0x10000000, shown: [0x600d, 0x20102] },
  { cpu: '604e', when: 'is where the bank was', table: 0x100000, shown: [TEA, 0, 0x20002] },
])('the page table of a $cpu $when', async ({ when, table, shown, ...node }) => {
  const result = await runProgram(
    `put 0x80, 0; put 0x90, 0; put 0x88, 0x100; put 0x98, 0x100; put 0xa0, 3, stbx; poke 0x20000, 0x600d
     poke 0x10000040, 0x80000000; poke 0x10000044, 0x20002; set r5, ${table}; mtsdr1 r5; li r6, 0; mtsr 2, r6
     set r8, 0x80000022; mtdbatl 0, r8; set r8, 0x80000002; mtdbatu 0, r8
     mfmsr r9; ori r7, r9, 0x10; set r5, 0x20001000; sync; mtmsr r7; isync; lwz r6, 0(r5); mtmsr r9; isync
     show r6; peek 0x10000044`,
    node,
  );
  expect(result.shown).toEqual(shown);
});

test.each([
  { cpu: '603', mode: 'dozes', hid0: 0x80, copied: 0x600d },
  { cpu: '603', mode: 'naps', hid0: 0x40, copied: 0 },
  { cpu: '604e', mode: 'naps', hid0: 0, copied: 0x600d },
])('DMA of a modified line finds $copied while a $cpu $mode (A.1.4)', async ({ cpu, hid0, copied }) => {
  const { shown } = await runProgram(
    `poke 0x48000, 0x600d; mfspr r5, HID0; oris r5, r5, ${hid0}; mtspr HID0, r5
     ${startDma(0x40000, 0x60000, 0x8004)}
     li r5, 12000; mtdec r5; mfmsr r5; oris r5, r5, 4; ori r5, r5, 0x8000; sync; mtmsr r5; isync
     peek 0xf8021120; peek 0x68000`,
    { cpu, caches: 'modelled' },
  );
  expect(shown).toEqual([0, copied]);
});

test('a load over RapidIO that fails is a target-abort, and a machine check', async () => {
  const { shown } = await runProgram(
    `poke 0xf80d0c20, 9 << 22; poke 0xf80d0c28, 0xc0000; poke 0xf80d0c30, 0x8004400b
     lis r5, 0xc000; lwz r5, 0(r5); get 6, lhbrx`,
    {},
    { duration: '15ms', topology: 'star', nodes: { b: { board: 'traffic', id: 2 } } },
  );
  expect(shown).toEqual([TEA, 0x1080]);
});

test('with PCKEN a flipped bit is a parity error, until its byte is written', async () => {
  const { shown } = await runProgram(
    `${WITH_MCP}; put 0xc0, 4, stbx; ${WAIT}; lis r6, 1; lwz r5, 0(r6); lwz r5, 4(r6); get 0xc1, lbzx
     put 0xf2, 0x8b, stbx; lwz r5, 0(r6); lwz r5, 4(r6); get 0xc1, lbzx
     put 0xc1, 4, stbx; stw r5, 0(r6); stw r5, 4(r6); lwz r5, 0(r6); lwz r5, 4(r6); get 0xc1, lbzx`,
    {},
    { faults: [{ at: '1us', node: 'a', kind: 'memory', address: 0x10000 }] },
  );
  expect(shown).toEqual([0, MCP, 4, 0]);
});

describe('ROM and flash', () => {
  const UNLOCK = 'poke 0xfff00555, 0xaa, stbx; poke 0xfff002aa, 0x55, stbx';
  const command = (code) => `${UNLOCK}; poke 0xfff00555, ${code}, stbx`;
  const ERROR = 'get 0xc5, lbzx; put 0xc5, 1, stbx';

  test('only an enabled write of one byte to flash is no error', async () => {
    const program = `put 0xc4, 1, stbx; poke 0xfff80000, 0xf0, stbx; ${ERROR}; put 0xbb, 1, stbx
      poke 0xfff80000, 0xf0, stbx; ${ERROR}; ${WITH_TEA}; poke 0xfff80000, 0, sthx; ${ERROR}`;
    expect((await runProgram(program, { from: 'rom', resetWord: FLASH })).shown).toEqual([1, 0, TEA, 1]);
    expect((await runProgram(program, { from: 'rom' })).shown).toEqual([1, 1, TEA, 1]);
  });

  test('flash identifies itself, is programmed, keeps that without power, and is erased', async () => {
    const { shown, warnings } = await runProgram(
      `put 0xbb, 1, stbx; peek 0xfff80000
       ${command(0x90)}; peek 0xfff00000, lhzx; poke 0xfff00000, 0xf0, stbx
       ${command(0x80)}; ${UNLOCK}; poke 0xfff8ffff, 0x30, stbx; peek 0xfff80000
       ${command(0xa0)}; poke 0xfff80001, 0x5a, stbx`,
      { from: 'rom', resetWord: FLASH },
      { faults: [{ at: '500us', for: '10us', node: 'a', kind: 'power-off' }] },
    );
    expect([shown, warnings]).toEqual([[0xffffffff, 0x01d5, 0xffffffff, 0xff5affff, 0x01d5, 0xffffffff], []]);
  });

  test('source without a table of vectors is assembled for the reset vector', async () => {
    const source = `lis r4, text@h; ori r4, r4, text@l; li r5, 2; li r3, 1; li r0, 4; sc; b .\ntext: .ascii "ok"`;
    expect((await withFile('bare.s', source, (path) => runFile('rom', path))).console).toBe('ok');
  });

  test.each([
    { bytes: 4, resetWord: 0x10, error: /0x10 has a bit that is no strap/ },
    { bytes: 2 ** 21, resetWord: FLASH, error: /needs 2 MiB, but this board's flash holds 1 MiB/ },
  ])('refuses with $error', async ({ bytes, resetWord, error }) => {
    const attempt = withFile('rom.bin', Buffer.alloc(bytes, 0x60), (path) => runFile('rom', path, { resetWord }));
    await expect(attempt).rejects.toThrow(error);
  });
});

describe('interrupts and two processors', () => {
  const MIXED_MODE = 'poke 0xf8041020, 0x20000000';
  const ENABLE = 'poke 0xf8040080, 0; mfmsr r5; ori r5, r5, 0x8000; mtmsr r5';

  test("a read of 0xBFFFFFF0 acknowledges COM1's interrupt", async () => {
    const external = 'peek 0xbffffff0, lbzx; poke 0x800003f9, 0, stbx; poke 0xf80400b0, 0; rfi';
    const program = `${MIXED_MODE}; poke 0xf8050000 + 42 * 32, 0x10077; ${ENABLE}; poke 0x800003f9, 2, stbx; get 31 << 11`;
    expect((await runProgram(program, { external })).shown).toEqual([0x77, 0xffff]);
  });

  test('an IPI reaches only the core that it names', async () => {
    const { shown } = await runProgram(
      `cmpwi r4, 0; ${ENABLE}; bne 0
       ${MIXED_MODE}; poke 0xf80410a0, 0x10033; poke 0xf8040040, 2; ${WAIT}; poke 0xf8040040, 1; ${WAIT}`,
      { cores: 2, external: 'peek 0xf8040090; peek 0xf80400a0; poke 0xf80400b0, 0; rfi' },
    );
    expect(shown).toEqual([1, 0x33, 0, 0x33]);
  });

  test('from ROM the second waits for CF_L2_MP = 11, and PICR1[15] tells each its number', async () => {
    const { shown, warnings } = await runProgram(
      `get 0xa8; andi. r5, r31, 0x8000; bne 0; ${WAIT}; put 0xa8, 0x13, stbx; ${WAIT}`,
      { from: 'rom', cores: 2 },
    );
    expect([shown, warnings]).toEqual([[0xff110010, 0xff118013], []]);
  });

  test('TLBISYNC holds the second after its tlbsync', async () => {
    const { shown } = await runProgram(
      `cmpwi r4, 0; beq 1f; ${WAIT}; tlbsync; poke 0x10000, 1; b .
       1: poke 0x80000900, 2, stbx; ${WAIT}; ${WAIT}; peek 0x10000; poke 0x80000900, 0, stbx; ${WAIT}; peek 0x10000`,
      { cores: 2 },
    );
    expect(shown).toEqual([0, 1]);
  });
});

/** Shows the count of special cycles, the last message, and PMCR. */
test.each([
  { when: 'nap broadcasts HALT', pmcr: 0x0090, shown: [1, 1, 0x0010] },
  { when: 'NO_NAP_MSG keeps it quiet', pmcr: 0x8090, shown: [0, 0, 0x8010] },
  { when: 'sleep may broadcast SHUTDOWN', pmcr: 0x3088, shown: [1, 0, 0x3008] },
  { when: 'doze leaves PM set', pmcr: 0x00a0, shown: [0, 0, 0x00a0] },
  { when: 'a dozing processor does not ask for nap', pmcr: 0x0090, hid0: 0x80, shown: [0, 0, 0x0090] },
])('$when', async ({ pmcr, hid0 = 0x40, shown }) => {
  const result = await runProgram(`
    put 0xaa, 4, stbx; put 0x70, ${pmcr}, sthbrx; mfspr r5, HID0; oris r5, r5, ${hid0}; mtspr HID0, r5
    li r5, 100; mtdec r5; mfmsr r5; oris r5, r5, 4; ori r5, r5, 0x8000; sync; mtmsr r5; isync
    peek 0x80000903, lbzx; peek 0x80000904, lwbrx; get 0x70, lhbrx`);
  expect(result).toMatchObject({ shown, warnings: [] });
});
