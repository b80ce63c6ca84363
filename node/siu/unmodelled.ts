// The names of the registers below the CPM's that are not modelled, for warnings (MPC850 manual, table 2-1).

/** Each run of names lies at consecutive words from its offset. */
const RUNS: [offset: number, names: string][] = [
  [0x000, 'SIUMCR'],
  [0x020, 'TESR'],
  [0x080, 'PBR0 POR0 PBR1 POR1 PBR2 POR2 PBR3 POR3 PBR4 POR4 PBR5 POR5 PBR6 POR6 PBR7 POR7'],
  [0x0e4, 'PGCRB PSCR'],
  [0x0f0, 'PIPR'],
  [0x0f8, 'PER'],
  [0x100, 'BR0 OR0 BR1 OR1 BR2 OR2 BR3 OR3 BR4 OR4 BR5 OR5 BR6 OR6 BR7 OR7'],
  [0x164, 'MAR MCR'],
  [0x170, 'MAMR MBMR MSTAT/MPTPR MDR'],
  [0x240, 'PISCR PITC PITR'],
  [0x288, 'RSR'],
  [0x340, 'PISCRK PITCK'],
  [0x388, 'RSRK'],
];

const NAMES = new Map(RUNS.flatMap(([offset, names]) => names.split(' ').map((name, i) => [offset + 4 * i, name])));

export function unmodelledName(offset: number): string | undefined {
  return NAMES.get(offset & ~3);
}
