// The manual's names for the CPM's registers that are not modelled (table 2-1), for warnings.

const BLOCKS: [first: number, last: number, name: string][] = [
  [0x910, 0x917, 'IDMA1 (IDSR1, IDMR1)'],
  [0x918, 0x91f, 'IDMA2 (IDSR2, IDMR2)'],
  [0x978, 0x97b, 'UTOPIA (UTMODE)'],
  [0xa38, 0xa3b, 'IrDA (IRMODE, IRSIP)'],
  [0xae4, 0xae7, 'time-slot assigner (SIGMR, SISTR, SICMR)'],
  [0xaf0, 0xaf3, 'time-slot assigner (SIRP)'],
  [0xc00, 0xdff, 'time-slot assigner (SIRAM)'],
];

export function unmodelledNameAt(offset: number): string | undefined {
  return BLOCKS.find(([first, last]) => offset >= first && offset <= last)?.[2];
}
