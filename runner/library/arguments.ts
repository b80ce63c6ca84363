// Checks what a user's code passes, with the fields and messages of a scenario.
import * as z from 'zod';
import { InputError } from '../../sim/errors.js';
import { show } from '../../sim/spelling.js';
import { END_OF_TIME, type Ticks } from '../../sim/time.js';
import { conform, type Field, scalar, within } from '../scenario/fields.js';
import { Problems } from '../scenario/problems.js';
import { parseExactTime, writeTime } from '../scenario/quantities.js';

/** `what` starts the message. */
export function checked<T>(what: string, field: Field<T>, value: unknown): T {
  const result = field.safeParse(value);
  // Making a schema is slow, so that waits until there is something to say.
  return result.success ? result.data : conform(z.object({ [what]: field }), { [what]: value }, new Problems())[what];
}

/** A copy, so that the caller may use its buffer again. */
export const bytes: Field<Uint8Array> = z
  .instanceof(Uint8Array, { error: ({ input }) => `expected a Uint8Array or a Buffer, not ${show(input)}` })
  .transform((given) => new Uint8Array(given));

/** Rounded, since code computes its times, from a random number for instance. */
export const computedTime: Field<Ticks> = scalar('a time such as 10ms', (written) =>
  within(Math.round(parseExactTime(written)), 0, END_OF_TIME, writeTime),
);

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw new InputError(`${what}: expected a function, not ${show(value)}`);
}

/** What follows an `await` would run on the host's time, and not on the simulation's. */
export function synchronous<T>(what: string, result: T): T {
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new InputError(`${what} returned a promise; it cannot be async, since simulated time does not wait for it`);
}
