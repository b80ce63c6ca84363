// What an endpoint says of itself in the registers that every RapidIO device has.
import { type DeviceDescription, FEATURES, GENERAL_CONTROL, PORT_FEATURES } from '../../proto/rapidio/config-space.js';
import type { IdBits } from '../../proto/rapidio/settings.js';
import { bit } from '../../sim/registers.js';
import { ADDRESSING } from './endpoint-registers.js';

const ERROR_BLOCK = 0x600;
const LANE_BLOCK = 0x1000;
const ENDPOINT_WITH_SOFTWARE_RECOVERY = 2;
const MULTIPORT = bit(4);
const EVERY_ENDPOINT = PORT_FEATURES | FEATURES.flowControl | ADDRESSING[34] | ADDRESSING[50] | ADDRESSING[66];

export interface DeviceOptions {
  /** Without one the endpoint waits to be enumerated: its ID is all ones, and Master Enable is off. */
  id: number | undefined;
  idBits: IdBits;
  /** The Device Identity CAR. */
  identity?: number;
  /** Which of bridge, memory and processor the Features CAR claims. Default: memory. */
  features?: number;
  /** Where the error management block lies. Default: 0x600. */
  errorBlock?: number;
  /** Where the lane status block lies. Default: 0x1000. */
  laneBlock?: number;
}

export function describeDevice(options: DeviceOptions, ports: number, onGeneralControl: () => void): DeviceDescription {
  const { masterEnable, discovered, host } = GENERAL_CONTROL;
  const transport = EVERY_ENDPOINT | (options.idBits === 16 ? FEATURES.largeIds : 0) | (ports > 1 ? MULTIPORT : 0);
  return {
    identity: options.identity ?? 0,
    features: ((options.features ?? FEATURES.memory) | transport) >>> 0,
    serialBlockId: ENDPOINT_WITH_SOFTWARE_RECOVERY,
    errorBlock: options.errorBlock ?? ERROR_BLOCK,
    laneBlock: options.laneBlock ?? LANE_BLOCK,
    generalControl: {
      reset: options.id === undefined ? 0 : masterEnable | discovered,
      writable: host | masterEnable | discovered,
      write: onGeneralControl,
    },
  };
}
