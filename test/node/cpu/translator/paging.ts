// Ways for the wild programs' operating system to map pages: through a core's own MMU and miss handlers, or a stand-in.
import { Access } from '../../../../node/cpu/mmu.js';
import { MSR } from '../../../../node/cpu/state.js';

export const TABLE = { start: 0x30000, bytes: 0x10000 };
const BLOCK = 1024;

/** Maps 1 KiB blocks or whole pages as it is told, so that one frame can be reached in several ways. */
export function standIn(core) {
  const pages = new Map();
  const mmu = (cpu) => ({
    peek: (address) => address,
    followHid0() {},
    invalidate: (address) => cpu.memory.forgetPage(address),
    translate(address, access) {
      if (!(cpu.msr & (access === Access.fetch ? MSR.IR : MSR.DR))) return { physical: address, bytes: 4096 };
      const page = pages.get(address >>> 12);
      const isForbidden = page?.readOnly === ((address / BLOCK) & 3) && access === Access.store;
      if (!page || isForbidden) return () => cpu.raise('trap', 0, address);
      return { physical: page.frame * 4096 + (address % 4096), bytes: page.readOnly === undefined ? 4096 : BLOCK };
    },
  });
  const changes = { mmu, msrBits: core.msrBits | MSR.IR | MSR.DR };
  return { changes, setUp: '', handlers: {}, write: (_ram, page, mapping) => pages.set(page, mapping) };
}

/** The miss handlers index a flat table of 64 words by the address in a register, and leave the word there. */
const lookUp = (register) =>
  `rlwinm ${register},${register},22,24,29; addis ${register},${register},3; lwz ${register},0(${register})`;
const flatTable = (encode) => (ram, page, mapping) =>
  ram.write(TABLE.start + 4 * page, 4, mapping ? encode(mapping) : 0);

/** Referenced and changed, with PP for reading or for both. */
const lowerWord = ({ frame, readOnly }) => frame * 4096 + 0x180 + (readOnly === undefined ? 2 : 3);

const reload603 = (miss, load) => `
  mfspr r0,${miss}; mr r1,r0; ${lookUp('r1')}; mtspr 982,r1; ${load} r0; mfsrr1 r1; mtcrf 0x80,r1; rfi`;
const reload7450 = (load) => `
  mtsprg 0,r1; mfspr r1,980; ${lookUp('r1')}; mtspr 982,r1; mfspr r1,980; ${load} r1; mfsprg r1,0; rfi`;
const reload8xx = (epn, rpn) => `mtspr 799,r1; mfspr r1,${epn}; ${lookUp('r1')}; mtspr ${rpn},r1; mfspr r1,799; rfi`;

const HASHED = {
  setUp: `lis r1,3; mtsdr1 r1`,
  handlers: {},
  /** With VSID 0 the hash is the page's number. The hardware sets R and C. */
  write(ram, page, mapping) {
    ram.write(TABLE.start + 64 * page, 4, mapping ? 0x80000000 : 0);
    if (mapping) ram.write(TABLE.start + 64 * page + 4, 4, lowerWord(mapping) - 0x180);
  },
};
const RELOAD_603 = {
  setUp: '',
  handlers: { 0x1000: reload603(980, 'tlbli'), 0x1100: reload603(976, 'tlbld'), 0x1200: reload603(976, 'tlbld') },
  write: flatTable(lowerWord),
};
const RELOAD_7450 = {
  setUp: 'mfspr r1,1008; oris r1,r1,0x100; mtspr 1008,r1',
  handlers: { 0x1000: reload7450('tlbli'), 0x1100: reload7450('tlbld'), 0x1200: reload7450('tlbld') },
  write: flatTable(lowerWord),
};
const RELOAD_8XX = {
  setUp: 'lis r1,0x5555; mtspr 786,r1; mtspr 794,r1',
  handlers: { 0x1100: reload8xx(787, 790), 0x1200: reload8xx(795, 798) },
  write: flatTable(({ frame, readOnly }) => frame * 4096 + (readOnly === undefined ? 0x9f1 : 0x8f1)),
};

export const REAL_PAGING = [
  { name: 'mpc850', how: 'software reload', paging: RELOAD_8XX },
  { name: '603', how: 'software reload', paging: RELOAD_603 },
  { name: '603e', how: 'software reload', paging: RELOAD_603 },
  { name: '604e', how: 'the hashed table', paging: HASHED },
  { name: 'mpc7450', how: 'the hashed table', paging: HASHED },
  { name: 'e600', how: 'the hashed table', paging: HASHED },
  { name: 'e600', how: 'software reload', paging: RELOAD_7450 },
];
