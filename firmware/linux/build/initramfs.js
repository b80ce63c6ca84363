// The root file system, as an uncompressed cpio archive in the "newc" format.
import { Buffer } from 'node:buffer';

const MODE = { folder: 0o040755, program: 0o100755, characterDevice: 0o020600 };
const FOLDERS = ['bin', 'dev', 'proc', 'sys', 'tmp'];

const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);

function encode({ name, mode = 0, data = Buffer.alloc(0), device = [0, 0] }, index) {
  // Inode, mode, user, group, links, time, size, the device that it is on, the one that it is, name size, checksum.
  const fields = [index + 1, mode, 0, 0, 1, 0, data.length, 0, 0, ...device, name.length + 1, 0];
  const header = `070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}${name}\0`;
  return Buffer.concat([padded(Buffer.from(header)), padded(data)]);
}

export function packInitramfs(busybox, init) {
  const entries = [
    ...FOLDERS.map((name) => ({ name, mode: MODE.folder })),
    { name: 'dev/console', mode: MODE.characterDevice, device: [5, 1] },
    { name: 'bin/busybox', mode: MODE.program, data: busybox },
    { name: 'init', mode: MODE.program, data: init },
    { name: 'TRAILER!!!' },
  ];
  return Buffer.concat(entries.map(encode));
}
