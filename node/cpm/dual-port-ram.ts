// The CPM's 8 KiB of RAM for descriptors, parameters and buffers (manual, 18.6).

/** From IMMR. */
export const DUAL_PORT_RAM_OFFSET = 0x2000;
export const DUAL_PORT_RAM_BYTES = 0x2000;
/** What lies below the parameter RAM. */
const SYSTEM_RAM_BYTES = 0x1c00;

/** Big-endian. Only the low 13 bits of an offset count, so firmware may give offsets from IMMR as well. */
export class DualPortRam {
  readonly bytes = new Uint8Array(DUAL_PORT_RAM_BYTES);

  /** A reset leaves the clearing to firmware (18.6), so a boot loader can keep notes here. The parameters start afresh. */
  continueFrom(old: DualPortRam): void {
    this.bytes.set(old.bytes.subarray(0, SYSTEM_RAM_BYTES));
  }

  read(offset: number, size: number): number {
    let value = 0;
    for (let i = 0; i < size; i++) value = (value << 8) | this.bytes[withinRam(offset + i)];
    return value >>> 0;
  }

  write(offset: number, size: number, value: number): void {
    for (let i = 0; i < size; i++) this.bytes[withinRam(offset + i)] = value >>> (8 * (size - 1 - i));
  }
}

export function withinRam(offset: number): number {
  return offset & (DUAL_PORT_RAM_BYTES - 1);
}

/** A row of one of the manual's parameter RAM tables. */
export type Parameter = readonly [offset: number, size: 1 | 2 | 4];

/** One channel's parameters. Nothing is cached, since firmware may read or rewrite them at any time. */
export class ParameterRam {
  constructor(
    private readonly ram: DualPortRam,
    private readonly base: number,
  ) {}

  get(parameter: Parameter): number {
    return this.ram.read(this.base + parameter[0], parameter[1]);
  }

  set(parameter: Parameter, value: number): void {
    this.ram.write(this.base + parameter[0], parameter[1], value);
  }

  increment(counter: Parameter): void {
    this.set(counter, this.get(counter) + 1);
  }
}

/** Parameters that lie wherever a pointer says now. */
export class MovableParameterRam extends ParameterRam {
  constructor(
    ram: DualPortRam,
    private readonly locate: () => number,
  ) {
    super(ram, 0);
  }

  override get([offset, size]: Parameter): number {
    return super.get([this.locate() + offset, size]);
  }

  override set([offset, size]: Parameter, value: number): void {
    super.set([this.locate() + offset, size], value);
  }
}
