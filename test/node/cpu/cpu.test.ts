// Expected values are from chapters 3, 4, 6 and 9 of the MPC850 manual.
import { describe, expect, test } from 'vitest';
import { SPR } from '../../../node/cpu/state.js';
import { NEVER } from '../../../sim/time.js';
import { assemble, encode } from './assemble.js';
import { RAM_BYTES, rig, START } from './rig.js';

/** Five instructions that set MSR, with r3 at 0x8002. */
const withMsr = (msr) => `set r3, 0x8002; set r4, ${msr}; mtmsr r4`;
const FAULTING = START + 20;
const [SUPERVISOR, USER] = [0x9002, 0xd002];

describe('exceptions', () => {
  test.each([
    { code: 'sc', vector: 0xc00, srr0: FAULTING + 4 },
    { code: 'sc', msr: USER, vector: 0xc00, srr0: FAULTING + 4 },
    { code: 'tw 31, r0, r0', vector: 0x700, cause: 0x20000 },
    { code: 'twi 8, r3, 1', vector: 0x700, cause: 0x20000 },
    { code: '.long 0', vector: 0x1000 },
    { code: '.long 0xfc22182a', vector: 0x1000 }, // fadd
    { code: '.long 0x7c6004a6', vector: 0x1000 }, // mfsr
    { code: 'mfspr r5, 1008', vector: 0x1000 },
    { code: 'mfspr r5, 2', msr: USER, vector: 0x1000 },
    { code: 'mfspr r5, 80', vector: 0x1000 },
    { code: `.long ${encode('mftb', [5, 284])}`, vector: 0x1000 },
    ...[
      'mfmsr r5',
      'mtmsr r5',
      'rfi',
      'dcbi r0, r3',
      'tlbie r3',
      'tlbia',
      'tlbsync',
      'mfspr r5, srr0',
      'mtspr 1008, r5',
    ].map((code) => ({ code, msr: USER, vector: 0x700, cause: 0x40000 })),
    { code: 'lmw r29, 0(r3)', vector: 0x600, dar: 0x8002, dsisr: 0x1fa3 },
    { code: 'stmw r29, 1(r3)', vector: 0x600, dar: 0x8003, dsisr: 0x5fa3 },
    { code: 'lwarx r5, r0, r3', vector: 0x600, dar: 0x8002, dsisr: 0x00a0 },
    { code: 'stwcx. r5, r0, r3', vector: 0x600, dar: 0x8002, dsisr: 0x108a0 },
    { code: 'lwzu r5, 8(r30)', vector: 0x200, dar: 0xe0000008, dsisr: 0x40be, newMsr: 0 },
  ])('$code goes to $vector', ({ code, msr = SUPERVISOR, vector, srr0 = FAULTING, cause = 0, ...rest }) => {
    const { dar = 0, dsisr = 0, newMsr = 0x1000 } = rest;
    const { cpu, r } = rig(`${withMsr(msr)}; ${code}`).run();
    expect([cpu.pc, cpu.msr, cpu.spr(SPR.SRR0), cpu.spr(SPR.SRR1)]).toEqual([vector, newMsr, srr0, msr | cause]);
    expect([cpu.spr(SPR.DAR), cpu.spr(SPR.DSISR), r[5], r[30]]).toEqual([dar, dsisr, 0, 0xe0000000]);
  });

  test('a trap whose condition fails, and user registers in user mode, raise nothing', () => {
    const { cpu, r } = rig(`${withMsr(USER)}; twi 20, r3, 1; mtspr lr, r3; mfspr r5, lr; mftb r6, tbl`).run();
    expect([cpu.pc, r[5]]).toEqual([FAULTING + 16, 0x8002]);
  });

  test('rfi restores MSR and returns', () => {
    const { cpu, r } = rig(`${withMsr(USER)}; sc; addi r6, r5, 1`, { handlers: { 0xc00: 'mfmsr r5; rfi' } }).run();
    expect([cpu.msr, r[6]]).toEqual([USER, 0x1001]);
  });

  test('a fetch outside RAM is a machine check with SRR1 bit 1', () => {
    const { cpu } = rig('mtspr ctr, r30; bcctr 20, 0').run();
    expect([cpu.pc, cpu.spr(SPR.SRR0), cpu.spr(SPR.SRR1)]).toEqual([0x200, 0xe0000000, 0x40001000]);
  });

  test('an access that runs off the end of RAM is a machine check at the first byte outside', () => {
    const { cpu } = rig(`set r3, ${RAM_BYTES - 2}; lhz r4, 0(r3); lwz r4, 0(r3)`).run();
    expect([cpu.pc, cpu.spr(SPR.SRR0), cpu.spr(SPR.DAR)]).toEqual([0x200, START + 12, RAM_BYTES]);
  });

  test('a machine check with ME clear is a checkstop', () => {
    const { partition, warnings } = rig('mtmsr r0; stw r0, 0(r30)').run();
    expect(warnings()).toEqual([
      expect.stringContaining('write to 0xe0000000'),
      expect.stringMatching(/checkstop.*4004/),
    ]);
    expect(partition.nextTime).toBe(NEVER);
  });

  test('MSR[IP] moves the vectors to 0xFFF00000', () => {
    expect(
      rig(`${withMsr(0x1040)}; sc`)
        .run()
        .cpu.spr(SPR.SRR0),
    ).toBe(0xfff00c00);
  });

  test('an exception without a handler is reported, and the core stops costing events', () => {
    const board = rig('tw 31, r0, r0');
    for (const vector of [0x700, 0x1000]) board.ram.write(vector, 4, 0);
    expect(board.run().warnings()).toEqual([
      expect.stringContaining('trap, with no handler at 0x00000700 (pc 0x00004000)'),
    ]);
    expect(board.partition.nextTime).toBe(NEVER);
  });
});

describe('registers', () => {
  test('EIE, EID and NRI set EE and RI', () => {
    const { r } = rig('mtspr 80, r0; mfmsr r3; mtspr 81, r0; mfmsr r4; mtspr 82, r0; mfmsr r5').run();
    expect([...r.slice(3, 6)]).toEqual([0x9002, 0x1002, 0x1000]);
  });

  test('PVR, IMMR and SPRG', () => {
    const { r, warnings } = rig('mfspr r3, 287; mfspr r4, 638; mtspr 275, r30; mfspr r5, 275').run();
    expect([r[3], r[4] >>> 16, r[5], warnings()]).toEqual([0x00500000, 0xfa20, 0xe0000000, []]);
  });

  test.each([{ code: 'lwz r3, 0x140(r31); stw r3, 0x140(r31)', warning: /read of SIU offset 0x140.*pc 0x00004000/ }])(
    '$code warns once',
    ({ code, warning }) => {
      expect(rig(code).run().warnings()).toEqual([expect.stringMatching(warning)]);
    },
  );
});

describe('what the public vectors leave out', () => {
  test.each(['divw. r5, r3, r0', 'divw. r5, r3, r4'])('%s gives 0x80000000 and LT', (code) => {
    const { r, cpu } = rig(`set r3, 0x80000000; addi r4, r0, -1; ${code}`).run();
    expect([r[5], cpu.cr]).toEqual([0x80000000, 0x80000000]);
  });

  test('stwcx. stores once for each lwarx, whatever the address', () => {
    const { r, ram, cpu } = rig(
      `set r3, 0x8000; lwarx r4, r0, r0; stwcx. r30, r0, r3; mfcr r5; stwcx. r31, r0, r3`,
    ).run();
    expect([ram.read(0x8000, 4), r[5], cpu.cr]).toEqual([0xe0000000, 0x20000000, 0]);
  });

  test('dcbz clears the 16 bytes of a line', () => {
    const board = rig('set r3, 0x8019; dcbz r0, r3');
    board.ram.writeBytes(0x8000, new Uint8Array(48).fill(1));
    const bytes = new Uint8Array(48);
    board.run().ram.readBytes(0x8000, bytes);
    expect(bytes.join('')).toBe('1'.repeat(16) + '0'.repeat(16) + '1'.repeat(16));
  });

  test('a string load wraps from r31 to r0, and clears the rest of its last register', () => {
    const board = rig('addi r0, 0, -1; set r3, 0x8001; lswi r31, r3, 6');
    board.ram.writeBytes(0x8001, Uint8Array.of(1, 2, 3, 4, 5, 6, 7));
    const { r } = board.run();
    expect([r[31], r[0]]).toEqual([0x01020304, 0x05060000]);
  });

  test('cycles follow table 9-1', () => {
    const { cpu, instructions } = rig(
      'addi r3, 0, 3; mtspr ctr, r3; loop: lwz r4, 0(r3); mullw r4, r4, r4; stw r4, 8(r3); bc 16, 0, loop',
    ).run();
    expect(instructions.value).toBe(2 + 3 * 4 + 1);
    expect(cpu.clock.cycles).toBe(2 + 3 * (2 + 2 + 1) + (2 + 2 + 1) + 2);
  });
});

describe('changed code', () => {
  test('runs after a store', () => {
    const { r } = rig(`
      set r4, ${encode('addi', [3, 3, 100])}; addi r5, 0, 2; mtspr ctr, r5
      loop: addi r3, r3, 1; stw r4, ${START + 16}(0); bc 16, 0, loop`).run();
    expect(r[3]).toBe(101);
  });

  test('runs after DMA', () => {
    const board = rig('loop: addi r3, 0, 1; b loop').run();
    board.slices.dma.writeBytes(START, assemble('addi r3, 0, 2'));
    expect(board.run().r[3]).toBe(2);
  });
});
