import { setFlagsFromString } from 'node:v8';

/**
 * Tunes V8 for a run. Call it after the imports, since changed flags make Node compile its own modules afresh.
 * The library leaves its host's flags alone.
 */
export function tuneV8(): void {
  // A packet passes through some hundred small functions. Inlining yet more costs more to compile than it saves.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=3000');
  // In a large fabric many packets outlive one collection, which V8 would take for a sign that they live for ever.
  setFlagsFromString('--no-allocation-site-pretenuring');
}
