// Firmware that does anything at all. Each exception skips its instruction, so that a program gets far.
import { ALL_INSTRUCTIONS } from '../../../node/cpu/instructions/table.js';
import { buildBoard } from '../../../node/boards/index.js';
import { NodeHost } from '../../../node/host.js';
import { programOf, set } from '../../node/cpu/assemble.js';
import { edgyWord, pick } from './support.js';

const STEPS = 300;
const BUFFERS = 0x10000;
const [IMMR, DUAL_PORT_RAM, CPCR] = [0xfa200000, 0xfa202000, 0xfa2009c0];
const [CONFIG_ADDR, CONFIG_DATA] = [0x80000cf8, 0x80000cfc];
const SPRS = [
  ...[22, 25, 26, 27, 80, 81, 82, 284, 285, 638],
  ...range(144, 160, 1),
  ...range(528, 571, 1),
  ...range(784, 827, 1),
  ...range(928, 1024, 1),
];
/** Each goes to the address in r4. */
const UNUSUAL_ACCESSES = [
  'stmw 24, 0(4)',
  'lmw 24, 0(4)',
  'dcbz 0, 4',
  'lwarx 3, 0, 4; stwcx. 3, 0, 4',
  'stfd 1, 0(4)',
  'stswi 20, 4, 7',
];
const CLASSIC_CPUS = ['603', '603e', '604e', 'mpc7450'];

function range(from, to, step = 4) {
  return Array.from({ length: (to - from) / step }, (_, index) => from + step * index);
}

export const BOARDS = [
  ...['mpc850', 'mpc8641', 'mpc505'].map((board) => ({ board })),
  ...CLASSIC_CPUS.map((cpu) => ({ board: 'mpc105', cpu })),
];

const known = new Map();

/** The addresses at which a board's devices answer, in groups of neighbours. */
function registersOf(board) {
  if (known.has(board)) return known.get(board);
  const config = { name: 'a', board, seed: 1, idBits: 8, id: 1, mhz: 50, memoryBytes: 2 ** 20, args: '' };
  let built;
  const firmware = programOf('b .', 0);
  new NodeHost({ ...config, firmware, ports: [], flows: [] }, (context) => (built = buildBoard(context)));
  const groups = new Map();
  for (const { start, end, mapping } of built.processor.cpu.options.bus.places) {
    for (let address = start; address < end && end - start <= 0x40000; address += 4) {
      if (mapping.device.read(address - mapping.base, 4) === undefined) continue;
      if (!groups.has(address >>> 9)) groups.set(address >>> 9, { device: mapping.name, addresses: [] });
      groups.get(address >>> 9).addresses.push(address);
    }
  }
  const devices = new Map([['windows', [range(0xc0000000, 0xc0000100)]]]);
  for (const { device, addresses } of groups.values()) devices.set(device, [...(devices.get(device) ?? []), addresses]);
  devices.set('CPM registers', [range(IMMR + 0x900, IMMR + 0xb00), range(IMMR + 0x860, IMMR + 0xb00)]);
  if (board === 'mpc105') {
    const ports = [0x90, 0x3f8, 0x3fc, 0x81c, 0x850, 0x900, 0x904].map((port) => 0x80000000 + port);
    devices.set('ports', [[...ports, 0xbffffff0, 0xff000000, 0xfff00000], range(0x80800800, 0x80800840)]);
    devices.set('bridge', [[CONFIG_DATA]]);
    devices.set('MPIC', registersOf('mpc8641').get('MPIC'));
  }
  known.set(board, devices);
  return devices;
}

function valueFor(random, addresses) {
  return pick(random, [
    () => edgyWord(random),
    () => random.uint32(),
    () => random.uint32() & random.uint32() & random.uint32(),
    () => 2 ** random.below(32) + random.below(2),
    () => BUFFERS + 32 * random.below(64),
    () => pick(random, addresses),
  ])();
}

const store = (address, value, mnemonic = 'stw') => `${set(4, address)}; ${set(3, value)}; ${mnemonic} 3, 0(4)`;

/** Parameters and descriptors that point at each other, and commands, without which the CPM does little. */
function cpmStep(random) {
  if (random.chance(0.2)) return store(CPCR, (random.below(16) << 8) | (random.below(16) << 4) | 1, 'sth');
  const descriptor = () => 0x2000 + 8 * random.below(8);
  const at = DUAL_PORT_RAM + 8 * random.below(8);
  const length = edgyWord(random) & 0xffff;
  if (random.chance(0.5)) {
    const status = (2 ** 31) | (random.uint32() << 16);
    return `${store(at + 4, BUFFERS)}; ${store(at, status | length)}`;
  }
  const page = IMMR + 0x3c00 + 0x40 * random.below(16);
  return random.chance(0.5)
    ? store(page, (descriptor() << 16) | descriptor())
    : store(page + 4 * random.below(16), length);
}

function accessStep(random, addresses) {
  const address = pick(random, addresses);
  const [size, suffix] = pick(random, [
    [4, 'w'],
    [4, 'w'],
    [4, 'w'],
    [2, 'h'],
    [1, 'b'],
  ]);
  const at = address + (random.chance(0.02) ? random.below(4) : size * random.below(4 / size));
  const register = 0x80000000 | (pick(random, [0, 0, 0, 11]) << 11) | (4 * random.below(64));
  const select = address === CONFIG_DATA ? `${set(4, CONFIG_ADDR)}; ${set(3, register)}; stwbrx 3, 0, 4; ` : '';
  if (random.chance(0.2)) return `${select}${set(4, at)}; l${suffix}z 3, 0(4)`;
  if (random.chance(0.03)) return `${set(4, at)}; ${pick(random, UNUSUAL_ACCESSES)}`;
  if (random.chance(0.5)) return select + store(at, valueFor(random, addresses), `st${suffix}`);
  // Another value in each pass, from a generator in r30.
  const value = pick(random, ['and 3, 28, 30', 'mr 3, 28']);
  const generate = `mullw 3, 30, 29; addi 3, 3, 1; rotlwi 28, 3, 13; ${value}; mr 30, 28`;
  return `${select}${set(4, at)}; ${generate}; st${suffix} 3, 0(4)`;
}

function instructionStep(random, addresses) {
  if (random.chance(0.25)) return set(random.below(30), valueFor(random, addresses));
  if (random.chance(0.1)) return `${set(3, valueFor(random, addresses))}; mtspr ${pick(random, SPRS)}, 3`;
  if (random.chance(0.03)) return `.long ${random.uint32()}`;
  const { opcode, operands, flow, mnemonic } = pick(random, ALL_INSTRUCTIONS);
  if ((flow || /^(mtmsr|rfi)/.test(mnemonic)) && random.chance(0.9)) return 'nop';
  const fields = operands.map(({ first, last }) => random.below(2 ** (last - first + 1)) << (31 - last));
  return `.long ${fields.reduce((word, bits) => word | bits, opcode) >>> 0}`;
}

/** `kind` is `instructions` or `accesses`. The source serves as firmware and as a ROM. */
export function guestProgram(random, kind, { board, rom }) {
  const devices = registersOf(board);
  const names = [pick(random, [...devices.keys()]), pick(random, [...devices.keys()])];
  const addresses = names.flatMap((name) => [...pick(random, devices.get(name)), ...pick(random, devices.get(name))]);
  const step = () => {
    if (kind === 'instructions') return instructionStep(random, addresses);
    if (names.includes('CPM registers') && random.chance(0.4)) return cpmStep(random);
    return random.chance(0.05)
      ? store(BUFFERS + 4 * random.below(512), valueFor(random, addresses))
      : accessStep(random, addresses);
  };
  const msr = 0x02003000 | (rom ? 0x40 : 0) | (random.chance(0.2) ? 0x8000 : 0);
  const skip = `mfsrr0 31; addi 31, 31, 4; mtsrr0 31; ${set(31, msr & ~0x8000)}; mtsrr1 31; rfi`;
  return [
    '.org 0x100; _start: b main',
    ...range(0x200, 0x2000, 0x100).map((vector) => `.org ${vector}; ${skip}`),
    `.org 0x2000; main: ${set(3, msr)}; mtmsr 3`,
    board === 'mpc850' ? `${set(3, IMMR)}; mtspr 638, 3` : '',
    `${set(29, 1664525)}; ${set(30, random.uint32())}; again:`,
    ...Array.from({ length: STEPS }, step),
    random.chance(0.8) ? 'b again' : 'b .',
  ].join('\n');
}

/** Two such boards, joined by every kind of link. */
export function guestScenario(random, settings, file) {
  const { board } = settings;
  const node = {
    ...settings,
    [board !== 'mpc8641' && random.chance(0.3) ? 'rom' : 'firmware']: file,
    ...{ memory: '1MiB', semihosting: true, caches: pick(random, ['off', 'modelled']) },
    ...(board === 'mpc105' && { cores: pick(random, [1, 2]) }),
    ...(settings.cpu === 'mpc7450' && { revision: pick(random, ['1.0', '1.1', '1.2', '2.0', '2.1', '2.3']) }),
  };
  const ports = ['srio', 'srio2', 'eth', 'scc3', 'smc2', 'tdm', 'spi', 'i2c', 'usb'];
  return {
    duration: { mpc8641: '100us', mpc105: '300us' }[board] ?? '1ms',
    nodes: { a: { ...node, id: 0 }, b: { ...node, id: 1 } },
    links: Object.fromEntries(ports.map((port) => [port, { ends: [`a.${port}`, `b.${port}`], latency: '5us' }])),
  };
}
