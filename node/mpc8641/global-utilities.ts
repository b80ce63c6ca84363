// The global utilities: the chip's version, and the request for a reset.
import { RegisterBank } from '../../sim/registers.js';
import type { BusDevice } from '../memory/device.js';

export const GLOBAL_UTILITIES_BYTES = 0x1000;

const HRESET_REQ = 0x2;

export function globalUtilities(versions: Record<'PVR' | 'SVR', number>, reset: () => void): BusDevice {
  const bank = new RegisterBank();
  bank.add({
    PVR: { offset: 0xa0, reset: versions.PVR, writable: 0 },
    SVR: { offset: 0xa4, reset: versions.SVR, writable: 0 },
    RSTCR: { offset: 0xb0, writable: HRESET_REQ, write: (written) => written & HRESET_REQ && reset() },
  });
  return {
    read: (offset, size) => bank.read(offset, size),
    write: (offset, size, value) => bank.write(offset, size, value),
    facesLink: (_offset, isWrite) => isWrite,
  };
}
