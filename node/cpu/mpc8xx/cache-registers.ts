// Numbers and fields of the cache control registers: section 7.3 of the MPC850 manual.
import { bit } from '../../../sim/registers.js';

/** Each is followed by its ADR and its DAT. */
export const [IC_CST, DC_CST] = [560, 568];
export const CST = { ENABLED: bit(0), DFWT: bit(1), LES: bit(2), CCER1: bit(10), CCER2: bit(11) };
