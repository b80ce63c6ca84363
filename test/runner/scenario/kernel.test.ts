import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenario, runScenario } from '../../../runner/index.js';
import { UIMAGES, vmlinuxOf } from '../../node/kernel/support.js';
import { run } from '../../support/scenarios.js';
import { kernelScenario } from './kernels.js';
import { folderWith, refusal } from './support.js';

function load(settings) {
  const scenario = `duration: 1ms\nnodes: { a: { ${settings} } }`;
  const files = { 's.yaml': scenario, vmlinux: vmlinuxOf('b .'), uImage: UIMAGES.plain, text: 'some text' };
  return loadScenario(join(folderWith(files), 's.yaml'));
}

// ^ marks where the error must point.
test.each([
  ['board: traffic, ^kernel: vmlinux', 'has no processor'],
  ['board: traffic, ^script: []', 'has no processor'],
  ['board: mpc8641, kernel: vmlinux, ^firmware: vmlinux', 'does not apply to a node that boots a kernel'],
  ['board: mpc8641, firmware: vmlinux, ^initrd: text', 'only to a kernel'],
  ['board: mpc8641, firmware: vmlinux, ^dtb: text', 'only to a kernel'],
  ['board: mpc8641, kernel: ^builtin:hello', 'no built-in kernel'],
  ['board: mpc8641, firmware: ^builtin:helo', 'did you mean "hello"?'],
  ['board: mpc8641, kernel: ^""', 'the file name is empty'],
  ['board: mpc8641, kernel: ^absent', 'no such file'],
  ['board: mpc8641, kernel: ^text', 'not an ELF file (vmlinux)'],
  ['board: mpc8641, kernel: ^uImage, memory: 1MiB', 'does not fit in memory'],
  ['board: mpc8641, kernel: vmlinux, initrd: ^uImage', 'not ramdisk'],
  ['board: mpc8641, kernel: vmlinux, dtb: ^text', 'not a flattened device tree'],
  ['board: mpc8641, kernel: ^out/mpc8641.vmlinux', '"npm run linux" makes it'],
  ['board: mpc850, kernel: ^out/mpc850.vmlinux', '"npm run linux" makes it'],
  ['board: mpc850, kernel: vmlinux, initrd: ^out/initramfs.cpio', '"npm run linux" makes it'],
  ['board: mpc8641, kernel: vmlinux, ^tlbEntries: 32', 'only to mpc850'],
  ['board: mpc850, kernel: vmlinux, tlbEntries: ^16', '8 or 32'],
  ['board: mpc850, kernel: vmlinux, script: [^{}]', 'give "waitFor", "send" or both'],
  ['board: mpc850, kernel: vmlinux, script: [{ send: a, ^waitfor: b }]', 'did you mean "waitFor"?'],
])('%s: %s', (marked, cause) => {
  const message = refusal(() => load(marked.replace('^', '')));
  expect(message).toContain(`s.yaml:2:${'nodes: { a: { '.length + marked.indexOf('^') + 1}: `);
  expect([message, message.includes('\n')]).toEqual([expect.stringContaining(cause), false]);
});

test.each([
  { tlbEntries: undefined, index: 7 },
  { tlbEntries: 32, index: 31 },
])('with tlbEntries $tlbEntries, the slot before 0 is $index', async ({ tlbEntries, index }) => {
  const source = 'li r3, 0; mtspr 792, r3; mtspr 798, r3; mfspr r3, 792; rlwinm r3, r3, 24, 27, 31; li r0, 1; sc';
  const kernel = join(folderWith({ vmlinux: vmlinuxOf(source) }), 'vmlinux');
  const a = { board: 'mpc850', kernel, tlbEntries, memory: '1MiB', semihosting: true };
  expect((await run({ duration: '10us', nodes: { a } })).nodes.a.exitCode).toBe(index);
});

test.each([{ kind: 'reset' }, { kind: 'power-off', for: '100us' }])(
  'after a $kind the kernel boots again with its initrd, and the script goes on',
  async (fault) => {
    const file = kernelScenario(4096, { duration: '2ms', faults: [{ at: '1ms', node: 'card-1', ...fault }] });
    const { nodes } = await runScenario(loadScenario(file));
    expect(nodes).toMatchObject({
      'card-0': { console: '<>ls #1\n', warnings: [] },
      'card-1': { console: '<>ls #1\n<>again\n', warnings: [] },
    });
  },
);
