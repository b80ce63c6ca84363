// Little-endian mode and the power-saving modes.
import { describe, expect, test } from 'vitest';
import {
  ALL,
  AT,
  hid0On,
  load,
  M,
  mapPage,
  MAPPED,
  onCores,
  run,
  runLittleEndian,
  RW,
  set,
  setMsr,
  setSpr,
} from './machine.js';

const DATA = 0x10000;

describe('little-endian mode', () => {
  const POINT = `${set('r3', DATA)}; ${set('r4', 0x11223344)}`;

  test.each(ALL)('the %s changes the last bits of an address, and not the order of bytes', (core) => {
    const { r, ram } = runLittleEndian(
      core,
      POINT,
      'stw r4, 0(r3); lbz r5, 0(r3); lhz r6, 2(r3); lfd f1, 0(r3); stfd f1, 8(r3)',
    );
    expect([r[5], r[6], ...[0, 4, 8, 12].map((at) => ram.read(DATA + at, 4))]).toEqual([
      0x44, 0x1122, 0, 0x11223344, 0, 0x11223344,
    ]);
  });

  test.each(['603e', '604e', 'e600'])('the %s stores a misaligned word', (core) => {
    const { r } = runLittleEndian(core, POINT, 'stw r4, 6(r3); lbz r5, 6(r3); lbz r6, 9(r3); lwz r7, 6(r3)');
    expect([r[5], r[6], r[7]]).toEqual([0x44, 0x11, 0x11223344]);
  });

  test.each([
    { core: '603', code: 'lwz r5, 2(r3)' },
    ...onCores(['604e', 'e600'], [{ code: 'lfd f1, 2(r3)' }, { code: 'lmw r30, 2(r3)' }]),
    ...onCores(
      ['603e', 'e600'],
      ['lmw r30, 0(r3)', 'stmw r30, 0(r3)', 'lswi r5, r3, 4', 'stswi r5, r3, 4'].map((code) => ({ code })),
    ),
  ])('the $core takes $code as misaligned', ({ core, code }) => {
    const { vector, srr0, srr1, cpu } = runLittleEndian(core, POINT, code);
    expect([vector, srr0, srr1, cpu.msr]).toEqual([0x600, AT, M.LE | M.ME | M.FP, M.ME]);
  });

  test('the 604e runs multiple and string instructions, as it does in big-endian mode', () => {
    const { r } = runLittleEndian('604e', POINT, 'mr r31, r4; stmw r30, 0(r3); lwz r5, 4(r3); lswi r6, r3, 8');
    expect([r[5], r[7]]).toEqual([0x11223344, 0x44332211]);
  });

  test.each(['603', 'e600'])('the %s enters a handler in the mode of MSR[ILE], and returns', (core) => {
    const prepare = ({ ram }) => load(ram, 'mfmsr r5; lbz r6, 0(r3); rfi', 0xc00, { littleEndian: true });
    const { r } = run(core, `${POINT}; stw r4, 4(r3); ${setMsr(M.ILE)}; sc; mfmsr r7`, { prepare });
    expect([r[5], r[6], r[7]]).toEqual([M.ILE | M.ME | M.LE, 0x44, M.ILE | M.ME]);
  });

  test('translates pages, and a fault names a byte of the operand', () => {
    const { ram, vector, dar } = runLittleEndian(
      'e600',
      `${MAPPED}; ${POINT}; lis r3, 0x1000`,
      'stw r4, 0(r3); lbz r5, 0x1001(r3)',
      {
        msr: M.IR | M.DR,
        prepare: ({ ram }) => mapPage(ram, 0x10000000, 0x40000 | RW),
      },
    );
    expect([ram.read(0x40004, 4), vector, dar]).toEqual([0x11223344, 0x300, 0x10001001]);
  });
});

describe('power saving', () => {
  const [DOZE, NAP, SLEEP, DPM] = [0x800000, 0x400000, 0x200000, 0x100000];
  const rest = (hid0, msr = M.EE) =>
    `${hid0On(hid0)}; ${setSpr(22, 100)}; mttbl r0; ${set('r3', M.POW | M.ME | msr)}; at: mtmsr r3; li r4, 1`;
  const code = Object.fromEntries([0x100, 0x500, 0x900, 0x1400].map((vector) => [vector, 'mftb r5']));

  test.each([
    ...onCores(['603', '603e'], [{ hid0: DOZE }, { hid0: NAP }]),
    { core: '604e', hid0: 0 },
    ...onCores(['mpc7450', 'e600'], [{ hid0: NAP }]),
  ])('$core with HID0 $hid0 rests until the decrementer wakes it', ({ core, hid0 }) => {
    const { r, cpu, vector, srr0, srr1 } = run(core, rest(hid0), { code, then: ({ wait }) => wait(5000) });
    expect([vector, srr0, srr1, cpu.msr, r[4]]).toEqual([0x900, AT + 4, M.ME | M.EE, M.ME, 0]);
    expect(Math.abs(r[5] - 101)).toBeLessThanOrEqual(1);
  });

  test.each(
    onCores(
      ['603', 'e600'],
      [
        { wake: (cpu) => cpu.pins.setExternalInterrupt(true), msr: M.EE, vector: 0x500 },
        { wake: (cpu) => cpu.pins.setSystemManagementInterrupt(true), msr: M.EE, vector: 0x1400 },
        { wake: (cpu) => cpu.pins.signalSoftReset(), msr: 0, vector: 0x100 },
      ],
    ),
  )('$core sleeps with its time base stopped until it goes to $vector', ({ core, wake, msr, vector }) => {
    const then = ({ cpu, wait }) => {
      wait(5000);
      wake(cpu);
      wait(320);
    };
    const { r, cpu, ...result } = run(core, rest(SLEEP, msr), { code, then });
    expect([result.vector, result.srr0, r[4], r[5] < 4]).toEqual([vector, AT + 4, 0, true]);
    expect(cpu.timeBase.read('lower')).toBeGreaterThanOrEqual(20);
  });

  test('the e600 naps between ticks in an idle loop like that of Linux, with translation on and no warning', () => {
    const idle = `${hid0On(NAP | DPM)}; dssall; sync; mfmsr r7; ori r7, r7, ${M.EE}; oris r7, r7, ${M.POW >> 16}
      1: sync; mtmsr r7; isync; b 1b`;
    const tick = `addi r6, r6, 1; ${setSpr(22, 999)}; rfi`;
    const { r, cpu, warnings } = run('e600', `${MAPPED}; ${setSpr(22, 999)}; ${setMsr(M.IR | M.DR | M.VEC)}; ${idle}`, {
      code: { 0x900: tick },
      then: ({ wait }) => wait(10.5 * 1000 * 16),
    });
    expect([r[6], cpu.activity, warnings]).toEqual([10, 'dozing', []]);
    expect(cpu.completed).toBeLessThan(200);
  });

  test.each([
    { core: '603', hid0: 0 },
    { core: 'e600', hid0: DOZE },
  ])('$core with HID0 $hid0 runs on under MSR[POW]', ({ core, hid0 }) => {
    expect(run(core, rest(hid0, 0)).r[4]).toBe(1);
  });
});
