// A bare embedded core that runs assembly language. Numbers here are from the MPC850 manual, not from the source.
import { assemble } from '../../../../node/cpu/asm/assemble.js';
import { MPC850 } from '../../../../node/cpu/cores/mpc850.js';
import { Ram } from '../../../../node/memory/ram.js';
import { set } from '../assemble.js';
import { bareCore, START } from '../bare.js';

export { set, START };
export const [DSISR, DAR, SRR0, SRR1] = [18, 19, 26, 27];
export const [MI_CTR, MI_AP, MI_EPN, MI_TWC, MI_RPN] = [784, 786, 787, 789, 790];
export const [MD_CTR, M_CASID, MD_AP, MD_EPN, M_TWB, MD_TWC, MD_RPN, M_TW] = [792, 793, 794, 795, 796, 797, 798, 799];
export const [EE, PR, FP, ME, SE, BE, IR, DR, RI, LE] = [
  0x8000, 0x4000, 0x2000, 0x1000, 0x400, 0x200, 0x20, 0x10, 2, 1,
];

/** These use r12. */
export const setSpr = (number, value) => `${set('r12', value)}; mtspr ${number}, r12`;
export const setMsr = (bits) => `${set('r12', ME | bits)}; mtmsr r12`;
export const jump = (address, bits) => `${setSpr(SRR0, address)}; ${setSpr(SRR1, ME | bits)}; rfi`;

export function machine(translateAfter, core = MPC850) {
  const exceptions = [];
  const onException = (exception) => exceptions.push(exception);
  const bare = bareCore(core, translateAfter, { ram: new Ram(0x1000000), onException });
  const { cpu, ram } = bare;
  return {
    ...bare,
    exceptions,
    /** Returns the address after the code. */
    put(origin, source) {
      const [{ address, data }] = assemble(source, { origin }).segments;
      ram.writeBytes(address, data);
      return address + data.length;
    },
    /** Runs from START in supervisor mode. Returns the vector at which the core stopped, or else 'done'. */
    go(source) {
      this.put(START, `${source}; b .`);
      cpu.setMsr(ME);
      cpu.pc = START;
      cpu.activity = 'running';
      bare.run();
      if (cpu.activity !== 'spinning') return cpu.activity;
      return cpu.pc < START ? cpu.pc : 'done';
    },
    sprs: (...numbers) => numbers.map((number) => cpu.spr(number)),
  };
}

/** Loads a TLB entry. Unless told otherwise it is a valid, changed 4 KiB page that anyone may write. */
function entry([epnNumber, twcNumber, rpnNumber], page, physical, { epn = 0x200, twc = 0x001, rpn = 0x9f1 } = {}) {
  return [setSpr(epnNumber, page + epn), setSpr(twcNumber, twc), setSpr(rpnNumber, physical + rpn)].join('; ');
}

export const dataEntry = (...rest) => entry([MD_EPN, MD_TWC, MD_RPN], ...rest);
export const codeEntry = (...rest) => entry([MI_EPN, MI_TWC, MI_RPN], ...rest);
/** Every group obeys its pages' protection (8.4). */
export const PLAIN_GROUPS = `${setSpr(MI_AP, 0x55555555)}; ${setSpr(MD_AP, 0x55555555)}`;
