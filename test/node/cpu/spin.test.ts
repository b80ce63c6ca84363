// A core that skips spinning loops, beside one that is made to run them.
import { expect, test } from 'vitest';
import { Slot } from '../../../node/cpu/state.js';
import { Random } from '../../../sim/random.js';
import { MILLISECOND } from '../../../sim/time.js';
import { rig } from './rig.js';

const FLAG = 0x7000;
/** Starts the decrementer. Its handler sets the flag at every third interrupt. */
const TICKING = 'addi r3, 0, 1; sth r3, 0x200(r31); addi r3, 0, 9000; mtspr dec, r3; mtspr 80, r0';
const HANDLER = `addi r20, 0, 7001; mtspr dec, r20; mfspr r21, srr0; add r22, r22, r21; addi r23, r23, 1
  andi. r20, r23, 2; stw r20, ${FLAG}(0); rfi`;
const AFTERWARDS = `mftb r5, tbl; add r6, r6, r5; addi r4, 0, 0; stw r4, ${FLAG}(0); b wait`;
const TEST_FLAG = 'cmpi 0, 0, r4, 0; bc 12, 2, wait';

function history(loop, { skips, hertz = 50e6, pause = 2 * MILLISECOND }) {
  const board = rig(`${TICKING}; wait: ${loop}`, { handlers: { 0x900: HANDLER }, hertz });
  const { cpu, slices } = board;
  if (!skips) cpu.spins.shorten = (cycles) => cycles;
  const random = new Random(1, 'pauses');
  let idleStops = 0;
  const states = Array.from({ length: 40 }, () => {
    board.run(random.below(pause));
    if (cpu.isIdle) idleStops++;
    if (random.chance(0.2)) slices.dma.writeBytes(FLAG, Uint8Array.of(0, 0, 0, random.below(2)));
    return [cpu.clock.cycles, board.instructions.value, board.partition.nextTime, ...board.r.subarray(0, Slot.word)];
  });
  return { states, idleStops };
}

test.each([
  { what: 'a wait for a flag', loop: `lwz r4, ${FLAG}(0); ${TEST_FLAG}; ${AFTERWARDS}` },
  { what: 'the same at an odd clock rate', loop: `lwz r4, ${FLAG}(0); ${TEST_FLAG}; ${AFTERWARDS}`, hertz: 66.6e6 },
  {
    what: 'a wait through a function with a stack frame',
    loop: `bl get; ${TEST_FLAG}; ${AFTERWARDS}; get: mfspr r0, lr; stw r0, 0x7100(0); lwz r4, ${FLAG}(0); bclr 20, 0`,
  },
  { what: 'a wait for a lock', loop: `addi r7, 0, ${FLAG}; lwarx r4, 0, r7; ${TEST_FLAG}; ${AFTERWARDS}` },
  { what: 'an endless loop of several instructions', loop: 'ori 0, 0, 0; divw r4, r3, r3; b wait' },
])('$what is skipped, with the result of running it', ({ loop, hertz }) => {
  const skipping = history(loop, { skips: true, hertz });
  expect(skipping.states).toEqual(history(loop, { skips: false, hertz }).states);
  expect(skipping.idleStops).toBeGreaterThan(10);
});

test.each([
  { what: 'a register', loop: 'addi r4, r4, 1; b wait' },
  { what: 'memory alone', loop: 'lwz r4, 0x7100(0); addi r4, r4, 1; stw r4, 0x7100(0); addi r4, 0, 0; b wait' },
  { what: 'nothing, but reads a device', loop: 'lwz r4, 0x14(r31); b wait' },
  { what: 'nothing, but reads the time', loop: 'mftb r4, tbu; b wait' },
])('a loop that changes $what is run', ({ loop }) => {
  const [skipping, running] = [true, false].map((skips) => history(loop, { skips, pause: MILLISECOND / 10 }));
  expect(skipping).toEqual({ ...running, idleStops: 0 });
});
