import { setFlagsFromString } from 'node:v8';

/**
 * Tunes V8 for a run. Call it after the imports, since changed flags make Node compile its own modules afresh.
 * The library leaves its host's flags alone.
 */
export function tuneV8(hasFlows: boolean): void {
  // A packet passes through some hundred small functions, so flows repay deep inlining. Boards spread their time over
  // many more, and compiling those with it took half of the demo's CPU time.
  setFlagsFromString(`--max-inlined-bytecode-size-cumulative=${hasFlows ? 3000 : 500}`);
  keepGarbageYoung();
}

/**
 * The packets of a large fabric and the first rows of a trace outlive one collection, which V8 would take for a sign
 * that all of their kind live for ever.
 */
export function keepGarbageYoung(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}
