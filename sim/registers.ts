export type AccessSize = 1 | 2 | 4;

/** The mask of a bit as the PowerPC and RapidIO manuals number it: bit 0 is the most significant. */
export function bit(index: number, width = 32): number {
  return 2 ** (width - 1 - index);
}

/** The value of bits `first` to `last`, numbered as in `bit`. */
export function field(value: number, first: number, last: number, width = 32): number {
  return (value << (32 - width + first)) >>> (31 - last + first);
}

export function allOnes(size: number): number {
  return -1 >>> (32 - 8 * size);
}

export function hex(value: number | bigint, digits = 8): string {
  return `0x${(value < 0 ? Number(value) >>> 0 : value).toString(16).padStart(digits, '0')}`;
}

/** One row of a register table. */
export interface RegisterSpec {
  readonly offset: number;
  /** In bytes. Default 4. */
  readonly size?: AccessSize;
  readonly reset?: number;
  /** The bits that a write stores. Default: all but those of `w1c`. */
  readonly writable?: number;
  /** The bits that writing 1 clears. */
  readonly w1c?: number;
  /** Gives what a read returns, where that is not simply the stored value. */
  readonly read?: (stored: number) => number;
  /** What a read by software does besides, such as clearing bits. */
  readonly afterRead?: () => void;
  /** Runs after a write was stored. `written` is 0 in bytes that the access did not cover. */
  readonly write?: (written: number, previous: number, stored: number) => void;
}

/** It copies its row's fields: rows come in many shapes, which makes reading them slow. */
export class Register {
  /** Unsigned. The device may change it freely. */
  value: number;
  readonly resetValue: number;
  readonly size: AccessSize;
  /** In its bank. */
  readonly offset: number;
  private readonly w1c: number;
  private readonly writable: number;
  private readonly onRead: RegisterSpec['read'];
  private readonly afterRead: RegisterSpec['afterRead'];
  private readonly onWrite: RegisterSpec['write'];

  constructor(
    readonly name: string,
    spec: RegisterSpec,
    base = 0,
  ) {
    this.value = this.resetValue = spec.reset ?? 0;
    this.size = spec.size ?? 4;
    this.offset = base + spec.offset;
    this.w1c = (spec.w1c ?? 0) | 0;
    this.writable = (spec.writable ?? ~this.w1c) | 0;
    this.onRead = spec.read;
    this.afterRead = spec.afterRead;
    this.onWrite = spec.write;
  }

  has(mask: number): boolean {
    return (this.value & mask) !== 0;
  }

  /** Sets or clears bits on the device's behalf. */
  set(mask: number, on = true): void {
    this.value = (on ? this.value | mask : this.value & ~mask) >>> 0;
  }

  /** Takes the bits of `mask` from `source`, on the device's behalf. */
  copyBits(mask: number, source: number): void {
    this.value = ((this.value & ~mask) | (source & mask)) >>> 0;
  }

  /** Without the effects of a write. */
  reset(): void {
    this.value = this.resetValue;
  }

  /** Stores read-only bits too, and lets the device act on the value. */
  preset(value: number): void {
    const previous = this.value;
    this.value = value >>> 0;
    this.onWrite?.(this.value, previous, this.value);
  }

  read(): number {
    const value = this.peek();
    this.afterRead?.();
    return value;
  }

  peek(): number {
    return this.onRead ? this.onRead(this.value) >>> 0 : this.value;
  }

  /** A write by software to the bytes under `lanes`. */
  write(written: number, lanes: number): void {
    const { w1c, writable } = this;
    const previous = this.value;
    const stored = writable & lanes;
    this.value = (((previous & ~stored) | (written & stored)) & ~(written & w1c)) >>> 0;
    this.onWrite?.(written >>> 0, previous, this.value);
  }
}

/** Gives each register the value of its namesake, without the effects of a write. */
export function copyValues<Name extends string>(from: Record<Name, Register>, to: Record<Name, Register>): void {
  for (const name of Object.keys(to) as Name[]) to[name].value = from[name].value;
}

/** Big-endian registers by offset. An access may cover part of a register, or several. */
export class RegisterBank {
  private readonly byByte = new Map<number, Register>();

  /** Adds a table's rows at `base` plus their offsets, and returns the registers under the rows' names. */
  add<Name extends string>(table: Record<Name, RegisterSpec>, base = 0): Record<Name, Register> {
    const registers = {} as Record<Name, Register>;
    for (const name of Object.keys(table) as Name[]) {
      const register = new Register(name, table[name], base);
      for (let byte = register.offset; byte < register.offset + register.size; byte++) {
        if (this.byByte.has(byte)) throw new Error(`register ${name} overlaps ${this.byByte.get(byte)!.name}`);
        this.byByte.set(byte, register);
      }
      registers[name] = register;
    }
    return registers;
  }

  /** Gives a register another value than its table does. */
  preset(offset: number, value: number): void {
    const register = this.byByte.get(offset);
    if (!register) throw new Error(`no register at ${hex(offset)} to preset`);
    register.preset(value);
  }

  /** Takes out the register at an offset, and returns it. It still works, but software no longer reaches it. */
  remove(offset: number): Register | undefined {
    const register = this.byByte.get(offset);
    for (let byte = 0; register && byte < register.size; byte++) this.byByte.delete(register.offset + byte);
    return register;
  }

  /** Undefined if the access touches no register. Bytes between registers read as 0. */
  read(offset: number, size: AccessSize): number | undefined {
    const whole = this.exactlyAt(offset, size);
    if (whole) return (whole.read() & allOnes(size)) >>> 0;
    let value = 0;
    const touched = this.eachTouched(offset, size, (register, bitsBelow) => {
      value |= shiftLeft(register.read(), bitsBelow);
    });
    return touched ? (value & allOnes(size)) >>> 0 : undefined;
  }

  /** What a read of the register at an offset would give, without its `afterRead`. */
  peek(offset: number): number | undefined {
    return this.byByte.get(offset)?.peek();
  }

  /** False if the access touches no register. */
  write(offset: number, size: AccessSize, value: number): boolean {
    const whole = this.exactlyAt(offset, size);
    if (whole) {
      whole.write(value & allOnes(size), allOnes(size) | 0);
      return true;
    }
    return this.eachTouched(offset, size, (register, bitsBelow) => {
      const lanes = shiftLeft(allOnes(size), -bitsBelow) & allOnes(register.size);
      register.write(shiftLeft(value, -bitsBelow) & lanes, lanes);
    });
  }

  /** Nearly every access is to one whole register. */
  private exactlyAt(offset: number, size: AccessSize): Register | undefined {
    const register = this.byByte.get(offset);
    return register?.size === size && register.offset === offset ? register : undefined;
  }

  /** `bitsBelow` is how far the access goes on past the register's end; negative if it ends inside it. */
  private eachTouched(offset: number, size: number, visit: (register: Register, bitsBelow: number) => void): boolean {
    const end = offset + size;
    let touched = false;
    for (let byte = offset; byte < end;) {
      const register = this.byByte.get(byte);
      byte = register ? register.offset + register.size : byte + 1;
      if (!register) continue;
      touched = true;
      visit(register, 8 * (end - byte));
    }
    return touched;
  }
}

function shiftLeft(value: number, bits: number): number {
  return bits >= 0 ? value << bits : value >>> -bits;
}
