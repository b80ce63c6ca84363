// Where each serial channel has its registers, parameters and clock routing (manual, tables 2-1, 18-5 and 18-9).
import type { ChannelLayout } from './channel.js';
import { Source } from './interrupt-controller.js';

export const SCC2: ChannelLayout = {
  name: 'SCC2',
  number: 4,
  offset: 0xa20,
  parameters: 0x3d00,
  events: { offset: 0xa30, size: 2, source: Source.scc2 },
  route: { register: 'SICR', firstBit: 17 },
  modemPins: { RTS: 'PC14', CTS: 'PC9', CD: 'PC8' },
};

export const SCC3: ChannelLayout = {
  name: 'SCC3',
  number: 8,
  offset: 0xa40,
  parameters: 0x3e00,
  events: { offset: 0xa50, size: 2, source: Source.scc3 },
  route: { register: 'SICR', firstBit: 9 },
  modemPins: { RTS: 'PC13', CTS: 'PC5', CD: 'PC4' },
};

export const SMC1: ChannelLayout = {
  name: 'SMC1',
  number: 9,
  offset: 0xa82,
  parameters: 0x3e80,
  events: { offset: 0xa86, size: 1, source: Source.smc1 },
  route: { register: 'SIMODE', firstBit: 16 },
};

export const SMC2: ChannelLayout = {
  name: 'SMC2',
  number: 13,
  offset: 0xa92,
  parameters: 0x3f80,
  events: { offset: 0xa96, size: 1, source: Source.smc2 },
  route: { register: 'SIMODE', firstBit: 0 },
};
