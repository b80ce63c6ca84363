export { REVISIONS } from '../node/cpu/errata/revisions.js';

/** The names of `node/cpu/cores`, for a help text that must not wait for the cores to load. */
export const CORE_NAMES = ['mpc850', 'mpc505', '603', '603e', '604e', 'mpc7450', 'e600'] as const;
