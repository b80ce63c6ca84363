// What a kernel does all the time must leave the engines' unrelated translations, and all translated code, alone.
import { expect, test } from 'vitest';
import { dbat, ibat, M, mapPage, MAPPED, run, RW, set, setMsr, setSr } from './machine.js';

const [PAGE, FRAME] = [0x10005000, 0x40000];
/** In segment 2. None shares a TLB set with PAGE. */
const OTHERS = Array.from({ length: 80 }, (_, at) => 0x20008000 + 0x1000 * ((at % 40) + 64 * Math.floor(at / 40)));
const sweep = (count) =>
  `lis r8, 0x2000; ${OTHERS.slice(0, count)
    .map((page) => `${set('r8', page)}; lwz r9, 0(r8)`)
    .join('; ')}`;
const flip = (index, bits, vsid = 0x123) => `${setSr(index, bits | vsid)}; lwz r9, 0(r3); ${setSr(index, vsid)}`;

/** User mode loads from PAGE and calls the kernel, `calls` times. */
function costOf(kernel, calls) {
  const translations = [];
  const prepare = ({ ram, cpu }) => {
    mapPage(ram, PAGE, FRAME | RW);
    for (const page of OTHERS) mapPage(ram, page, FRAME | RW, { vsid: 0x456, slot: 1 });
    const translate = cpu.mmu.translate.bind(cpu.mmu);
    cpu.mmu.translate = (address, access) => {
      // While it looks for a spin, the engine asks about every access.
      if (cpu.inUserMode && !cpu.memory.seesEveryAccess) translations.push(address);
      return translate(address, access);
    };
  };
  const setup = `${MAPPED}; ${setSr(2, 0x456)}; ${set('r3', PAGE)}; li r4, ${calls}; mtctr r4; ${setMsr(M.IR | M.DR | M.PR)}`;
  const { vector, cpu } = run('e600', `${setup}; at: lwz r4, 0(r3); sc; bdnz at`, {
    prepare,
    code: { 0xc00: 'ba 0x8000', 0x8000: `${setMsr(M.IR | M.DR)}; ${kernel}; rfi` },
  });
  return { vector, translations: translations.length, modules: cpu.memory.code.counts.modules };
}

test.each([
  { does: 'tlbie of another page', kernel: `${set('r7', PAGE + 0x1000)}; tlbie r7; tlbsync` },
  { does: 'no-execute on entry and back', kernel: flip(1, 0x10000000) },
  { does: 'Ks around a copy from user memory', kernel: flip(1, 0x40000000) },
  { does: 'mtsrin of a busy segment', kernel: `${sweep(80)}; li r9, 7; mtsrin r9, r8; li r9, 0x456; mtsrin r9, r8` },
  { does: 'writes to other BATs', kernel: `${dbat(2, 0x30001fff, RW)}; ${ibat(2, 0x30000003, RW)}; ${dbat(2, 0, 0)}` },
])('a kernel that does $does costs no more for more calls', ({ kernel }) => {
  expect(costOf(kernel, 30)).toEqual({ ...costOf(kernel, 10), vector: undefined });
});

test('tlbie of the page itself costs one translation, and no code', () => {
  const [few, many] = [10, 30].map((calls) => costOf('tlbie r3', calls));
  // There are two engines.
  expect([many.translations - few.translations, many.modules]).toEqual([2 * 20, few.modules]);
});
