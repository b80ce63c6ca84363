// Starting from a ROM, and what each reset keeps: chapter 11 of the MPC850 manual.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { parseScenario, runScenario } from '../../runner/index.js';
import { assemble, elfOf } from '../node/cpu/assemble.js';
import { put16, put32 } from '../node/cpu/rig.js';

const folder = mkdtempSync(join(tmpdir(), 'riolab-rom-'));
afterAll(() => rmSync(folder, { recursive: true }));

function scenario(image, node, rest = {}) {
  writeFileSync(join(folder, 'image.bin'), image);
  const nodes = { a: { board: 'mpc850', memory: '1MiB', semihosting: true, ...node } };
  return parseScenario(JSON.stringify({ duration: '2ms', nodes, ...rest }), { file: join(folder, 'test.yaml') });
}

const ROM = { rom: 'image.bin' };
const romOf = (source) => assemble(`.org 0x100; ${source}; b .`, 0xfff00000);
/** Prints r20 and the registers after it in hexadecimal, by way of RAM at 0x7000. */
const show = (count) => `
  stmw r20, 0x6000(0); li r6, 0; 1: srwi r7, r6, 1; lbz r7, 0x6000(r7); andi. r8, r6, 1; bne 2f; srwi r7, r7, 4
  2: andi. r7, r7, 15; cmpwi r7, 10; blt 3f; addi r7, r7, 39; 3: addi r7, r7, 48; stb r7, 0x7000(r6)
  addi r6, r6, 1; cmpwi r6, ${8 * count}; blt 1b; li r0, 4; li r3, 1; li r4, 0x7000; mr r5, r6; sc`;
const wordsOf = ({ nodes }) => nodes.a.console.match(/.{8}/g).map((word) => parseInt(word, 16));
const MAP_MEMORY = `lis r31, 0xfa20; mtspr 638, r31; ${put32(0x100, 0xfff00001)}; ${put32(0x104, 0xfff00ff4)}
  ${put32(0x10c, 0xfff00000)}; ${put32(0x108, 1)}`;
const unlock = (offset) => put32(offset + 0x100, 0x55ccaa33);

describe('a ROM', () => {
  test.each([
    { resetWord: 0, state: [0x40, 0x00002101, 0, 0x001, 0x01800000] },
    // IIP, an 8-bit port, ISB = 10, DBGC = 11 and a half-speed bus.
    { resetWord: 0x45620000, state: [0, 0xff002101, 0x00600000, 0x401, 0x01820000] },
  ])('starts as the word $resetWord says, and fills the address space', async ({ resetWord, state }) => {
    const rom = romOf(`mfmsr r20; mfspr r21, 638; clrrwi r31, r21, 16; lwz r22, 0(r31); lwz r23, 0x100(r31)
      lwz r24, 0x280(r31); lwz r25, 0x104(r31); lwz r26, 4(r31); mfspr r27, 560; lis r3, 0xc123; lwz r28, 0x100(r3)
      set r3, 4f; mtctr r3; bctr; 4: ${MAP_MEMORY}; ${show(9)}`);
    const report = await runScenario(scenario(rom, { ...ROM, resetWord }));
    expect([wordsOf(report), report.nodes.a.warnings]).toEqual([
      [...state, 0xff4, 0xffffff07, 0, rom.readUInt32BE(0x100)],
      [],
    ]);
  });

  test('has no RAM without a chip select, and its watchdog gets it out of the hang after 0xFFFF × 2048 cycles', async () => {
    const rom = romOf(`lis r31, 0xfa20; mtspr 638, r31; ${put32(0x100, 0xfff00001)}; ${put32(0x104, 0xfff00ff4)}
      lbz r3, 0x288(r31); cmpwi r3, 0xc0; bne 1f; lwz r3, 0(0); 1: li r0, 1; sc`);
    const run = async (duration) => (await runScenario(scenario(rom, ROM, { duration }))).nodes.a;
    expect(await run('2684ms')).toMatchObject({
      exitCode: null,
      warnings: [/no chip select/, /hangs/].map((it) => expect.stringMatching(it)),
    });
    expect((await run('2685ms')).exitCode).toBe(0xd0);
  });

  test('may be S-records or an ELF file', async () => {
    const image = elfOf(assemble('li r3, 7; li r0, 1; sc'), 0xfff00100);
    // li r3, 7; li r0, 1; sc
    const body = Buffer.from('11fff00100386000073800000144000002', 'hex');
    const sum = ~body.reduce((a, b) => a + b) & 0xff;
    const records = `S3${body.toString('hex')}${sum.toString(16).padStart(2, '0')}\nS705FFF001000A\n`;
    for (const file of [image, records]) expect((await runScenario(scenario(file, ROM))).nodes.a.exitCode).toBe(7);
  });

  test.each([
    { image: '', node: ROM, error: 'the ROM image is empty' },
    { image: 'text', node: ROM, error: 'no instruction at offset 0x100' },
    { image: Buffer.concat([romOf('nop'), Buffer.alloc(2 ** 20)]), node: ROM, error: 'at offset 0x100100' },
    { node: { ...ROM, resetWord: 0x10000000 }, error: 'BDIS' },
    { node: { ...ROM, resetWord: 0x40000000 }, error: 'over the reset vector' },
    { node: { ...ROM, args: 'x' }, error: 'starts from a ROM' },
    { node: { ...ROM, firmware: 'image.bin' }, error: 'starts from a ROM' },
    { node: { ...ROM, board: 'mpc8641' }, error: 'cannot start from a ROM; mpc850' },
    { node: { firmware: 'builtin:hello', resetWord: 0 }, error: 'without a ROM' },
  ])('is refused: $error', ({ image = romOf('nop'), node, error }) => {
    expect(() => scenario(image, node)).toThrow(error);
  });

  test('reaches the report of a crash', async () => {
    const { nodes } = await runScenario(scenario(romOf('trap'), ROM));
    expect(nodes.a.warnings[0]).toMatch(/trap, with no handler at 0xfff00700[^]*=> 0xfff00100 +7fe00008/);
  });
});

describe('after a reset', () => {
  /** Shows RSR, SIUMCR, SIMASK, BR1, PLPRCR, PISCR, the time base in ms, RTC and a word of RAM, and then sets them. */
  const PROGRAM = `mfspr r31, 638; clrrwi r31, r31, 16
    lwz r20, 0x288(r31); stw r20, 0x288(r31); lwz r21, 0(r31); lwz r22, 0x14(r31); lwz r23, 0x108(r31)
    lwz r24, 0x284(r31); lhz r25, 0x240(r31); mftb r26; li r3, 3125; divwu r26, r26, r3; lwz r27, 0x224(r31)
    ${MAP_MEMORY}; lwz r28, 0x5000(0); ${show(9)}
    ${put32(0, 0x40)}; ${put32(0x14, 0x10000)}; ${put32(0x284, 0x80)}; ${put16(0x240, 0x0400)}; ${put16(0x200, 1)}
    ${put32(4, 0xffffff88)}; ${put32(0x280, 0)}; ${unlock(0x220)}; ${unlock(0x224)}; ${put32(0x224, 100)}; ${put16(0x220, 1)}
    li r3, 77; stw r3, 0x5000(0)`;
  const at = (fault) => ({ at: '2500500us', node: 'a', ...fault });
  const [SOFT, HARD] = [
    [0x40000000, 0x40, 0x10000, 1, 0x4080, 0x400, 2500, 102, 77],
    [0xc0000000, 0, 0, 0, 0x4080, 0x400, 2500, 102, 77],
  ];
  const COLD = [0xc0000000, 0, 0, 0, 0x4000, 0, 0, 103, 0];

  test.each([
    { what: 'soft reset', faults: [at({ kind: 'reset', soft: true })], state: SOFT },
    { what: 'hard reset', faults: [at({ kind: 'reset' })], state: HARD },
    { what: 'loss of power', faults: [at({ kind: 'power-off', for: '1s' })], state: COLD },
    {
      what: 'reset that hides a loss of power',
      faults: [at({ kind: 'reset', for: '1s' }), at({ kind: 'power-off', for: '1ms' })],
      state: COLD,
    },
  ])('a ROM finds what a $what keeps', async ({ faults, state }) => {
    const report = await runScenario(scenario(romOf(PROGRAM), ROM, { duration: '4s', faults }));
    expect([wordsOf(report).slice(9), report.nodes.a.warnings]).toEqual([state, []]);
  });

  test('firmware finds only RSR and the real-time clock, and causes add up', async () => {
    const program = PROGRAM.replace(MAP_MEMORY, '').replace(
      'stw r20, 0x288(r31)',
      'lis r3, 0x4000; stw r3, 0x288(r31)',
    );
    const image = elfOf(assemble(`${program}; b .`, 0x10000), 0x10000);
    const faults = [at({ kind: 'reset', soft: true })];
    const report = await runScenario(scenario(image, { firmware: 'image.bin' }, { duration: '4s', faults }));
    expect(wordsOf(report).slice(9)).toEqual([0xc0000000, 0, 0, 0x81, 0x4000, 0, 0, 102, 0]);
  });
});

test('the CPM follows IMMR and BRGCLK', async () => {
  // SMC1 sends from dual-port RAM at 16 × 10 BRGCLK cycles a character. The time base counts every 16 of the core's.
  const send = (sccr) => `lis r31, 0xff00; mtspr 638, r31; ${put32(0x280, sccr)}; ${put16(0x200, 1)}
    ${put32(0x9f0, 0x10000)}; ${put32(0x3e80, 8)}; ${put16(0x9c0, 0x91)}; ${put32(0x2100, 0x30303030)}
    ${put32(0x200c, 0xff002100)}; ${put32(0x2008, 0xa0000004)}; ${put16(0xa82, 0x4822)}; mftb r20
    1: lha r3, 0x2008(r31); cmpwi r3, 0; blt 1b; mftb r3; subf r3, r20, r3
    li r4, 5000; mtctr r4; bdnz .; li r0, 1; sc`;
  const run = async (sccr) =>
    (await runScenario(scenario(elfOf(assemble(send(sccr)), 0), { firmware: 'image.bin' }))).nodes.a;
  const [full, quarter] = [await run(0x02000000), await run(0x02000800)];
  expect([quarter.console, quarter.warnings]).toEqual(['0000', []]);
  expect(Math.round(quarter.exitCode / full.exitCode)).toBe(4);
});

test.each([
  { soft: true, exitCode: 0x0f },
  { soft: false, exitCode: 0 },
])('with soft: $soft, a reset leaves $exitCode in PADIR', async ({ soft, exitCode }) => {
  const rom = romOf('lhz r3, 0x950(0); li r4, 0x0f; sth r4, 0x950(0); li r0, 1; sc');
  const faults = [{ at: '1ms', node: 'a', kind: 'reset', soft }];
  expect((await runScenario(scenario(rom, ROM, { faults }))).nodes.a.exitCode).toBe(exitCode);
});

test('the RISC timers’ tick follows the system clock up and down', async () => {
  // TM_CNT counts ticks of 1024 clocks, and each delay has 20 times that.
  const delay = 'li r4, 10240; mtctr r4; bdnz .';
  const program = `lis r31, 0xfa20; ${put32(0x280, 0x40)}; ${delay}; ${put16(0x9c4, 0x8000)}; ${delay}
    ${put32(0x280, 0)}; ${delay}; ${put32(0x280, 0x20)}; ${delay}; lwz r3, 0x3dbc(r31); li r0, 1; sc`;
  const { nodes } = await runScenario(
    scenario(elfOf(assemble(program), 0), { firmware: 'image.bin' }, { duration: '10ms' }),
  );
  // The tick in progress at each change ends at the old rate.
  expect(Math.abs(nodes.a.exitCode - 60)).toBeLessThanOrEqual(4);
});
