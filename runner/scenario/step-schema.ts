// The shape of an entry of `steps`.
import * as z from 'zod';
import { WHOLE_REGISTER } from '../../proto/steps.js';
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { faultInName, integer, list, mapping, parseInteger, scalar, text, time, within, word } from './fields.js';
import { LIMITS } from './limits.js';
import type { Written } from './quantities.js';
import { NAMED_REGISTERS } from './register-names.js';
import { unknown } from '../../sim/spelling.js';

const LAST_OFFSET = 0xff_fffc;
const MOST_COPIES = 32;

const isName = (written: Written): written is string => typeof written === 'string' && /^[a-z]/i.test(written);
const nameOrNumber = (written: Written): string | number => (isName(written) ? written : parseInteger(written, 0));

export function parseBits(written: Written, least: number, most = WHOLE_REGISTER): number {
  return within(parseInteger(written, 0), least, most, (value) => hex(value));
}

function parseRegister(written: Written): string | number {
  if (isName(written)) {
    if (NAMED_REGISTERS.has(written)) return written;
    throw new InputError(unknown('register', written, [...NAMED_REGISTERS.keys()]));
  }
  const offset = parseBits(written, 0, LAST_OFFSET);
  if (offset % 4 !== 0) throw new InputError(`a register's offset is a multiple of 4, and ${hex(offset, 2)} is not`);
  return offset;
}

function parseName(written: Written): string {
  const fault = faultInName(String(written));
  if (fault) throw new InputError(fault);
  return String(written);
}

export const CONFIG_REGISTER = scalar("a register's name or offset", parseRegister);
const mask = scalar('a mask such as 0x00000300', (written) => parseBits(written, 1));

const copy = mapping({
  from: text("an earlier step's name"),
  mask: mask.optional(),
  into: mask,
  plus: integer(-WHOLE_REGISTER, WHOLE_REGISTER).optional(),
});

const step = mapping({
  at: time(0).optional(),
  node: text("a node's name").optional(),
  read: CONFIG_REGISTER.optional(),
  write: CONFIG_REGISTER.optional(),
  send: word('thing to send', ['multicast-event']).optional(),
  switch: text("a switch's name").optional(),
  name: scalar('a name', parseName).optional(),
  port: integer(0).optional(),
  lane: integer(0, 31).optional(),
  mask: mask.optional(),
  value: scalar('a value such as 0x00600001', (written) => parseBits(written, 0)).optional(),
  copy: list(copy, MOST_COPIES).optional(),
  to: scalar("a device's name or an ID", nameOrNumber).optional(),
  destId: integer(0).optional(),
  hops: integer(0, 255).optional(),
  priority: integer(0, 2).optional(),
  via: scalar('a port such as srio2 or 3', nameOrNumber).optional(),
});

export const STEPS_SCHEMA = list(step, LIMITS.steps);
export type StepEntry = z.output<typeof step>;
