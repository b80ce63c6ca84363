// The keys of a node with `board: external`.
import { InputError } from '../../sim/errors.js';
import { MILLISECOND, NANOSECOND } from '../../sim/time.js';
import { LOOPBACK } from '../addresses.js';
import { flag, mapping, mappingOr, parseInteger, scalar, time } from './fields.js';

const tcpPort = scalar('a TCP port, or 0 for any free one', (written) => {
  const [, host, port = written] = /^(.*):(\d+)$/.exec(String(written)) ?? [];
  if (host === undefined || host === LOOPBACK || host === 'localhost') return parseInteger(port, 0, 0xffff);
  throw new InputError(`an external node listens on ${LOOPBACK} only; give the port alone`);
});

const byPort = mapping({ srio: tcpPort.optional(), srio2: tcpPort.optional(), eth: tcpPort.optional() });

export const EXTERNAL_KEYS = {
  listen: mappingOr<number | Partial<Record<string, number>>>(byPort, tcpPort).optional(),
  wait: flag.optional(),
  lockstep: time(100 * NANOSECOND, 100 * MILLISECOND).optional(),
};
