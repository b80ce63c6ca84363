// The hooks of the errata that are reproduced.
import { bit } from '../../../sim/registers.js';
import { CAUSE } from '../classic/faults.js';
import { privateMemoryOf } from '../classic/l3.js';
import { addressParityError, memorySubsystemError } from '../classic/machine-checks.js';
import { L3CR, MSSSR0 } from '../classic/registers.js';
import { TLBMISS } from '../classic/reload.js';
import { thermalUnitOf } from '../classic/thermal.js';
import { perCore } from '../classic/per-core.js';
import { fpr } from '../float/double.js';
import { FRB } from '../float/fields.js';
import { RS } from '../instructions/fields.js';
import { read } from '../instructions/operands.js';
import { gprOf } from '../instructions/system.js';
import { Access, alignDown, PAGE_BYTES } from '../mmu.js';
import { MSR, Slot, SPR } from '../state.js';
import type { FloatOperation } from '../vector/float-rules.js';
import { floatRow } from '../vector/float-rules.js';
import { MULTIPLY_ADDS } from '../vector/float.js';
import { and, andNot, F32, or, U32, ZERO } from '../vector/simd.js';
import type { Value } from '../wasm/value.js';
import { surroundingsOf } from './board.js';
import { stepAt } from './code.js';
import type { Hooks } from './erratum.js';
import { isInPageTable, walksForFetchAt } from './mappings.js';
import { clearsIr, isyncAfter } from './sequences.js';
import { l3IsAllPrivate, naps } from './settings.js';

const FPSCR_VE = bit(24);
const PINS = ['external interrupt', 'system management interrupt'] as const;
/** The errata give no count. */
const PREMATURE_INSTRUCTIONS = 2;
const LETS_INTERRUPTS_IN = ['isync', 'mtmsr', 'rfi', 'sc'];
/** The middle of the 35 to 55 that the errata give. */
const DEGREES_LOW = 45;
/** The bits of an address that choose one of the TLB's 64 sets. */
const TLB_SET = 0x3f000;

export const CONVERSION_HANGS: Hooks = {
  onInstruction: [
    {
      mnemonics: ['fctiw', 'fctiw.', 'fctiwz', 'fctiwz.'],
      guard(e) {
        const operand = fpr(e, FRB);
        const isExtreme = operand.equals(2 ** 31 - 1).or(operand.equals(-(2 ** 31)));
        return isExtreme.choose(e.get(Slot.fpscr).and(FPSCR_VE), 0);
      },
      seen: (site) => site.hang(),
    },
  ],
};

export const PINS_ARE_EDGES: Hooks = {
  onException({ cpu }, exception) {
    for (const pin of PINS) if (exception === pin) cpu.interrupts.ignoreUntilNegated(pin);
  },
};

export const INTERRUPT_COMES_LATE: Hooks = {
  onInstruction: [
    {
      mnemonics: ['mtmsr'],
      guard: (e) => read(e, RS).and(e.get(Slot.msr).not()).and(MSR.EE).choose(e.get(Slot.pendingInterrupts), 0),
      seen(site, { address, word }) {
        const { cpu } = site;
        const runsAhead = (next: number): boolean => !LETS_INTERRUPTS_IN.includes(stepAt(cpu, next).mnemonic);
        if (gprOf(cpu, word, RS) & MSR.POW || !runsAhead(address + 4)) return;
        cpu.interrupts.areDeferred = true;
        site.follow((_step, count) => {
          cpu.interrupts.areDeferred =
            count < PREMATURE_INSTRUCTIONS && cpu.activity === 'running' && runsAhead(cpu.pc);
          return cpu.interrupts.areDeferred;
        });
      },
    },
  ],
  onException: ({ cpu }) => void (cpu.interrupts.areDeferred = false),
};

export const INVALIDATE_FAILS_PARITY: Hooks = {
  onWrite: [
    L3CR.number,
    (site, value) => {
      const { cpu } = site;
      if (!(value & L3CR.L3I && value & L3CR.L3PE)) return false;
      cpu.interrupts.postMachineCheck(() => memorySubsystemError(cpu, MSSSR0.L3TAG));
      return !(cpu.msr & MSR.ME);
    },
  ],
};

export const PRIVATE_MEMORY_IS_DEAD: Hooks = {
  onWrite: [L3CR.number, ({ cpu }) => void (privateMemoryOf(cpu).isDriven = !l3IsAllPrivate(cpu))],
};

const wakeUpFlagOf = perCore(() => ({ isStuck: false }));

export const STAYS_AWAKE: Hooks = {
  alter: ({ powerMode }) => ({
    powerMode: (cpu) => (wakeUpFlagOf(cpu).isStuck && cpu.msr & MSR.EE ? undefined : powerMode!(cpu)),
  }),
  onException({ cpu }, exception) {
    if (PINS.some((pin) => pin === exception)) wakeUpFlagOf(cpu).isStuck = true;
  },
};

export const READS_COLD: Hooks = {
  alter: ({ reset }) => ({
    reset(cpu) {
      reset!(cpu);
      thermalUnitOf(cpu).error = -DEGREES_LOW;
    },
  }),
};

export const SNOOP_HANGS_IN_BYPASS: Hooks = {
  onSnoop(site, snoop) {
    if (snoop.kind === 'data' && snoop.hits !== 'nothing' && surroundingsOf(site.cpu).bypassesPll) site.hang();
  },
};

export const MISS_LOSES_OFFSET: Hooks = {
  onException({ cpu, revision }, exception) {
    const isMended = revision === '2.3' && exception !== 'instruction TLB miss';
    // The last bit is the way.
    if (exception.endsWith('TLB miss') && !isMended) cpu.setSpr(TLBMISS, cpu.spr(TLBMISS) & (-PAGE_BYTES | 1));
  },
};

export const CHECKS_LOCAL_PARITY: Hooks = {
  onSnoop({ cpu }, snoop) {
    return snoop.kind === 'bad parity' && !snoop.isGlobal && addressParityError(cpu) && !(cpu.msr & MSR.ME);
  },
};

/** The error is signalled again once the first machine check has cleared MSR[ME]. */
export const PARITY_ERROR_STICKS: Hooks = {
  onException({ cpu }, exception) {
    const cause = cpu.spr(MSSSR0.number) & (MSSSR0.L2DAT | MSSSR0.L3DAT);
    if (exception !== 'machine check' || !cause) return false;
    cpu.interrupts.postMachineCheck(() => memorySubsystemError(cpu, cause));
    return true;
  },
};

export const MCP_IS_UNMARKED: Hooks = {
  alter: ({ machineCheckPin }) => ({ machineCheckPin: { ...machineCheckPin!, srr1: 0 } }),
};

/** A result that is just the product's last bit, with the sign of B, becomes +0. */
function losingLastBit(operation: FloatOperation): FloatOperation {
  const lastBitOf = (factor: Value): Value => F32.mul(and(factor, U32.all(0x7f800000)), F32.all(2 ** -23));
  return {
    ...operation,
    compute(e, a, c, b) {
      const outcome = operation.compute(e, a, c, b);
      const result = e.capture(outcome.result);
      const lastBit = or(F32.mul(lastBitOf(a), lastBitOf(c)), and(b, U32.all(bit(0))));
      // Infinities give a NaN here. Below a B that is a power of two, the product has another exponent.
      const isLastBit = F32.equal(F32.sub(result, lastBit), ZERO);
      const isSpared = or(F32.equal(result, ZERO), U32.equal(and(b, U32.all(0x007fffff)), ZERO));
      return { ...outcome, result: andNot(result, andNot(isLastBit, isSpared)) };
    },
  };
}

export const CANCELS_TO_ZERO: Hooks = {
  alter: ({ instructions }) => ({
    instructions: instructions.map((row) => {
      const found = MULTIPLY_ADDS.find(([mnemonic]) => mnemonic === row.mnemonic);
      return found ? floatRow(found[0], found[1], losingLastBit(found[2])) : row;
    }),
  }),
};

export const FLUSH_SKIPS_PARITY: Hooks = { alter: () => ({ flushesL2Unchecked: true }) };

export const UNMAPPED_ISYNC_HANGS: Hooks = {
  onInstruction: [
    clearsIr((site, { address }) => {
      const { cpu } = site;
      const isync = isyncAfter(cpu, address);
      const isInNextPage = alignDown(isync, PAGE_BYTES) !== alignDown(address, PAGE_BYTES);
      if (isInNextPage && walksForFetchAt(cpu, isync) && cpu.mmu.peek(isync, Access.fetch) === undefined) site.hang();
    }),
  ],
};

/** The core begins an ISI, but fetches no handler. Only a reset or a machine check still wakes it. */
export const NAP_NEVER_ENDS: Hooks = {
  onSnoop({ cpu }, snoop) {
    const { pc, msr } = cpu;
    if (snoop.kind !== 'tlbie' || !naps(cpu) || (snoop.address ^ pc) & TLB_SET) return false;
    if (!walksForFetchAt(cpu, pc) || isInPageTable(cpu, pc)) return false;
    cpu.setSpr(SPR.SRR0, pc);
    cpu.setSpr(SPR.SRR1, (msr & (MSR.VEC | 0xffff)) | CAUSE.noTranslation);
    cpu.setMsr(msr & (MSR.IP | MSR.ILE | MSR.ME));
    return true;
  },
};
