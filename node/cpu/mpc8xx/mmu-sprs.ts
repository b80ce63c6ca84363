// What moves to and from the 8xx MMU's registers do: sections 8.7 and 8.8 of the MPC850 manual.
import type { Cpu } from '../cpu.js';
import type { SprSpec } from '../description.js';
import { type Entry, groupBits } from './entry.js';
import { CTR, CTR_INDEX_SHIFT, EPN, M_CASID, M_TW, M_TWB, MD, MI, type TlbRegisters, TWC } from './mmu-registers.js';
import type { Mmu8xx } from './mmu.js';
import { type ReadBack, readDataEntry, readInstructionEntry } from './read-back.js';
import { levelOnePointer, levelTwoPointer } from './table-walk.js';
import type { Tlb } from './tlb.js';

/** How the registers of one TLB differ from those of the other. */
interface Side {
  readonly prefix: string;
  readonly tlb: 'instructions' | 'data';
  readonly registers: TlbRegisters;
  readonly controlBits: number;
  readonly controlReset: number;
  readonly readWalk: SprSpec['read'];
  readonly readBack: (entry: Entry) => ReadBack;
}

const COMMON_CONTROL = CTR.GPM | CTR.PPM | CTR.CIDEF | CTR.RSV | CTR.PPCS;

const INSTRUCTION_SIDE: Side = {
  prefix: 'MI',
  tlb: 'instructions',
  registers: MI,
  controlBits: COMMON_CONTROL,
  controlReset: 0,
  readWalk: (cpu) => cpu.spr(MI.TWC) & TWC.ATTRIBUTES & ~TWC.WT,
  readBack: readInstructionEntry,
};

const DATA_SIDE: Side = {
  prefix: 'MD',
  tlb: 'data',
  registers: MD,
  controlBits: COMMON_CONTROL | CTR.WTDEF | CTR.TWAM,
  controlReset: CTR.TWAM,
  readWalk: levelTwoPointer,
  readBack: readDataEntry,
};

const mmuOf = (cpu: Cpu): Mmu8xx => cpu.mmu as Mmu8xx;

/** Returns the bits that changed. */
function update(cpu: Cpu, number: number, value: number): number {
  const changed = cpu.spr(number) ^ value;
  cpu.setSpr(number, value);
  return changed;
}

function writeCasid(cpu: Cpu, value: number): void {
  if (!update(cpu, M_CASID, value & EPN.ASID)) return;
  const { instructions, data } = mmuOf(cpu);
  for (const tlb of [instructions, data]) tlb.reconsider(({ shared }) => !shared);
}

function sprsOf(side: Side): Record<number, SprSpec> {
  const { registers } = side;
  const tlbOf = (cpu: Cpu): Tlb => mmuOf(cpu)[side.tlb];
  const specs: Record<keyof TlbRegisters, Omit<SprSpec, 'name'>> = {
    CTR: {
      reset: side.controlReset,
      write(cpu, value) {
        const indexBits = (tlbOf(cpu).size - 1) << CTR_INDEX_SHIFT;
        const changed = update(cpu, registers.CTR, value & (side.controlBits | indexBits));
        if (changed & (CTR.GPM | CTR.PPCS | CTR.CIDEF | CTR.WTDEF)) cpu.memory.forgetAll();
      },
    },
    AP: {
      write(cpu, value) {
        const changed = update(cpu, registers.AP, value);
        tlbOf(cpu).reconsider((entry) => groupBits(changed, entry) !== 0);
      },
    },
    // Reserved bits are dropped on reading, so that a miss handler's writes stay within the engine.
    EPN: { read: (cpu) => cpu.spr(registers.EPN) & (EPN.ADDRESS | EPN.EV | EPN.ASID) },
    TWC: { read: side.readWalk },
    RPN: {
      write(cpu, value) {
        cpu.setSpr(registers.RPN, value);
        tlbOf(cpu).load();
      },
    },
    CAM: {
      write(cpu) {
        const words = side.readBack(tlbOf(cpu).selected);
        for (const name of ['CAM', 'RAM0', 'RAM1'] as const) cpu.setSpr(registers[name], words[name]);
      },
    },
    RAM0: { write() {} },
    RAM1: { write() {} },
  };
  const names = Object.keys(specs) as (keyof TlbRegisters)[];
  return Object.fromEntries(names.map((name) => [registers[name], { name: `${side.prefix}_${name}`, ...specs[name] }]));
}

export const MMU_SPRS: Record<number, SprSpec> = {
  ...sprsOf(INSTRUCTION_SIDE),
  ...sprsOf(DATA_SIDE),
  [M_CASID]: { name: 'M_CASID', write: writeCasid },
  [M_TWB]: { name: 'M_TWB', read: levelOnePointer },
  [M_TW]: { name: 'M_TW' },
};
