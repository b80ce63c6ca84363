// What the CPM asks of each of its blocks. A block adds its own registers to `SharedParts.bank`.

export interface Unit {
  /** `number` is CPCR[CH_NUM], which several units may share. */
  readonly layout: { readonly name: string; readonly number?: number };
  /** False for an opcode that means nothing to it, which then goes to the next unit. USB and ATM read all of `cpcr`. */
  command?(opcode: number, cpcr: number): boolean;
  /** A baud-rate generator, the routing of clocks or RCCR has changed. */
  configure?(): void;
  /** CPCR[RST]. */
  reset(): void;
}

/** A unit's interest in the core's accesses, which it has only while it is enabled. */
export interface Watcher {
  /** The core has written to the dual-port RAM, so a descriptor may have become ready. */
  onRamWrite?(): void;
  /** Whether an access at this offset from IMMR must happen at its exact time. See `Cpm.facesLink`. */
  facesLink?(offset: number, isWrite: boolean): boolean;
}

export class Watchers {
  /** Replaced, never changed, so that a watcher may leave while it is being called. */
  all: readonly Watcher[] = [];

  set(watcher: Watcher, enabled: boolean): void {
    if (enabled === this.all.includes(watcher)) return;
    this.all = enabled ? [...this.all, watcher] : this.all.filter((other) => other !== watcher);
  }
}
