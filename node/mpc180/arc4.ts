/** The ARC4 generator, with its state open for a context switch. */
export class Arc4 {
  readonly sbox = new Uint8Array(256);
  i = 0;
  j = 0;

  constructor() {
    this.initialize();
  }

  initialize(): void {
    for (let index = 0; index < 256; index++) this.sbox[index] = index;
    this.i = this.j = 0;
  }

  permute(key: Uint8Array): void {
    for (let i = 0, j = 0; i < 256; i++) {
      j = (j + this.sbox[i] + key[i % key.length]) & 0xff;
      this.swap(i, j);
    }
    this.i = this.j = 0;
  }

  nextByte(): number {
    const { sbox } = this;
    this.i = (this.i + 1) & 0xff;
    this.j = (this.j + sbox[this.i]) & 0xff;
    this.swap(this.i, this.j);
    return sbox[(sbox[this.i] + sbox[this.j]) & 0xff];
  }

  private swap(i: number, j: number): void {
    const { sbox } = this;
    const held = sbox[i];
    sbox[i] = sbox[j];
    sbox[j] = held;
  }
}
