// The Linux system calls that a program without an operating system needs: r0 has the number, r3 to r5 the arguments.
import type { Cpu } from './cpu.js';

export interface Host {
  /** Of more bytes, a `write` takes these, and returns their count. */
  readonly longestWrite?: number;
  write(fd: number, bytes: Uint8Array): void;
  exit(code: number): void;
}

const CALL = { exit: 1, write: 4, exitGroup: 234 };
const ERRNO = { EBADF: 9, EFAULT: 14 };
const [STDOUT, STDERR] = [1, 2];
/** Set when r3 holds an error number. */
const CR0_SO = 0x10000000;

/** False for any other call. */
export function serveSystemCall(cpu: Cpu, host: Host): boolean {
  const { registers } = cpu;
  const call = registers[0];
  if (call === CALL.write) {
    const result = write(cpu, host, registers[3], registers[4], registers[5]);
    registers[3] = Math.abs(result);
    cpu.cr = result < 0 ? cpu.cr | CR0_SO : cpu.cr & ~CR0_SO;
    return true;
  }
  if (call !== CALL.exit && call !== CALL.exitGroup) return false;
  cpu.switchOff();
  host.exit(registers[3] & 0xff);
  return true;
}

/** The count of bytes, or a negated error number. */
function write({ ram, memory }: Cpu, host: Host, fd: number, address: number, length: number): number {
  if (fd !== STDOUT && fd !== STDERR) return -ERRNO.EBADF;
  if (length === 0) return 0;
  if (length > ram.size || address + length > 2 ** 32) return -ERRNO.EFAULT;
  const bytes = new Uint8Array(Math.min(length, host.longestWrite ?? length));
  for (let index = 0; index < bytes.length; index++) {
    const physical = memory.peek(address + index);
    if (physical === undefined) return -ERRNO.EFAULT;
    bytes[index] = memory.inspect(physical, 1);
  }
  host.write(fd, bytes);
  return bytes.length;
}
