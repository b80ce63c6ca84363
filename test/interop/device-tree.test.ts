// dtc reads the trees that a kernel gets, and makes those that a user gives.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { BOARD_CATALOG } from '../../node/boards/catalog.js';
import { encodeTree, parseTree } from '../../node/kernel/device-tree.js';
import { planBoot } from '../../node/kernel/loader.js';
import { configOf } from '../node/kernel/support.js';
import { needTool } from '../support/needs.js';

function dtc(context, input, from, to, ...flags) {
  const { stdout, stderr, status } = spawnSync(needTool(context, 'dtc'), ['-I', from, '-O', to, ...flags], { input });
  expect([status, stderr.toString()]).toEqual([0, '']);
  return stdout;
}

// Linux wants the 8xx's `soc` and a RapidIO port named without an address, and reads RapidIO's ranges in two cells.
const LENIENT = ['-Wno-unit_address_vs_reg', '-Wno-ranges_format'];

test.for([
  {
    board: 'mpc8641',
    lines: [
      'compatible = "fsl,mpc8641hpcn";',
      'interrupts = <0x2a 0x02 0x00 0x00>;',
      'ranges = <0x00 0x00 0x00 0xc0000000 0x00 0x10000000>;',
    ],
  },
  {
    board: 'mpc850',
    lines: ['compatible = "tqc,tqm8xx";', 'interrupts = <0x0f 0x02>;', 'reg = <0xa20 0x18 0x3d00 0x100>;'],
  },
])('dtc finds no fault in the tree of $board', ({ board, lines }, context) => {
  const config = configOf({
    board,
    args: 'quiet',
    initrd: Buffer.alloc(16),
    ports: [{ name: 'srio' }, { name: 'eth' }],
  });
  const blob = encodeTree(planBoot(config, BOARD_CATALOG[board].platform).tree);
  const source = dtc(context, blob, 'dtb', 'dts', ...LENIENT).toString();
  for (const line of [...lines, 'bootargs = "quiet";', 'linux,initrd-end = <0x3ff010>;'])
    expect(source).toContain(line);
});

test.for([[], ['-V', '16'], ['-p', '1024', '-R', '4']].map((flags) => ({ flags })))(
  'a tree from dtc $flags is read and written without a change',
  ({ flags }, context) => {
    const source = `/dts-v1/; /memreserve/ 0x100000 0x2000;
      / { compatible = "a", "bc"; odd = [01 02 03]; empty; wide = /bits/ 64 <0x123456789>;
          one { other = <&two>; }; two: two { deep { text = "é"; }; }; };`;
    const blob = dtc(context, source, 'dts', 'dtb', ...flags);
    const [ours, theirs] = [encodeTree(parseTree(blob)), blob].map((each) => dtc(context, each, 'dtb', 'dts'));
    expect(ours.toString()).toBe(theirs.toString());
  },
);
