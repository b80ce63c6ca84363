// What a core asks of the chip around it, and of whoever runs it.

/** What the chip around the core decides. */
export interface Chip {
  /** Whether MSR[POW] stops a core that has no `powerMode` of its own. */
  mayDoze(): boolean;
  /** An interrupt came to a dozing core. True if that wakes it. */
  wake(): boolean;
  decrementerExpired(): void;
  timeBaseLocked(): boolean;
  /** A bus cycle has failed. False if nothing ends it, so that the core waits for ever. */
  endsBusCycle?(cycle: FailedCycle): boolean;
  checkstop?(): void;
  /** The bus has no target for a kind of transfer. True if that has raised a machine check. */
  refuseTransfer?(transfer: SpecialTransfer, address: number): boolean;
  /** Whether a timer of its own will reset or interrupt the core, whatever that does. */
  hasWatchdog?(): boolean;
  /** The core's freeze signal. */
  freeze?(frozen: boolean): void;
  /** Software has written IMMR. */
  registersMoved?(): void;
  /** Whether an address on the `Bus` is one of the chip's own. */
  isInternal?(address: number): boolean;
  /** Whether a chip select keeps a physical address out of modelled caches. */
  inhibitsCaching?(physical: number): boolean;
}

export type SpecialTransfer = 'eciwx' | 'ecowx' | 'directLoad' | 'directStore';

export interface FailedCycle {
  readonly isFetch: boolean;
  /** Who ended it with an error: a device on the board, one in the chip, or nobody yet. */
  readonly by: 'board' | 'chip' | 'nobody';
}

/** Whoever runs the core against a partition's time. */
export interface Pacer {
  mayReachLink(): boolean;
  /** Something happened that may let a waiting core go on. */
  stirred(): void;
  /** The clock's rate has changed, so cycles that were counted out ahead mean another time. */
  retimed?(): void;
}

export const BARE_CHIP: Chip = {
  mayDoze: () => false,
  wake: () => true,
  decrementerExpired() {},
  timeBaseLocked: () => false,
};
export const FREE_RUNNING: Pacer = { mayReachLink: () => true, stirred() {} };
