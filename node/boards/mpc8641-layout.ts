// Where the mpc8641 board's devices are, for its wiring and its device tree.

/** From CCSR. */
export const OFFSET = { ddr: 0x2000, uarts: [0x4500, 0x4600], mpic: 0x40000, globalUtilities: 0xe0000 };

/** The MPIC's source numbers. */
export const IRQ = {
  ...{ mpc180: 1, cpm: 2, ddr: 18, dma: [20, 21, 22, 23], uarts: [42, 28] },
  srio: { error: 48, doorbellOut: 49, doorbellIn: 50, messageOut: 53, messageIn: 54 },
};

/** The MPIC's pins that no chip drives. */
export const SPARE_PINS = [0, 3, 4, 5, 6, 7, 8, 9, 10, 11];

/** Cycles of the core in one of each. The companion chips have the mpc850 board's 50 MHz when the core has 400. */
export const DIVIDER = { bus: 4, timeBase: 16, mpicTimers: 32, companions: 8 };
