import { describe, expect, test } from 'vitest';
import { BOARD_CATALOG } from '../../../node/boards/catalog.js';
import { NodeHost } from '../../../node/host.js';
import { cellsOf, encodeTree, parseTree, stringsOf } from '../../../node/kernel/device-tree.js';
import { planBoot } from '../../../node/kernel/loader.js';
import { MILLISECOND } from '../../../sim/time.js';
import { refusal } from '../../runner/scenario/support.js';
import { configOf, MIB, UIMAGES, vmlinuxOf } from './support.js';

function plan(changes) {
  const config = configOf(changes);
  const { image, treeAddress } = planBoot(config, BOARD_CATALOG[config.board].platform);
  const at = (address) => Buffer.from(image.segments.find((segment) => segment.address === address).data);
  return { ...image, ...parseTree(at(treeAddress)), treeAddress, at };
}

const flatLinux = (platform) => Buffer.from(`H\0\0\0Linux version 6.1\0${platform}\0`);

test.each([
  { form: 'vmlinux', firmware: vmlinuxOf('b .'), load: 0, entry: 0 },
  { form: 'a flat image', firmware: flatLinux('fsl,mpc8641hpcn'), load: 0, entry: 0 },
  { form: 'a uImage', firmware: UIMAGES.plain, load: 0x2000, entry: 0x2004 },
  { form: 'a compressed uImage', firmware: UIMAGES.gzip, load: 0x2000, entry: 0x2004 },
])('$form is loaded and entered at physical addresses', ({ firmware, load, entry }) => {
  const planned = plan({ firmware });
  expect([planned.entry, planned.at(load).readUInt32BE()]).toEqual([entry, 0x48000000]);
});

test.each([
  { board: 'mpc8641', mib: 64, start: 0x3ffe000, tree: 0x3ffd000 },
  { board: 'mpc8641', mib: 1024, start: 0xfffe000, tree: 0xfffd000 },
  { board: 'mpc850', mib: 16, start: 0xffe000, tree: 0xffd000 },
  { board: 'mpc850', mib: 64, start: 0x3ffe000, tree: 0x1fff000 },
])('on $board with $mib MiB, the initrd and the tree lie where Linux can map them', ({ board, mib, start, tree }) => {
  const initrd = Buffer.alloc(5001, 7);
  const { root, at, treeAddress } = plan({ board, memoryBytes: mib * MIB, initrd, args: 'quiet' });
  const bounds = ['start', 'end'].flatMap((end) => cellsOf(root.chosen, `linux,initrd-${end}`));
  expect([bounds, treeAddress, at(start).equals(initrd)]).toEqual([[start, start + 5001], tree, true]);
  expect([stringsOf(root.chosen, 'bootargs'), cellsOf(root['memory@0'], 'reg')]).toEqual([['quiet'], [0, mib * MIB]]);
});

test.each(['mem=3M', 'quiet mem=3072k ro', 'mem=0x300000'])('with %s the initrd lies below that limit', (args) => {
  const { root } = plan({ initrd: Buffer.alloc(4096), args });
  expect(cellsOf(root.chosen, 'linux,initrd-end')).toEqual([3 * MIB]);
});

test("an initrd loses U-Boot's header, and without one the tree names none", () => {
  expect(plan({ initrd: UIMAGES.ramdisk }).at(0x3ff000)).toEqual(UIMAGES.ramdisk.subarray(64));
  expect(Object.keys(plan({}).root.chosen)).toEqual(['stdout-path']);
});

describe("a user's tree", () => {
  const given = {
    ...{ compatible: 'acme,card', '#address-cells': 2, '#size-cells': 2, chosen: { bootargs: 'its own' } },
    cpus: { 'PowerPC,8641@0': { device_type: 'cpu', 'clock-frequency': 0, 'timebase-frequency': 33 } },
    memory: { device_type: 'memory', reg: [0, 0, 0, 0x40000000] },
    localbus: { compatible: 'simple-bus' },
    soc: {
      ...{ device_type: 'soc', compatible: 'simple-bus', '#address-cells': 1, 'bus-frequency': 0 },
      ranges: [0, 0, 0xf8000000, 0x100000],
      serial: { compatible: 'ns16550' },
    },
  };
  const reservations = Buffer.alloc(16, 1);
  const dtb = encodeTree({ root: given, reservations });

  test("gets the board's memory and the clocks that it leaves open, and keeps the rest", () => {
    const { root, ...tree } = plan({ dtb, firmware: flatLinux('acme,card') });
    const clocks = (node) => ['clock', 'timebase', 'bus'].flatMap((name) => cellsOf(node, `${name}-frequency`));
    expect([root.cpus['PowerPC,8641@0'], root.soc, root.soc.serial, root.localbus].map(clocks)).toEqual([
      [400e6, 33, 100e6],
      [100e6],
      [100e6],
      [],
    ]);
    expect([cellsOf(root.memory, 'reg'), tree.reservations]).toEqual([[0, 0, 0, 4 * MIB], reservations]);
  });

  test.each([
    ['', 'its own'],
    ['quiet', 'quiet'],
  ])('with args "%s" has the command line "%s"', (args, line) => {
    expect(stringsOf(plan({ dtb, args }).root.chosen, 'bootargs')).toEqual([line]);
  });

  test('is refused if its soc is elsewhere', () => {
    expect(refusal(() => plan({ dtb, board: 'mpc850' }))).toContain(
      'at 0xf8000000, but board mpc850 has it at 0xfa200000',
    );
  });

  test.each([
    { base: 0x80000000, bytes: 0x10000000, window: '00080000' + '80c0001b' },
    { base: 0x90000000, bytes: 0x20000000, window: '00080000' + '80c0001d' },
  ])('gets a local access window that holds its RapidIO range: $window', ({ base, bytes, window }) => {
    const cells = { '#address-cells': 2, '#size-cells': 2 };
    const rapidio = { compatible: 'fsl,srio', ...cells, port1: { ...cells, ranges: [0, 0, 0, base, 0, bytes] } };
    const source = 'set r9, 0xf8000000; lwz r30, 0xc28(r9); lwz r31, 0xc30(r9)';
    expect(lastRegisters(source, 2, { dtb: encodeTree({ root: { ...given, rapidio } }) })).toBe(window);
  });
});

test.each([
  ['the kernel does not fit in memory: it ends at 0x00400000', { firmware: vmlinuxOf('b .', 4 * MIB) }],
  ['the kernel does not fit in memory: it ends at 0x00102008', { firmware: UIMAGES.gzip, memoryBytes: MIB }],
  ['5242880 bytes of initrd leave it 0x00000000', { initrd: Buffer.alloc(5 * MIB) }],
  ['not built for board mpc8641: it does not know "fsl,mpc8641hpcn"', { firmware: flatLinux('tqc,tqm8xx') }],
  ['not an ELF file (vmlinux), a uImage or a flat image', { firmware: Buffer.from('some text') }],
  ['a device tree or a FIT image', { firmware: encodeTree({ root: { data: flatLinux('') } }) }],
  ['of type kernel, not ramdisk', { initrd: UIMAGES.plain }],
])('refused: %s', (cause, changes) => {
  expect(refusal(() => plan(changes))).toContain(cause);
});

/** Boots `source`, and gives the last `count` general registers in hexadecimal. */
function lastRegisters(source, count, changes) {
  const print = `stmw r${32 - count}, 0x1000(0); li r0, 4; li r3, 1; li r4, 0x1000; li r5, ${4 * count}; sc; b .`;
  const host = new NodeHost(configOf({ firmware: vmlinuxOf(`${source}; ${print}`), ...changes }));
  return Buffer.from(host.advance({ horizon: MILLISECOND, arrivals: [], commands: [] }).console).toString('hex');
}

test.each(['mpc8641', 'mpc850'])('on %s, r3 points at the tree, r1 below it, r5 is 0 and MSR has only ME', (board) => {
  const state = lastRegisters('lwz r27, 0(r3); mr r28, r3; mr r29, r1; mr r30, r5; mfmsr r31', 5, { board });
  expect(state.match(/.{8}/g)).toEqual(['d00dfeed', '003ff000', '003feff0', '00000000', '00001000']);
});
