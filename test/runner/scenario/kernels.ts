// A scenario with every file and key that a kernel's node can have.
import { createCipheriv } from 'node:crypto';
import { encodeTree } from '../../../node/kernel/device-tree.js';
import { echoingKernel, MIB } from '../../node/kernel/support.js';
import { scenarioFile } from '../../support/commands.js';
import { folderWith } from './support.js';

/** The same each time, and incompressible. */
const noise = (bytes) => createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(bytes));

/** Its nodes `card-0` and `card-1` print `<>`, and then the line that their script types. */
export function kernelScenario(initrdBytes, changes = {}) {
  const memory = (Math.ceil(initrdBytes / MIB) + 1) * MIB;
  const folder = folderWith({
    vmlinux: echoingKernel(initrdBytes, memory),
    'root.cpio': noise(initrdBytes)
      .fill('<', 0, 1)
      .fill('>', initrdBytes - 1),
    'card.dtb': encodeTree({ root: { compatible: 'acme,card' } }),
  });
  const script = [
    { waitFor: '>', send: 'ls #1\n' },
    { waitFor: '>', send: 'again\n' },
  ];
  const images = { kernel: 'vmlinux', initrd: 'root.cpio', dtb: 'card.dtb' };
  const card = { board: 'mpc8641', count: 2, mhz: 20, memory: `${memory / MIB}MiB`, ...images, script };
  return scenarioFile({ duration: '1ms', nodes: { card }, ...changes }, folder);
}
