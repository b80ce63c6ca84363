import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { riolab, scratchFolder } from '../../support/commands.js';
import { run } from '../../support/scenarios.js';

function firmwareWith(body) {
  const path = join(scratchFolder(), 'crash.s');
  const work = `.type work,@function; work: lis 4,0x7000; inside: ${body}; blr; .size work,.-work`;
  writeFileSync(path, `.org 0x4000; .globl _start; _start: bl work; b .; ${work}\n`);
  return path;
}

async function warningsOf(body) {
  const report = await run({ duration: '1ms', nodes: { a: { board: 'mpc850', id: 1, firmware: firmwareWith(body) } } });
  return report.nodes.a.warnings.join('\n');
}

test('an exception without a handler is reported with its function and the instructions around it', async () => {
  const text = await warningsOf('lwz 5,8(4)');
  expect(text).toContain('machine check on an access to 0x70000008, with no handler at 0x00000200');
  expect(text).toContain('at 0x0000400c <work+0x4>, with lr 0x00004004 <_start+0x4>');
  expect(text).toMatch(
    / {3}0x00004008 {2}3c807000 {2}lis .*\n {2}=> 0x0000400c {2}80a40008 {2}lwz +r5,8\(r4\)\n.* blr/,
  );
});

test('so is a checkstop', async () => {
  expect(await warningsOf('li 0,0; mtmsr 0; stw 0,0(4)')).toMatch(/checkstop.*\n.*<work\+0xc>[^]*=> .* stw /);
});

test('a wild jump shows the call that made it', async () => {
  expect(await warningsOf('mtctr 4; bctrl')).toMatch(/at 0x70000000, with lr 0x00004014 <work\+0xc>[^]* bctrl/);
});

test('exec reports its crash in the same way', async () => {
  const { code, stderr } = await riolab(['exec', firmwareWith('trap')]);
  expect(code).toBe(3);
  expect(stderr).toMatch(/trap\n.*<work\+0x4>[^]*=> .* trap/);
});
