// The way into an exception handler, and back.
import { bit, field, hex } from '../../sim/registers.js';
import { isBlank } from '../image/rom.js';
import type { Cpu } from './cpu.js';
import type { Exception } from './description.js';
import { decode } from './instructions/decode.js';
import { Access } from './mmu.js';
import { MSR, Slot, SPR } from './state.js';
import type { FailedCycle } from './surroundings.js';
import { whereabouts } from './whereabouts.js';

export const HIGH_VECTORS = 0xfff00000;
const MSR_BITS_IN_SRR1 = 0x87c0ffff;
/** The 8xx marks a bus error that came from an instruction fetch. */
const SRR1_FETCH_ERROR = bit(1);
/** SRR0 is not the instruction that caused a program exception, but a later one. */
const SRR1_SUBSEQUENT = bit(15);
const FPSCR_FEX = bit(1);
const UNTRACED = ['rfi'];

export class Exceptions {
  /** How many have been taken. */
  taken = 0;
  /** A debugger's. It hears of each exception before the core takes it. */
  listener?: (exception: Exception) => void;
  private readonly reported = new Set<string>();

  constructor(private readonly cpu: Cpu) {}

  enter(exception: Exception, returnAddress: number, cause = 0, address?: number): void {
    const { cpu } = this;
    const { msr } = cpu;
    this.listener?.(exception);
    cpu.options.onException?.(exception, address);
    this.taken++;
    const isMachineCheck = exception === 'machine check';
    if (isMachineCheck && !(msr & MSR.ME)) {
      this.report('checkstop', 'checkstop: a machine check came while MSR[ME] was clear');
      cpu.activity = 'halted';
      return cpu.chip.checkstop?.();
    }
    cpu.monitor?.exceptionTaken(exception);
    const { offset, srr1 = 0, msr: msrSet = 0 } = cpu.core.vectors[exception]!;
    const vector = (msr & MSR.IP ? HIGH_VECTORS : 0) + offset;
    if (this.lacksHandler(vector)) {
      const to = address === undefined || address === cpu.pc ? '' : ` on an access to ${hex(address)}`;
      this.report('missing handler', `${exception}${to}, with no handler at ${hex(vector)}`);
    }
    // A handler whose first word is illegal would be entered for ever, with interrupts off.
    const isStuck = exception === 'illegal instruction' && cpu.pc === vector && !(msr & (MSR.PR | MSR.IR));
    cpu.activity = isStuck ? 'halted' : 'running';
    cpu.setSpr(SPR.SRR0, returnAddress);
    cpu.setSpr(SPR.SRR1, (msr & MSR_BITS_IN_SRR1) | srr1 | cause);
    const kept = msr & (MSR.IP | MSR.ILE | (isMachineCheck ? 0 : MSR.ME));
    cpu.setMsr(kept | (msr & MSR.ILE ? MSR.LE : 0) | msrSet);
    cpu.pc = cpu.nextPc = vector;
    cpu.account(cpu.core.exceptionCycles, 0);
  }

  /** Whether a vector is blank, or in neither RAM nor ROM. */
  lacksHandler(vector: number): boolean {
    const { memory, msr, ram } = this.cpu;
    const firstWord = memory.locate(msr & MSR.ILE ? vector + 4 : vector, Access.fetch);
    return firstWord === undefined || isBlank(ram.read(firstWord, 4));
  }

  /** `rfi` */
  leave(): void {
    const { cpu } = this;
    cpu.monitor?.handlerLeft?.();
    cpu.nextPc = (cpu.spr(SPR.SRR0) & ~3) >>> 0;
    this.moveToMsr((cpu.msr & (MSR.POW | MSR.ILE)) | (cpu.spr(SPR.SRR1) & MSR_BITS_IN_SRR1));
  }

  /** An enabled floating-point exception that MSR has been ignoring is taken before the next instruction. */
  moveToMsr(value: number): void {
    const { cpu } = this;
    const wasIgnoring = !(cpu.msr & (MSR.FE0 | MSR.FE1));
    cpu.setMsr(value);
    if (wasIgnoring && cpu.msr & (MSR.FE0 | MSR.FE1) && cpu.registers[Slot.fpscr] & FPSCR_FEX) {
      this.enter('floating-point exception', cpu.nextPc, SRR1_SUBSEQUENT);
    }
  }

  /** An instruction that started under `msr` has completed without an exception. */
  traceIfAsked(msr: number): void {
    const { cpu } = this;
    const { instructions, untraced = UNTRACED, vectors } = cpu.core;
    const { mnemonic, flow } = decode(instructions, cpu.registers[Slot.word])!;
    const isAsked = msr & MSR.SE ? !untraced.includes(mnemonic) : flow !== undefined;
    if (isAsked && vectors.trace && cpu.activity !== 'halted') this.enter('trace', cpu.pc);
  }

  /** `sc` */
  systemCall(): void {
    const { cpu } = this;
    if (!cpu.options.serveSystemCall?.(cpu)) this.enter('system call', cpu.pc + 4);
  }

  forFetchFromNowhere(): void {
    this.cpu.warn('instruction fetch from outside RAM');
    this.forBusError({ isFetch: true, by: 'nobody' }, this.cpu.pc);
  }

  forBusError(cycle: FailedCycle, address: number): void {
    const { cpu } = this;
    if (cpu.chip.endsBusCycle?.(cycle) === false) cpu.activity = 'halted';
    else if (cycle.isFetch) cpu.raise('machine check', cpu.core.busErrorSrr1 ?? SRR1_FETCH_ERROR, cpu.pc);
    else this.forAccess('machine check', address);
  }

  /** For a misaligned access or a bus error. */
  forAccess(exception: Exception, address: number): void {
    const { cpu } = this;
    const { busErrorSrr1 } = cpu.core;
    if (exception === 'machine check' && busErrorSrr1) return cpu.raise(exception, busErrorSrr1, address);
    cpu.setSpr(SPR.DAR, address);
    cpu.setSpr(SPR.DSISR, describeAccess(cpu.registers[Slot.word]));
    cpu.raise(exception, 0, address);
  }

  private report(topic: string, message: string): void {
    if (this.reported.has(topic)) return;
    this.reported.add(topic);
    this.cpu.options.warn(topic, `${message} (pc ${hex(this.cpu.pc)})${whereabouts(this.cpu)}`);
  }
}

/** DSISR after an alignment exception or a machine check (MPC850 manual, table 6-7). */
function describeAccess(word: number): number {
  const isIndexed = field(word, 0, 5) === 31;
  const kind = isIndexed
    ? (field(word, 29, 30) << 5) | (field(word, 25, 25) << 4) | field(word, 21, 24)
    : (field(word, 5, 5) << 4) | field(word, 1, 4);
  return (kind << 10) | field(word, 6, 15);
}
