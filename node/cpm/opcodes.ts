/** CPCR[OPCODE] for the serial channels (table 18-6). */
export enum Opcode {
  initRxAndTx = 0,
  initRx = 1,
  initTx = 2,
  enterHuntMode = 3,
  stopTx = 4,
  gracefulStopTx = 5,
  restartTx = 6,
  closeRxBd = 7,
  setGroupAddress = 8,
  gciTimeout = 9,
  /** RESET BCS on an SCC, and GCI ABORT REQUEST on an SMC. */
  resetBcsOrAbort = 10,
  atm = 15,
}
