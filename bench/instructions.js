// Instructions per CPU second, of the whole process, beside QEMU with icount. docs/performance.md has the figures.
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../dist/sim/package-path.js';
import { folder, inTurns, measure, measureRiolab, runScenario } from './support.js';

const SHARED = packagePath('../shared/bench');
const ROUNDS = 10_000;
const COPIES = 64;
const FLAGS = `-O2 -mcpu=603e -msoft-float -ffreestanding -fno-builtin -fno-tree-loop-distribute-patterns
  -fno-stack-protector -fno-pie -no-pie -nostdlib -static -I${SHARED} -Wl,-Ttext-segment=0x100000`.split(/\s+/);
const BARE_METAL = ['-DBARE_METAL', '-DIO_BASE=0x80000000'];
const QEMU = `qemu-system-ppc -M 40p -cpu 604 -icount shift=0,sleep=off -nic none -audiodev none,id=a -display none
  -vga none -monitor none -serial stdio -no-reboot`.split(/\s+/);

function cross(tool, ...args) {
  if (!existsSync(SHARED)) throw new Error('the workload is in ../shared/bench, which is missing');
  return execFileSync(`powerpc-linux-gnu-${tool}`, args, { cwd: folder });
}

const workload = () => [`-DROUNDS=${ROUNDS}`, join(SHARED, 'workload.c')];

/** As many instructions as the workload, spread over copies of its code. */
function largeCode(flags) {
  const source = [`-DROUNDS=${Math.round(ROUNDS / COPIES)}`, packagePath('bench/large-code.c')];
  const names = Array.from({ length: COPIES }, (_, index) => `copy${index}`);
  for (const name of names) cross('gcc', ...FLAGS, ...flags, `-DCOPY=${name}`, '-c', ...source, '-o', `${name}.o`);
  const calls = names.map((name) => `void ${name}(void); ${name}();`).join('\n');
  writeFileSync(join(folder, 'copies.c'), `void COPIES(void) {\n${calls}\n}\n`);
  return [...source, 'copies.c', ...names.map((name) => `${name}.o`)];
}

/** `inputs` gives the compiler's arguments, for the flags that it is given. */
function forRiolab(inputs) {
  cross('gcc', ...FLAGS, ...inputs([]), '-o', 'riolab.elf');
  return join(folder, 'riolab.elf');
}

function forQemu(inputs) {
  const shim = [join(SHARED, 'qemu-shim.S'), '-Wl,--section-start=.rom=0xfff00000'];
  cross('gcc', ...FLAGS, ...BARE_METAL, ...inputs(BARE_METAL), ...shim, '-o', 'bare.elf');
  cross('objcopy', '-O', 'binary', '-j', '.rom', 'bare.elf', 'rom.bin');
  cross('objcopy', '-R', '.rom', 'bare.elf', 'ram.elf');
  return [...QEMU, '-bios', join(folder, 'rom.bin'), '-device', `loader,file=${join(folder, 'ram.elf')}`];
}

async function compare(inputs, turns, ...flags) {
  const [program, qemu] = [forRiolab(inputs), forQemu(inputs)];
  const outputs = new Set();
  const secondsOf = ({ stdout, seconds }) => outputs.add(stdout) && seconds;
  const [ours, theirs] = await inTurns(
    turns,
    () => secondsOf(measureRiolab('exec', program, '--cpu', '604e', ...flags)),
    () => secondsOf(measure(...qemu)),
  );
  if (outputs.size > 1) throw new Error(`the checksums differ:\n${[...outputs].join('\n')}`);
  const times = `riolab ${ours.toFixed(2)} s, QEMU ${theirs.toFixed(2)} s`;
  console.log(`  ${times}, ratio of speeds ${(theirs / ours).toFixed(2)}`);
}

/** What a further board costs. Equal programs would share their machine code, so each is linked at its own address. */
async function boards() {
  const inputs = largeCode([]);
  const nodes = [0, 1, 2, 3].map((index) => {
    const firmware = join(folder, `board${index}.elf`);
    cross('gcc', ...FLAGS, ...inputs, `-Wl,-Ttext-segment=0x${index + 1}00000`, '-o', firmware);
    return [`b${index}`, { board: 'mpc850', firmware, semihosting: true }];
  });
  const [one, four] = [1, 4].map((count) =>
    runScenario({ duration: '200s', nodes: Object.fromEntries(nodes.slice(0, count)) }),
  );
  if (Object.values(four.report.nodes).some(({ exitCode }) => exitCode !== 0))
    throw new Error('a board did not finish');
  const touched = Number(cross('size', 'board0.elf').toString().split('\n')[1].trim().split(/\s+/)[3]) / 1e6;
  const beyond = (four.megabytes - one.megabytes) / 3 - touched;
  console.log(`  four boards take ${(four.seconds / one.seconds).toFixed(2)} times the CPU time of one`);
  console.log(
    `  each further board takes its ${touched.toFixed(1)} MB of touched RAM and ${beyond.toFixed(1)} MB more`,
  );
}

export const sections = {
  translator: () => compare(workload, 5),
  'large-code': () => compare(largeCode, 3),
  interpreter: () => compare(workload, 1, '--engine', 'interpreter'),
  boards,
};
