export { InputError, messageOf, naming } from '../sim/errors.js';
