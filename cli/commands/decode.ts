import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { type DecodeOptions, READINGS } from '../../runner/decode/item.js';
import { InputError } from '../../runner/errors.js';
import { EXIT } from '../exit-codes.js';
import { printable } from '../output/format.js';

const MOST_INPUT_BYTES = 16 * 1024 * 1024;

type DecodeFlags = Omit<DecodeOptions, 'addressBits'> & { addressBits?: string; json?: boolean };

async function standardInput(): Promise<string> {
  const { decodeUserText } = await import('../../runner/scenario/files.js');
  if (process.stdin.isTTY) process.stderr.write('Paste the bytes, then press Ctrl-D.\n');
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > MOST_INPUT_BYTES) throw new InputError('standard input is larger than 16 MiB; decode it in parts');
  }
  return decodeUserText(Buffer.concat(chunks), 'standard input');
}

/** Undefined if the arguments are the bytes themselves. */
async function textOf(words: string[]): Promise<string | undefined> {
  if (words.length === 0 || words.join() === '-') return standardInput();
  const [name] = words;
  const isPath = /^\.{0,2}\/[^/]|\.[a-z]{2,4}$/i.test(name) || (/[^\da-f]/i.test(name) && existsSync(name));
  if (words.length > 1 || !isPath || (/\s/.test(name) && !existsSync(name))) return undefined;
  const { readUserText } = await import('../../runner/scenario/files.js');
  return readUserText(name, MOST_INPUT_BYTES);
}

async function decodeCommand(words: string[], { json, addressBits, ...flags }: DecodeFlags): Promise<void> {
  const [{ decodeArguments, decodeLines }, { lineObject, lineText }] = await Promise.all([
    import('../../runner/decode/decode.js'),
    import('../../runner/decode/output.js'),
  ]);
  const options = { ...flags, addressBits: addressBits && Number(addressBits) } as DecodeOptions;
  const text = await textOf(words);
  const lines = text === undefined ? decodeArguments(words, options) : decodeLines(text, options);
  if (lines.length === 0) throw new InputError('nothing to decode: give hexadecimal as arguments or on standard input');
  for (const line of lines) {
    process.stdout.write(json ? `${JSON.stringify(lineObject(line))}\n` : lineText(line));
    if (line.error === undefined) continue;
    process.stderr.write(`line ${line.number}: ${printable(line.error)}\n`);
    process.exitCode = EXIT.badInput;
  }
}

export function addDecode(program: Command): void {
  const guessed = (flags: string, meaning: string, choices: readonly string[]): Option =>
    new Option(flags, `${meaning}; guessed if left out`).choices(choices);
  program
    .command('decode')
    .description('explains RapidIO packets, control symbols, Xilinx HELLO headers and transceiver dumps')
    .argument('[hex...]', 'the bytes, or a file of them; without either, standard input is read')
    .option('--json', 'prints one object for each line of input')
    .addOption(guessed('--address-bits <bits>', "the system's address size", ['34', '50', '66']))
    .addOption(guessed('--symbols <length>', "the link's control symbols", ['short', 'long']))
    .addOption(guessed('--as <kind>', 'what every line is', READINGS))
    .action(decodeCommand);
}
