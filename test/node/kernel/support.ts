import { assemble, elfOf } from '../cpu/assemble.js';

export const MIB = 2 ** 20;
export const NONE = Buffer.alloc(0);

/** What U-Boot's mkimage 2023.01 makes of two `b .` instructions. The kernels load at 0x2000, and start at 0x2004. */
export const UIMAGES = {
  plain: Buffer.from(
    'JwUZVqtEzCQAAAAAAAAACAAAIAAAACAEwfp24wUHAgAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAEgAAABIAAAA',
    'base64',
  ),
  gzip: Buffer.from(
    'JwUZVvjX15UAAAAAAAAAGgAAIAAAACAEZCh/hAUHAgEAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAB+LCAAAAAAAAgPzYGBg8ABiAON2+sEIAAAA',
    'base64',
  ),
  ramdisk: Buffer.from(
    'JwUZVhVPXFAAAAAAAAAAGgAAAAAAAAAAZCh/hAUHAwEAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAB+LCAAAAAAAAgPzYGBg8ABiAON2+sEIAAAA',
    'base64',
  ),
};

/** Linked at 0xC0000000 and loaded at 0, as Linux is. */
export function vmlinuxOf(source, memoryBytes = 0x10000) {
  const elf = elfOf(assemble(source), 0xc0000000, memoryBytes);
  elf.writeUInt32BE(0, 64);
  return elf;
}

export function configOf({ initrd = NONE, dtb = NONE, ...changes } = {}) {
  return {
    ...{ name: 'alpha', board: 'mpc8641', seed: 1, idBits: 8, id: 1, mhz: 400, memoryBytes: 4 * MIB },
    ...{ firmware: vmlinuxOf('b .'), kernel: { initrd, dtb }, args: '', semihosting: true, ports: [], flows: [] },
    ...changes,
  };
}

/** For mpc8641. It prints the first and last byte of its initrd, which must end at the top of RAM, and then echoes. */
export const echoingKernel = (initrdBytes, memoryBytes) =>
  vmlinuxOf(`
    set r31, 0xf8004500
    set r4, ${memoryBytes - initrdBytes}; lbz r5, 0(r4); stb r5, 0(r31)
    set r4, ${memoryBytes - 1}; lbz r5, 0(r4); stb r5, 0(r31)
    li r5, 2; stb r5, 4(r31)
    poll: lbz r5, 5(r31); andi. r5, r5, 1; beq poll
    lbz r5, 0(r31); stb r5, 0(r31); cmpwi r5, 10; bne poll
    b .`);
