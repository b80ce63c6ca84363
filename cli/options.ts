// What several commands take.
import { Argument, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_ADDRESS } from '../runner/addresses.js';
import { ENGINES } from '../runner/engines.js';
import { InputError, messageOf } from '../runner/errors.js';
import { scenarioPath } from '../runner/scenario/builtin.js';
import type { Seeds } from '../runner/sweep/seeds.js';
import { readUserText } from '../runner/scenario/files.js';
import { LIMITS } from '../runner/scenario/limits.js';
import { hasUnit, parseNumber, parseSeconds } from '../runner/scenario/quantities.js';

/** NaN where `parse` refuses the text. */
function amountOf(text: string, parse: (text: string) => number): number {
  try {
    return parse(text);
  } catch {
    return NaN;
  }
}

export function wholeNumber(text: string): number {
  const value = amountOf(text, parseNumber);
  if (!Number.isSafeInteger(value) || value < 0) throw new InvalidArgumentError('It must be a whole number.');
  return value;
}

/** A wall-clock time from 100 ms to a day. */
export function seconds(text: string): number {
  const value = amountOf(text, hasUnit(text) ? parseSeconds : parseNumber);
  if (!(value >= 0.1 && value <= 86_400)) throw new InvalidArgumentError('It must be from 100ms to 24h, such as 5s.');
  if (!hasUnit(text)) process.stderr.write(`warning: the time ${value} has no unit, and is taken as ${value}s\n`);
  return value;
}

export function scenarioArgument(): Argument {
  return new Argument('<file>', 'a scenario in YAML or JSON, or builtin:NAME').argParser(scenarioPath);
}

export function seedOption(): Option {
  return new Option('--seed <number>', "replaces the scenario's seed").argParser(wholeNumber);
}

export function seedsOption(meaning: string): Option {
  return new Option('--seeds <a..b>', meaning).argParser((text): Seeds => {
    const ends = text.split('..').map((end) => end.trim());
    if (ends.length > 2 || !ends.every((end) => /^\w+$/.test(end))) {
      throw new InvalidArgumentError('It must be a range of whole numbers, such as 1..1000.');
    }
    const [first, last = first] = ends.map(wholeNumber);
    if (first > last) throw new InvalidArgumentError(`It runs backwards; write ${last}..${first}.`);
    return { first, last };
  });
}

export function countUpTo(most: number): (text: string) => number {
  return (text) => {
    const count = wholeNumber(text);
    if (count < 1 || count > most) throw new InvalidArgumentError(`It must be from 1 to ${most}.`);
    return count;
  };
}

export function fabricOption(scheme: string): Option {
  return new Option('--fabric <url>', 'the running fabric')
    .env('RIOLAB_FABRIC')
    .default(`${scheme}://${DEFAULT_ADDRESS}`);
}

/** The shared secret: RIOLAB_TOKEN, or else the contents of the file that RIOLAB_TOKEN_FILE names. */
export function tokenFromEnvironment(): string | undefined {
  const { RIOLAB_TOKEN, RIOLAB_TOKEN_FILE } = process.env;
  let token = RIOLAB_TOKEN;
  if (!token && RIOLAB_TOKEN_FILE) {
    try {
      token = readUserText(RIOLAB_TOKEN_FILE, LIMITS.fileBytes);
    } catch (error) {
      throw new InputError(`RIOLAB_TOKEN_FILE: ${messageOf(error)}`);
    }
  } else if (!token) return undefined;
  if (!/^\s*[!-~][ -~]*\s*$/.test(token)) throw new InputError('the token must be one line of printable ASCII');
  return token.trim();
}

/** Fires at the first SIGINT or SIGTERM, which ends the command in order. A second SIGINT ends it at once. */
export function stopSignal(): AbortController {
  const controller = new AbortController();
  process.on('SIGTERM', () => controller.abort());
  process.once('SIGINT', () => controller.abort());
  return controller;
}

export function engineOption(): Option {
  return new Option('--engine <name>', 'how cores run; the result is the same (default: translator)').choices(ENGINES);
}

export function originOption(meaning: string): Option {
  return new Option('--origin <address>', meaning).argParser((text) => {
    if (wholeNumber(text) >= 2 ** 32) throw new InvalidArgumentError('It must be at most 0xffffffff.');
    return wholeNumber(text);
  });
}

/** For an option that may be given several times. */
export function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** For an option that gives each node one `noun`. `pattern` captures the node and the value, and `form` describes it. */
export function collectByNode<T>(
  pattern: RegExp,
  form: string,
  noun: string,
  convert: (value: string) => T,
): (text: string, earlier?: Record<string, T>) => Record<string, T> {
  return (text, earlier = {}) => {
    const [, node, value] = pattern.exec(text) ?? [];
    if (node === undefined) throw new InvalidArgumentError(`It must be ${form}.`);
    if (Object.hasOwn(earlier, node)) throw new InvalidArgumentError(`"${node}" already has a ${noun}.`);
    return { ...earlier, [node]: convert(value) };
  };
}
