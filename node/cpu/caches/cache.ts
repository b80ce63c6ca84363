// The lines of one set-associative cache, and the choice of which to replace.

export interface Geometry {
  readonly sets: number;
  readonly ways: number;
  /** A tree of bits chooses what to replace. Otherwise it is the way that was used least recently. */
  readonly hasPseudoLru?: boolean;
}

export enum State {
  invalid,
  shared,
  exclusive,
  modified,
}

export class Line {
  /** Where `Ram` has its first byte. */
  address = -1;
  /** The same before the board's `Route`: what the tag and the bus show. */
  physical = 0;
  state = State.invalid;
  isLocked = false;
  /** Whether the access that loaded it asked for coherency. */
  isGlobal = false;
  lastUse = 0;

  constructor(
    readonly set: number,
    readonly way: number,
    readonly data: Uint8Array,
  ) {}
}

export class Cache {
  readonly sets: readonly (readonly Line[])[];
  /** For each set, a bit for each fork of the tree, which points at the half that was not used last. The root is bit 1. */
  private readonly trees: Uint8Array;
  private uses = 1;

  constructor(
    readonly geometry: Geometry,
    readonly lineBytes: number,
    /** Hears that a valid line has gone. */
    private readonly onDropped?: (address: number) => void,
  ) {
    const { sets, ways } = geometry;
    const contents = new Uint8Array(sets * ways * lineBytes);
    const dataOf = (index: number): Uint8Array => contents.subarray(index * lineBytes, (index + 1) * lineBytes);
    this.sets = Array.from({ length: sets }, (_, set) =>
      Array.from({ length: ways }, (_, way) => new Line(set, way, dataOf(set * ways + way))),
    );
    this.trees = new Uint8Array(sets);
  }

  offsetOf(address: number): number {
    return address & (this.lineBytes - 1);
  }

  setOf(address: number): readonly Line[] {
    return this.sets[(address / this.lineBytes) & (this.sets.length - 1)];
  }

  /** Has no side effects. */
  find(address: number): Line | undefined {
    const start = address - this.offsetOf(address);
    for (const line of this.setOf(address)) if (line.address === start) return line;
    return undefined;
  }

  use(line: Line): void {
    line.lastUse = ++this.uses;
    if (!this.geometry.hasPseudoLru) return;
    let tree = this.trees[line.set];
    for (let node = this.geometry.ways + line.way; node > 1; node >>= 1) {
      const fork = 1 << (node >> 1);
      tree = node & 1 ? tree & ~fork : tree | fork;
    }
    this.trees[line.set] = tree;
  }

  /** What the replacement bits of a set point at. */
  oldestOf(set: readonly Line[]): Line {
    if (!this.geometry.hasPseudoLru)
      return set.reduce((oldest, line) => (line.lastUse < oldest.lastUse ? line : oldest));
    let node = 1;
    while (node < set.length) node = 2 * node + ((this.trees[set[0].set] >> node) & 1);
    return set[node - set.length];
  }

  /** The line whose place a miss takes. There is none if all are locked. */
  victimFor(address: number): Line | undefined {
    const set = this.setOf(address);
    const empty = set.find(({ state }) => state === State.invalid);
    if (empty) return empty;
    const oldest = this.oldestOf(set);
    return oldest.isLocked ? set.find(({ isLocked }) => !isLocked) : oldest;
  }

  /** Gives an invalid line its tag. */
  assign(line: Line, address: number, physical: number, state: State): void {
    line.address = address - this.offsetOf(address);
    line.physical = physical - this.offsetOf(address);
    line.state = state;
    this.use(line);
  }

  drop(line: Line): void {
    const { address } = line;
    if (line.state === State.invalid) return;
    line.address = -1;
    line.state = State.invalid;
    line.isLocked = false;
    this.onDropped?.(address);
  }

  /** Spares locked lines, and points each set at its first unlocked way. */
  invalidateAll(discard = (line: Line): void => this.drop(line)): void {
    for (const line of this.sets.flat()) {
      if (!line.isLocked) discard(line);
      line.lastUse = line.isLocked ? 1 : 0;
    }
    this.trees.fill(0);
  }
}
