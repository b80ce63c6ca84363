// The manual's names for the CPM's registers that are not modelled (table 2-1), for warnings.

const BLOCKS: [first: number, last: number, name: string][] = [
  [0x860, 0x877, 'I2C (I2MOD, I2ADD, I2BRG, I2COM, I2CER, I2CMR)'],
  [0x910, 0x917, 'IDMA1 (IDSR1, IDMR1)'],
  [0x918, 0x91f, 'IDMA2 (IDSR2, IDMR2)'],
  [0x978, 0x97b, 'UTOPIA (UTMODE)'],
  [0x980, 0x9b7, 'CPM timers (TGCR, TMR, TRR, TCR, TCN, TER)'],
  [0x9c7, 0x9d3, 'RAM microcode (RMDS, RCTR)'],
  [0x9d6, 0x9db, 'RISC timers (RTER, RTMR)'],
  [0xa00, 0xa17, 'USB (USMOD, USADR, USCOM, USEP, USBER, USBMR, USBS)'],
  [0xa38, 0xa3b, 'IrDA (IRMODE, IRSIP)'],
  [0xaa0, 0xaad, 'SPI (SPMODE, SPIE, SPIM, SPCOM)'],
  [0xae4, 0xae7, 'time-slot assigner (SIGMR, SISTR, SICMR)'],
  [0xaf0, 0xaf3, 'time-slot assigner (SIRP)'],
  [0xc00, 0xdff, 'time-slot assigner (SIRAM)'],
];

export function unmodelledNameAt(offset: number): string | undefined {
  return BLOCKS.find(([first, last]) => offset >= first && offset <= last)?.[2];
}

/** By CPCR[CH_NUM]. */
export const UNMODELLED_CHANNELS: Record<number, string | undefined> = {
  0: 'USB',
  1: 'I2C or IDMA1',
  5: 'SPI, IDMA2 or the RISC timers',
};
