// The MPC105's registers and byte order, as programs see them. Values are from chapter 3 and appendix B of its manual.
import { describe, expect, test } from 'vitest';
import { runProgram } from '../node/mpc105/rig.js';

const MAP_B = 1;

test('the registers have the reset values of table 3-3, with the straps', async () => {
  const table = {
    0x00: 0x00011057,
    0x04: 0x00800006,
    0x70: 0,
    0x80: 0,
    0x9c: 0,
    0xa0: 0,
    0xa8: 0xff110010,
    0xac: 0x000c060c,
    0xb8: 0x00040000,
    0xc0: 0x01,
    0xc4: 0,
    0xf0: 0xff820000,
    0xf4: 3,
    0xfc: 0x00100000,
  };
  const program = Object.keys(table).map((offset) => `get ${offset}`);
  const { shown, warnings } = await runProgram(`${program.join('\n')}; get 0x0b, lbzx`, { from: 'rom' });
  expect([shown, warnings]).toEqual([[...Object.values(table), 0x06], []]);
  const strapped = await runProgram('get 0xa8; get 0xf0', { from: 'rom', resetWord: 2 + 4 + 8 });
  expect(strapped.shown).toEqual([0xff010010, 0xffe20000]);
});

test('read-only bits stay, and timing fields read back', async () => {
  const { shown } = await runProgram(
    `put 0, -1; get 0;  put 4, -1; get 4;  put 0x88, -1; get 0x88;  put 0xa8, 0; get 0xa8
     put 0xf4, 1006 << 2; get 0xf4`,
    { from: 'rom' },
  );
  expect(shown).toEqual([0x00011057, 0x00800146, 0x03030303, 0x00110000, 1006 << 2]);
});

/**
 * Runs `body` with the processor and the bridge little-endian. Local ROM is not unmunged, so the words of each pair
 * change places. `body` has one instruction for each item.
 */
function littleEndian(setBridge, body) {
  const swapped = (list) => {
    const even = list.length % 2 ? [...list, 'nop'] : list;
    return even.map((_, index) => even[index ^ 1]).join('\n');
  };
  return `
    mfmsr r20; ori r21, r20, 1; mtsrr1 r21; set r21, 8f; mtsrr0 r21; set r22, 9f
    ${setBridge.on}; rfi
    .balign 8
    8: ${swapped([...body, setBridge.off, 'mtsrr1 r20', 'mtsrr0 r22', 'rfi'])}
    9:`;
}
const BY_PORT = { on: 'set r23, 0x80000092; li r24, 2; stb r24, 0(r23); li r24, 0', off: 'stb r24, 0(r23)' };
const BY_PICR1 = { on: 'set r23, 0xf8fff0a8; li r24, 0x30; stb r24, 0(r23); li r24, 0x10', off: 'stb r24, 0(r23)' };

// The manual's examples use PICR1, whose bits would change the modes. Here they use the plain register at 0x80.
describe('the examples of 3.2.1', () => {
  test('in map A', async () => {
    const example = (code) => `put 0x80, -1; put 0, 0; set r0, 0x80000080; set r1, 0x80000cf8; set r2, 0xaabbccdd
      ${littleEndian(BY_PORT, ['stw r0, 0(r1)', code, 'lwz r3, 0(r1)'])} show r3`;
    const { shown, warnings } = await runProgram(
      `${example('stw r2, 4(r1)')}; get 0x80
       ${example('sth r2, 6(r1)')}; get 0x80
       ${example('lbz r2, 5(r1)')}; show r2
       put 0x80, -1; put 0, 0; set r0, 0x80000080; set r2, 0xddccbbaa; stw r0, 0(r1); stw r2, 4(r1); get 0x80
       set r0, 0xa8000080; stw r0, 0(r1); peek 0x80000cf8, lwbrx`,
      { from: 'rom' },
    );
    const address = 0x80000080;
    expect(shown).toEqual([address, 0xaabbccdd, address, 0xccddffff, address, 0xff, 0xaabbccdd, 0x800000a8]);
    expect(warnings).toEqual([]);
  });

  test('in map B', async () => {
    const example = (code) => `poke 0xf8fff080, -1; set r1, 0xf8fff080; ${code}; peek 0xf8fff080, lwbrx`;
    const { shown, warnings } = await runProgram(
      `${example(`set r0, 0xaabbccdd; ${littleEndian(BY_PICR1, ['stw r0, 0(r1)'])}`)}
       ${example(`set r0, 0xaabbccdd; ${littleEndian(BY_PICR1, ['stb r0, 3(r1)'])}`)}
       ${example('set r0, 0xddccbbaa; sth r0, 2(r1)')}
       peek 0xf8fff0a8, lwbrx`,
      { from: 'rom', resetWord: MAP_B },
    );
    expect([shown, warnings]).toEqual([[0xaabbccdd, 0xddffffff, 0xaabbffff, 0xff100010], []]);
  });
});

describe('the "hello, world" images of appendix B', () => {
  const [RAM, PCI] = [0x10000, 0xfa202000];
  const stores = [
    ...[...'hello, world'].flatMap((letter, at) => [`li r4, ${letter.charCodeAt(0)}`, `stb r4, ${at}(r5)`]),
    ...['lis r4, 0xfedc', 'ori r4, r4, 0xba98', 'stw r4, 16(r5)', 'li r4, 0x1234', 'sth r4, 14(r5)'],
    ...['li r4, 0x55', 'stb r4, 13(r5)'],
  ];
  const dump = (base, load) => [0, 4, 8, 12, 16, 20].map((at) => `peek ${base + at}, ${load}`).join('\n');
  /** RAM is shown as the processor's bus has it, and PCI memory as AD31 to AD0 do. */
  const both = (wrap) => `set r5, ${RAM}; ${wrap(stores)}\n set r5, ${PCI}; ${wrap(stores)}
    ${dump(RAM, 'lwzx')}; ${dump(PCI, 'lwbrx')}`;
  const helloOnPci = [0x6c6c6568, 0x77202c6f, 0x646c726f];

  test('big-endian', async () => {
    const { shown } = await runProgram(both((code) => code.join('\n')));
    expect(shown.slice(0, 6)).toEqual([0x68656c6c, 0x6f2c2077, 0x6f726c64, 0x00551234, 0xfedcba98, 0]);
    expect(shown.slice(6)).toEqual([...helloOnPci, 0x34125500, 0x98badcfe, 0]);
  });

  test('little-endian', async () => {
    const { shown } = await runProgram(both((code) => littleEndian(BY_PORT, code)));
    expect(shown.slice(0, 6)).toEqual([0x77202c6f, 0x6c6c6568, 0x12345500, 0x646c726f, 0, 0xfedcba98]);
    expect(shown.slice(6)).toEqual([...helloOnPci, 0x12345500, 0xfedcba98, 0]);
  });

  test('in little-endian mode DMA finds each byte at the address that the program gave it', async () => {
    const copy = [
      ...['lis r6, 0xf802', 'li r7, 0x1114', 'stwbrx r5, r6, r7', 'li r7, 0x111c', 'addi r4, r5, 0x103'],
      ...['stwbrx r4, r6, r7', 'li r7, 0x1120', 'li r4, 12', 'stwbrx r4, r6, r7', 'li r7, 0x1100', 'li r4, 5'],
      ...['stwbrx r4, r6, r7', 'li r4, 2000', 'mtctr r4', 'bdnz 0'],
      ...['lbz r8, 0x103(r5)', 'lwz r9, 0x104(r5)', 'lbz r10, 0x10e(r5)'],
    ];
    const { shown } = await runProgram(
      `poke 0xf8021110, 0x50000; poke 0xf8021118, 0x50000; set r5, ${RAM}
       ${littleEndian(BY_PORT, [...stores, ...copy])} show r8; show r9; show r10`,
    );
    expect(shown).toEqual([0x68, 0x6f6c6c65, 0x64]);
  });
});

test('the aliases and the ports reach the bits of PICR1 and PICR2', async () => {
  const { shown, warnings } = await runProgram(
    `put 0xba, 0x27, stbx; put 0xbb, 1, stbx; get 0xa8; get 0xb8; peek 0x8000081c, lbzx
     poke 0x8000081c, 0xc0, stbx; get 0xac; get 0xba, lbzx;  poke 0x8000081c, 0x90, stbx; get 0xac
     peek 0x80000850, lbzx; peek 0x80000092, lbzx`,
    { from: 'rom' },
  );
  expect([shown, warnings]).toEqual([[0xff111c10, 0x01270000, 0x20, 0xc00c060c, 0x25, 0x900c060c, 1, 0], []]);
});

test('in discontiguous mode CONFIG_ADDR is at 0x80067018, and port 0x850 at 0x80042010', async () => {
  const { shown, warnings } = await runProgram(`
    poke 0x80000850, 0, stbx; poke 0x80067018, 0x800000a8, stwbrx
    set r5, 0x8006701c; lwbrx r6, 0, r5; set r5, 0x80042010; lbz r7, 0(r5)
    poke 0x80042010, 1, stbx; show r6; show r7`);
  expect([shown, warnings]).toEqual([[0xff190010, 0], []]);
});

test('device 11 answers by CONFIG_ADDR and directly; an empty slot, function or bus gives ones and no error', async () => {
  const { shown, warnings } = await runProgram(`
    get 11 << 11; peek 0x80800800, lwbrx
    get 12 << 11; get 10 << 11; get 5 << 11; get (11 << 11) + 0x100; get (11 << 11) + 0x10000; get 6, lhbrx`);
  expect([shown, warnings]).toEqual([[0x08501057, 0x08501057, ...Array(5).fill(0xffffffff), 0x0080], []]);
});

test('map B has its configuration cycles, special cycles and the common I/O', async () => {
  const { shown, warnings } = await runProgram(
    `poke 0xf0800cf8, 0x80005800, stwbrx; peek 0xf0c00cfc, lwbrx
     poke 0xf0e00000, 0x12340002, stwbrx; peek 0xf0000904, lwbrx
     poke 0xfa202000, 0x600d; peek 0xfa202000;  poke 0xf8021114, 0x1234; peek 0xf8021114`,
    { from: 'rom', resetWord: MAP_B },
  );
  expect([shown, warnings]).toEqual([[0x08501057, 0x12340002, 0x600d, 0x1234], []]);
});

test.each([
  { memory: '68KiB', last: 0x10ffc, banks: 1, end: 0, extended: 0 },
  { memory: '64MiB', last: 0x3fffffc, banks: 1, end: 0x3f, extended: 0 },
  { memory: '300MiB', last: 0x12bffffc, banks: 7, end: 0x2bff7f, extended: 0x10000 },
  { memory: '1GiB', last: 0x3ffffffc, banks: 0xff, end: 0xff7fff7f, extended: 0x01010000 },
])('firmware finds $memory set up', async ({ memory, last, banks, end, extended }) => {
  const program = `get 0xa0; get 0x90; get 0x98; poke ${last}, 0x600d; peek ${last}`;
  const { shown, warnings } = await runProgram(program, { memory });
  expect([shown, warnings]).toEqual([[banks, end, extended, 0x600d], []]);
});

test('RAM needs a bank and MEMGO, and its contents move with the bank', async () => {
  const { shown, warnings } = await runProgram(
    `put 0x80, 0x0100; put 0x90, 0x0100; put 0xa0, 3, stbx;  poke 0, 1; peek 0
     put 0xf0, 0x80000; poke 0, 0xaa; poke 0x100000, 0xbb
     put 0x80, 0x0001; put 0x90, 0x0001; put 0x88, 1; put 0x98, 1; peek 0; peek 0x10100000
     put 0xa0, 2, stbx; peek 0; peek 0x10100000`,
    { from: 'rom' },
  );
  expect(shown).toEqual([0xffffffff, 0xbb, 0xaa, 0xbb, 0xffffffff]);
  expect(warnings).toEqual([expect.stringMatching(/MEMGO/), expect.stringMatching(/0x10100000, where no memory bank/)]);
});
