// The manual's names for the CPM's registers that are not modelled (table 2-1), for warnings.

const BLOCKS: [first: number, last: number, name: string][] = [
  [0x910, 0x917, 'IDMA1 (IDSR1, IDMR1)'],
  [0x918, 0x91f, 'IDMA2 (IDSR2, IDMR2)'],
];

export function unmodelledNameAt(offset: number): string | undefined {
  return BLOCKS.find(([first, last]) => offset >= first && offset <= last)?.[2];
}
