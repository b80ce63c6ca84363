/** Every ring is made here, so that V8 sees one kind of array whatever the queues hold. */
function emptyRing<T>(length: number): (T | undefined)[] {
  return new Array<T | undefined>(length).fill(undefined);
}

/** First in, first out, in constant time: a ring that doubles when it is full. */
export class Queue<T> {
  length = 0;
  private items = emptyRing<T>(8);
  private head = 0;

  /** The item `index` places from the front. */
  peek(index = 0): T | undefined {
    return index < this.length ? this.items[this.slot(index)] : undefined;
  }

  toArray(): T[] {
    return Array.from({ length: this.length }, (_, index) => this.peek(index)!);
  }

  push(item: T): void {
    if (this.length === this.items.length) this.grow();
    this.items[this.slot(this.length++)] = item;
  }

  /** Puts an item at the front. */
  unshift(item: T): void {
    if (this.length === this.items.length) this.grow();
    this.head = this.slot(-1);
    this.items[this.head] = item;
    this.length++;
  }

  shift(): T | undefined {
    if (this.length === 0) return undefined;
    const item = this.items[this.head];
    this.items[this.head] = undefined;
    this.head = this.slot(1);
    this.length--;
    return item;
  }

  clear(): void {
    this.items.fill(undefined);
    this.length = 0;
  }

  private slot(index: number): number {
    return (this.head + index) & (this.items.length - 1);
  }

  private grow(): void {
    const items = emptyRing<T>(2 * this.length);
    for (let index = 0; index < this.length; index++) items[index] = this.peek(index);
    this.items = items;
    this.head = 0;
  }
}
