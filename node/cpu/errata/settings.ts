// What the errata ask about the control registers.
import { CLASSIC_SPR, HID0, HID1, L2CR, L3CR, MSSCR0 } from '../classic/registers.js';
import type { Cpu } from '../cpu.js';

export const LDSTDB = { number: 1012, serializesMisses: 0x02000000, gathersToStores: 0x2000 };

export const hid0Has = (cpu: Cpu, bits: number): boolean => (cpu.spr(CLASSIC_SPR.HID0) & bits) !== 0;
export const l2crHas = (cpu: Cpu, bits: number): boolean => (cpu.spr(L2CR.number) & bits) !== 0;
export const l3crHas = (cpu: Cpu, bits: number): boolean => (cpu.spr(L3CR.number) & bits) !== 0;
export const ldstdbHas = (cpu: Cpu, bits: number): boolean => (cpu.spr(LDSTDB.number) & bits) !== 0;

export const l1TakesData = (cpu: Cpu): boolean => hid0Has(cpu, HID0.DCE) && !hid0Has(cpu, HID0.DLOCK);
export const l2TakesData = (cpu: Cpu): boolean => l2crHas(cpu, L2CR.L2E) && !l2crHas(cpu, L2CR.L2IO);
export const l3TakesData = (cpu: Cpu): boolean => l3crHas(cpu, L3CR.L3E) && !l3crHas(cpu, L3CR.L3IO);
export const l3IsAllPrivate = (cpu: Cpu): boolean => l3crHas(cpu, L3CR.PMEN) && !l3crHas(cpu, L3CR.L3E);
export const prefetches = (cpu: Cpu): boolean => (cpu.spr(MSSCR0.number) & MSSCR0.L2PFE) !== 0;
export const touchesAct = (cpu: Cpu): boolean => !hid0Has(cpu, HID0.NOPTI);
export const reachesPeer = (cpu: Cpu): boolean =>
  cpu.peer !== undefined && (cpu.spr(CLASSIC_SPR.HID1) & HID1.ABE) !== 0;
export const naps = (cpu: Cpu): boolean => cpu.activity === 'dozing';
