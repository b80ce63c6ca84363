// Linux on the mpc8641 board, beside QEMU with the same kernel. docs/performance.md has the figures.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { text } from 'node:stream/consumers';
import { encodeTree } from '../dist/node/kernel/device-tree.js';
import { packagePath } from '../dist/sim/package-path.js';
import { folder, inTurns, runScenario } from './support.js';

const [KERNEL, INITRD] = ['mpc8641.vmlinux', 'initramfs.cpio'].map((name) => packagePath(`firmware/linux/out/${name}`));
const BOARD = { board: 'mpc8641', kernel: KERNEL, initrd: INITRD, args: 'console=ttyS0' };
const ADDRESS = { tree: 0x900000, initrd: 0xa00000, endOfRam: 0x4000000, serial: 0x800003f8 };
const TICKS_PER_SECOND = 100;

function checkImages() {
  if (![KERNEL, INITRD].every(existsSync)) throw new Error('the images are missing: run "npm run linux"');
}

/** The 40p has no MPIC. RAM that the kernel is not told of stands in for its registers, and the console is polled. */
function treeForQemu() {
  const cells = { '#address-cells': 1, '#size-cells': 1 };
  const cpu = { device_type: 'cpu', reg: 0, 'clock-frequency': 400e6, 'timebase-frequency': 100e6 };
  const initrdEnd = ADDRESS.initrd + statSync(INITRD).size;
  const root = {
    compatible: 'fsl,mpc8641hpcn',
    ...cells,
    chosen: { bootargs: BOARD.args, 'linux,initrd-start': ADDRESS.initrd, 'linux,initrd-end': initrdEnd },
    cpus: { '#address-cells': 1, '#size-cells': 0, 'cpu@0': cpu },
    'memory@0': { device_type: 'memory', reg: [0, ADDRESS.endOfRam] },
    soc: {
      compatible: 'simple-bus',
      device_type: 'soc',
      ...cells,
      ranges: [],
      serial: { compatible: 'ns16550', device_type: 'serial', reg: [ADDRESS.serial, 8], 'clock-frequency': 1843200 },
      pic: {
        device_type: 'open-pic',
        reg: [ADDRESS.endOfRam, 0x40000],
        'pic-no-reset': [],
        'last-interrupt-source': 255,
      },
    },
  };
  return encodeTree({ root });
}

function qemuArguments() {
  const cross = (tool, ...args) => execFileSync(`powerpc-linux-gnu-${tool}`, args, { cwd: folder });
  cross('gcc', `-DTREE=${ADDRESS.tree}`, '-c', packagePath('bench/linux-shim.S'), '-o', 'shim.o');
  cross('objcopy', '-O', 'binary', '-j', '.text', 'shim.o', 'shim.bin');
  cross('objcopy', '-O', 'binary', KERNEL, 'kernel.bin');
  writeFileSync(join(folder, 'tree.dtb'), treeForQemu());
  const files = { 'kernel.bin': 0, 'tree.dtb': ADDRESS.tree, [INITRD]: ADDRESS.initrd };
  const machine = `-M 40p -cpu 7448 -m 128 -bios shim.bin -nic none -audiodev none,id=a -display none -vga none
    -monitor none -serial stdio -no-reboot`.split(/\s+/);
  const load = ([file, address]) => ['-device', `loader,file=${file},addr=${address},force-raw=on`];
  return [...machine, ...Object.entries(files).flatMap(load)];
}

/** From the start of the process to the shell's prompt on its output. */
async function timeToPrompt(command, args) {
  const started = performance.now();
  const child = spawn(command, args, { cwd: folder, stdio: ['ignore', 'pipe', 'pipe'], timeout: 30_000 });
  let output = '';
  for await (const printed of child.stdout.iterator({ destroyOnReturn: false })) {
    if (!/^(board \| )?# /m.test((output += printed))) continue;
    const wall = (performance.now() - started) / 1000;
    const [user, system] = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(' ').slice(13, 15).map(Number);
    child.kill('SIGKILL');
    await once(child, 'exit');
    return { wall, cpu: (user + system) / TICKS_PER_SECOND };
  }
  throw new Error(`${command} gave no shell:\n${output}${await text(child.stderr)}`);
}

async function boot() {
  checkImages();
  // riolab prints whole lines, so the script ends the prompt's.
  const board = { ...BOARD, script: [{ waitFor: '# ', send: '\n' }] };
  writeFileSync(join(folder, 'boot.json'), JSON.stringify({ duration: 'forever', nodes: { board } }));
  const qemu = qemuArguments();
  const commands = {
    riolab: [process.execPath, [packagePath('dist/cli/main.js'), 'run', 'boot.json']],
    QEMU: ['qemu-system-ppc', qemu],
    'QEMU with icount': ['qemu-system-ppc', [...qemu, '-icount', 'shift=0,sleep=off']],
  };
  const measurements = Object.values(commands).flatMap((command) => {
    let last;
    return [async () => (last = await timeToPrompt(...command)).wall, () => last.cpu];
  });
  const medians = await inTurns(7, ...measurements);
  Object.keys(commands).forEach((name, index) => {
    const [wall, cpu] = medians.slice(2 * index);
    const ratios = `; riolab takes ${(medians[0] / wall).toFixed(2)} and ${(medians[1] / cpu).toFixed(2)} times as long`;
    console.log(`  ${name}: ${wall.toFixed(2)} s to a shell, ${cpu.toFixed(2)} s of CPU${index > 0 ? ratios : ''}`);
  });
}

/** Four boards that have joined rionet, and wait at their shells. */
function idle() {
  checkImages();
  const nodeOf = (index) => {
    const args = `console=ttyS0 rio_scan.scan=1 ip=192.0.2.${index + 1}:::255.255.255.0::eth0:off`;
    return [`b${index}`, { ...BOARD, args: index === 0 ? `${args} rapidio.hdid=0` : args }];
  };
  const cluster = { topology: { shape: 'star', routes: 'none' }, nodes: Object.fromEntries([0, 1, 2, 3].map(nodeOf)) };
  const { report } = runScenario({ ...cluster, duration: '10min' });
  if (!Object.values(report.nodes).every((node) => node.console.endsWith('# ')))
    throw new Error('a board has no shell');
  const speed = report.simulatedSeconds / report.wallSeconds;
  console.log(`  four boards boot and idle for ten minutes at ${speed.toFixed(0)} times real time`);
}

export const sections = { 'linux-boot': boot, 'linux-idle': idle };
