// Damaged samples of each format must be read, or refused with a message for the user.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { expect, test } from 'vitest';
import { MPC8641_PLATFORM } from '../../../node/boards/mpc8641-tree.js';
import { assemble } from '../../../node/cpu/asm/assemble.js';
import { frame } from '../../../node/gdb/packets.js';
import { codeOf } from '../../../node/image/code.js';
import { parseImage } from '../../../node/image/image.js';
import { parseRom } from '../../../node/image/rom.js';
import { parseSymbols } from '../../../node/image/symbols.js';
import { writeElf } from '../../../node/image/write-elf.js';
import { encodeTree } from '../../../node/kernel/device-tree.js';
import { parseKernel, planBoot } from '../../../node/kernel/loader.js';
import * as wire from '../../../proto/wire/codec.js';
import { disassembleFile } from '../../../runner/disassembler.js';
import { decode, InputError, parseScenario, traceCapture } from '../../../runner/index.js';
import { analyseTrace } from '../../../runner/mpx/analysis.js';
import { decodeText } from '../../../sim/text-encoding.js';
import { debugBoard } from '../../node/gdb/support.js';
import { configOf, UIMAGES } from '../../node/kernel/support.js';
import { csv, grant, request } from '../../runner/mpx/support.js';
import { captured, mixedTraffic, TAMPERING } from '../../runner/trace/support.js';
import { scratchFolder } from '../../support/commands.js';
import { SATURATED } from '../../support/scenarios.js';
import { casesOf, FACTOR, mutated, pick } from './support.js';

const ENDLESS = { timeout: 0 };
/** Only so that a hang fails the test, and does not hold up the whole run. */
const HANG_MS = 120_000 * FACTOR;
const PIECES = [
  ...'\n\n ,;:"\'#()[]{}-+*/\\&!<>=.019afxz',
  '0x',
  '1e999',
  '99999999999999999999',
  '-1',
  'constructor',
  '__proto__',
];

const SOURCE = String.raw`
.macro put value, times=2
  .rept \times; .long \value + 1f - .; .endr
1:
.endm
.set SIZE, end - _start
.section .text, "ax"
.type _start, @function
_start: lis r3, text@ha; addi r3, r3, text@l
  lwz r4, 8(r3); rlwinm. r4, r4, 3, 0, 28; bne+ cr1, _start
  put (SIZE << 2) / 3
.if 3 > 2; mtspr 26, r4; .else; sc; .endif
.irp n, 1, 2; li \n, \n; .endr
.balign 16; .space 8, 1; .fill 2, 4, 7; .org 0x100
end: .data
text: .asciz "a\x41\n"; .double 1.5e3; .quad -1; .comm buffer, 16, 4
`;
const ELF = writeElf(assemble(SOURCE));
const S_RECORDS = 'S0030000FC\nS107100048000000A0\nS3060001000042B6\nS5030002FA\nS9031000EC\n';
const DUMP = `80ff0f\n000212564b9a89abcde2c92e\n0154207000001000\nbcfd7c96_f8180002_12564b9a_89abcde2_c92e7c97_fa1bbcfd
7c96f818 1000\ntdata\t7c96f818\t00021256\ncharisk\t8\t0\n0000  80 ff 0f   ...\n`;
const CSV = csv([{}, {}, request(0, 0), request(1, 1), grant(1), grant(0)].flat()).join('\n');
const vcdCycle = (changes, n) => `#${10 * n + 5} 1c\n#${10 * n + 10} 0c ${changes}`;
const VCD = `$timescale 1ns $end $scope module bus $end
$var wire 1 c clk $end $var wire 1 g BG_n $end $var wire 1 t TS_n $end $var wire 32 a A [0:31] $end
$var wire 1 d DBG_n $end $var wire 4 i DTI $end $var wire 5 o ODT $end $upscope $end $enddefinitions $end
#0 $dumpvars 0c 1g 1t 1d bz a b0 i b0 o $end
${['', '0g', '1g 0t b1000 a', '1t', '', '', '0d', '1d'].map(vcdCycle).join('\n')}`;
const EVENT = { time: 5, port: 0, kind: 1, value: 2, data: Buffer.from('packet'), ackId: 3 };
const STATUS = { ports: [{ packets: 1 }], counters: { instructions: 9 }, warnings: ['w'] };

const CRC_TABLE = Array.from({ length: 256 }, (_, byte) =>
  Array(8)
    .fill(0)
    .reduce((crc) => (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0), byte),
);
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff], -1) >>> 0;

/** Checksums would keep nearly all damage from the code behind them. */
function withUImageCrcs(bytes) {
  if (bytes.length < 64) return bytes;
  bytes.writeUInt32BE(crc32(bytes.subarray(64)), 24);
  bytes.writeUInt32BE(crc32(bytes.fill(0, 4, 8).subarray(0, 64)), 4);
  return bytes;
}

function withRecordChecksums(bytes) {
  const sumOf = (digits) => Buffer.from(digits, 'hex').reduce((sum, byte) => sum + byte, 0);
  const mend = (_, type, digits) => type + digits + Buffer.of(~sumOf(digits)).toString('hex');
  return Buffer.from(bytes.toString('latin1').replace(/^(S\d)(\w+)\w\w$/gm, mend), 'latin1');
}

const trace = (bytes) => analyseTrace(decodeText(bytes).split('\n'));

const FORMATS = {
  'ELF image': { sample: ELF, read: (bytes) => [parseSymbols(bytes), parseImage(bytes), parseRom(bytes)] },
  'ELF code': {
    sample: ELF,
    read(bytes, file) {
      writeFileSync(file, bytes);
      disassembleFile(file, {});
    },
  },
  'S-records': {
    sample: S_RECORDS,
    read: (bytes) => [codeOf(withRecordChecksums(bytes)), parseImage(withRecordChecksums(bytes))],
  },
  assembly: {
    sample: SOURCE,
    pieces: [...PIECES, ...SOURCE.split(/\s+/).map((word) => ` ${word} `)],
    read: (bytes) => writeElf(assemble(decodeText(bytes))),
  },
  dump: {
    sample: DUMP,
    pieces: [...PIECES, '\t', '1c', '7c', 'bc'],
    read: (bytes) => decode(decodeText(bytes)),
    refuses: false,
  },
  scenario: { sample: JSON.stringify(SATURATED), count: 100, read: (bytes) => parseScenario(decodeText(bytes)) },
  'device tree': {
    sample: encodeTree(planBoot(configOf(), MPC8641_PLATFORM).tree),
    read: (dtb) => planBoot(configOf({ dtb }), MPC8641_PLATFORM),
  },
  uImage: { sample: UIMAGES.gzip, read: (bytes) => parseKernel(withUImageCrcs(bytes)) },
  CSV: { sample: CSV, read: trace },
  VCD: { sample: VCD, pieces: [...PIECES, ...VCD.split(/\s+/).map((word) => ` ${word} `)], read: trace },
  "node's message": {
    sample: wire.encodeNodeMessage({
      progress: {
        sequence: 1,
        nextTime: 9,
        departures: [EVENT, EVENT],
        console: EVENT.data,
        flowRecords: [1, 2],
        status: STATUS,
      },
    }),
    read: wire.decodeNodeMessage,
    refusal: wire.ProtocolError,
  },
  "fabric's message": {
    sample: wire.encodeFabricMessage({
      grant: { sequence: 1, horizon: 9, arrivals: [EVENT, EVENT], commands: [{ time: 1, kind: 1, data: EVENT.data }] },
    }),
    read: wire.decodeFabricMessage,
    refusal: wire.ProtocolError,
  },
};

/** What JavaScript says of a slip in a program, and so no message for a user. */
const SLIP =
  /Cannot read prop|is not a function|is not iterable|Received|outside buffer bounds|call stack|Invalid (typed )?array/;

function eachCase(name, count, work) {
  let last;
  globalThis.fuzzed = () => {
    for (last of casesOf(name, count)) work(last);
  };
  try {
    runInThisContext('fuzzed()', { timeout: Math.ceil(HANG_MS) });
  } catch (cause) {
    throw new Error(`${last.title} failed`, { cause });
  }
}

function expectRefusal(error, title, refusal = InputError) {
  if (!(error instanceof refusal) || (refusal === InputError && SLIP.test(error.message))) {
    throw new Error(`${title} was not refused in order`, { cause: error });
  }
}

test.each(Object.keys(FORMATS))('a damaged %s is read or refused', ENDLESS, (name) => {
  const { sample, read, count = 300, refusal, refuses = true } = FORMATS[name];
  const { pieces = typeof sample === 'string' ? PIECES : undefined } = FORMATS[name];
  const file = join(scratchFolder(), 'sample');
  read(Buffer.from(sample), file);
  let refused = 0;
  eachCase(name, count, ({ random, title }) => {
    const bytes = mutated(random, sample, pieces);
    try {
      read(bytes, file);
    } catch (error) {
      expectRefusal(error, title, refusal);
      refused++;
    }
  });
  expect(refused > 0).toBe(refuses);
});

test('a damaged capture is read or refused', ENDLESS, async () => {
  const { path } = await captured(mixedTraffic(TAMPERING, { count: 1 }));
  const sample = readFileSync(path);
  let lines = 0;
  for (const { random, title } of casesOf('capture', 150)) {
    // Most changes of length break the framing at once.
    const bytes = random.chance(0.3)
      ? mutated(random, sample)
      : Buffer.from(sample).map((byte) => (random.chance(0.0005) ? random.below(256) : byte));
    writeFileSync(path, bytes);
    try {
      for await (const line of traceCapture(path)) lines += Number(line !== '');
    } catch (error) {
      expectRefusal(error, title);
    }
  }
  expect(lines).toBeGreaterThan(0);
});

test('a board still answers GDB after damaged packets', ENDLESS, () => {
  const hex = (text) => Buffer.from(text).toString('hex');
  const packets = [
    ...['m4000,10', 'M9000,4:01020304', 'X9000,2:}]a', 'p40', 'P3=00000001', `G${'0'.repeat(304)}`, 'Z0,4000,4'],
    ...[
      'Z2,9000,4',
      'z2,9000,4',
      'Z4,fa200000,ffff',
      'vCont;s:1',
      's4000',
      'Hg1',
      'qXfer:features:read:target.xml:0,ff',
    ],
    ...['mfa2009c0,4', 'Mfa2009c0,2:8001', `qRcmd,${hex('help')}`, 'qSupported:swbreak+'],
  ];
  eachCase('GDB', 4, ({ random }) => {
    const board = debugBoard('nop', { board: pick(random, ['mpc850', 'mpc8641', 'mpc105', 'mpc505']) });
    for (let count = 0; count < 200; count++) {
      const payload = mutated(random, pick(random, packets), PIECES).toString('latin1');
      board.sendRaw(random.chance(0.9) ? frame(payload) : mutated(random, frame(payload)).toString('latin1'));
    }
    board.sendRaw('#00\x03');
    expect(board.ask('qSupported')).toContain('PacketSize');
  });
});
