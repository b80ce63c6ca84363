// How the MPC505's status bits are cleared.
import type { Register, RegisterBank, RegisterSpec } from '../../sim/registers.js';

/** Adds a register whose bits the chip sets, and software clears by reading them as 1 and then writing 0. */
export function addFlags(
  bank: RegisterBank,
  name: string,
  place: Pick<RegisterSpec, 'offset' | 'size' | 'reset'>,
  onWrite?: () => void,
): Register {
  let seen = 0;
  const read = (stored: number): number => (seen = stored);
  const write = (_written: number, previous: number, stored: number): void => {
    register.value = (previous & (stored | ~seen)) >>> 0;
    seen &= register.value;
    onWrite?.();
  };
  const register = bank.add({ [name]: { ...place, read, write } })[name];
  return register;
}
