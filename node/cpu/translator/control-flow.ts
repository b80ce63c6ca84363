// Lays out a region's blocks in WebAssembly's nested form. A backward branch makes a loop, and a forward one leaves a
// WebAssembly block. Any block may be entered from outside, so a loop of several begins by asking which one is meant.
import type { FunctionBuilder, Label, Local } from '../wasm/function.js';
import type { Value } from '../wasm/value.js';
import type { Block } from './regions.js';

/** Blocks by number. */
interface Span {
  readonly first: number;
  readonly last: number;
  readonly isLoop: boolean;
}

export class ControlFlow {
  private readonly numbers: Map<number, number>;
  /** By block: the last block of the loop that it heads. */
  private readonly loopEnds: (number | undefined)[] = [];
  /** By block: the direct way there from the code being emitted. A call backwards has none. */
  private readonly routes: ({ label: Label; asksWhich: boolean } | undefined)[] = [];
  private entrance!: Label;

  constructor(
    private readonly code: FunctionBuilder,
    private readonly blocks: Block[],
    /** The number of the block to go to. */
    private readonly which: Local,
    private readonly emitBlock: (block: Block) => void,
  ) {
    this.numbers = new Map(blocks.map(({ start }, number) => [start, number]));
    this.findLoops();
  }

  emit(): void {
    this.code.loop((entrance) => {
      this.entrance = entrance;
      this.emitSpan({ first: 0, last: this.blocks.length - 1, isLoop: false });
    });
  }

  /** False if no block of the region starts there. */
  goTo(address: number): boolean {
    const number = this.numbers.get(address);
    if (number === undefined) return false;
    const route = this.routes[number];
    if (!route || route.asksWhich) this.code.assign(this.which, number);
    this.code.branch(route?.label ?? this.entrance);
    return true;
  }

  /** Goes to the block of that number, if there is one. */
  tryBlock(number: Value): void {
    this.code.assign(this.which, number);
    this.code.branch(this.entrance, this.which.below(this.blocks.length));
  }

  private findLoops(): void {
    const { blocks, loopEnds } = this;
    blocks.forEach(({ targets }, number) => {
      for (const target of targets) {
        const head = this.numbers.get(target) ?? Infinity;
        if (head <= number) loopEnds[head] = number;
      }
    });
    // Loops must nest, so each grows to hold those that start inside it.
    for (let head = blocks.length - 1; head >= 0; head--) {
      for (let inner = head + 1; inner <= (loopEnds[head] ?? head); inner++) {
        loopEnds[head] = Math.max(loopEnds[head]!, loopEnds[inner] ?? inner);
      }
    }
  }

  private partsOf({ first, last, isLoop }: Span): Span[] {
    const parts: Span[] = [];
    for (let number = first; number <= last; number = parts.at(-1)!.last + 1) {
      const loopEnd = isLoop && number === first ? undefined : this.loopEnds[number];
      parts.push({ first: number, last: loopEnd ?? number, isLoop: loopEnd !== undefined });
    }
    return parts;
  }

  private emitSpan(span: Span): void {
    const { code, which, routes } = this;
    const parts = this.partsOf(span);
    const enter = (starts: Label[]): void => {
      const labels = parts.flatMap(({ first, last }, index) => {
        const route = { label: starts[index], asksWhich: last > first };
        const isOwnHead = span.isLoop && index === 0;
        for (let number = first; number <= last && !isOwnHead; number++) routes[number] = route;
        return new Array<Label>(last - first + 1).fill(route.label);
      });
      if (span.last > span.first) {
        code.when(which.differsFrom(span.first), () => code.branchTable(which.sub(span.first), labels));
      }
    };
    code.sequence(
      enter,
      parts.map((part) => () => {
        const isOwnHead = span.isLoop && part.first === span.first;
        if (!isOwnHead) routes.fill(undefined, part.first, part.last + 1);
        if (part.isLoop) this.emitLoop(part);
        else this.emitBlock(this.blocks[part.first]);
      }),
    );
  }

  private emitLoop(span: Span): void {
    this.code.loop((label) => {
      this.routes[span.first] = { label, asksWhich: span.last > span.first };
      this.emitSpan(span);
    });
    this.routes[span.first] = undefined;
  }
}
