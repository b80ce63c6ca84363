// The parts from which cores build their tables of special registers.
import type { SprSpec } from '../description.js';
import { SPR } from '../state.js';

export type SprTable = Record<number, SprSpec>;
type Behaviour = Omit<SprSpec, 'name'>;

export const UNMODELLED: Behaviour = { unmodelled: true };
export const READ_ONLY: Behaviour = { only: 'read' };

/** Registers with consecutive numbers. */
export function series(first: number, names: string, spec: Behaviour | ((number: number) => Behaviour) = {}): SprTable {
  const specOf = typeof spec === 'function' ? spec : () => spec;
  return Object.fromEntries(names.split(' ').map((name, index) => [first + index, { name, ...specOf(first + index) }]));
}

/** Those that every core has, apart from XER, LR and CTR. */
export function commonSprs(pvr: number): SprTable {
  return {
    ...series(SPR.DSISR, 'DSISR DAR'),
    22: {
      name: 'DEC',
      read: (cpu) => cpu.timeBase.read('decrementer'),
      write: (cpu, value) => cpu.timeBase.writeDecrementer(value),
    },
    ...series(SPR.SRR0, 'SRR0 SRR1'),
    [SPR.TBL]: { name: 'TBL', only: 'read', read: (cpu) => cpu.timeBase.read('lower') },
    [SPR.TBU]: { name: 'TBU', only: 'read', read: (cpu) => cpu.timeBase.read('upper') },
    ...series(272, 'SPRG0 SPRG1 SPRG2 SPRG3'),
    284: { name: 'TBL', only: 'write', write: (cpu, value) => cpu.timeBase.write('lower', value) },
    285: { name: 'TBU', only: 'write', write: (cpu, value) => cpu.timeBase.write('upper', value) },
    287: { name: 'PVR', only: 'read', reset: pvr },
  };
}
