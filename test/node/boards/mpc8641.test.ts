import { expect, test } from 'vitest';
import { NodeHost } from '../../../node/host.js';
import { MICROSECOND } from '../../../sim/time.js';
import { programOf } from '../cpu/assemble.js';
import { configOf } from '../kernel/support.js';

function runBoard(source) {
  const host = new NodeHost(configOf({ firmware: programOf(`${source}; b .`, 0x4000), kernel: undefined }));
  const { console, status } = host.advance({ horizon: 20 * MICROSECOND, arrivals: [], commands: [], wantStatus: true });
  return { console: Buffer.from(console), warnings: status.warnings };
}

const store = (address, value, how = 'stw') => `set r9, ${address}; set r3, ${value}; ${how} r3, 0(r9)`;
const PRINT_R3 = 'stw r3, 0x3000(0); li r0, 4; li r3, 1; li r4, 0x3000; li r5, 4; sc';
const show = (address) => `set r9, ${address}; lwz r3, 0(r9); ${PRINT_R3}`;
const [lawbar, lawar] = [0xc08, 0xc10].map((offset) => (window) => 0xf8000000 + offset + 0x20 * window);

test.each([
  ['CCSRBAR', 0xf8000000, 0x000f8000],
  ['the window for 4 MiB of RAM', lawar(0), 0x80f00015],
  ["the RapidIO window's base", lawbar(1), 0x000c0000],
  ['the RapidIO window', lawar(1), 0x80c0001b],
  ['the last window', lawar(9), 0],
  ["the MPIC's features", 0xf8041000, 0x00ff0002],
  ['PVR', 0xf80e00a0, 0x80040010],
  ['SVR', 0xf80e00a4, 0x80900021],
  ["the companion's SDCR", 0xfa200030, 0],
])('%s starts as a boot loader leaves it', (_, address, value) => {
  const { console, warnings } = runBoard(show(address));
  expect([console.readUInt32BE(), warnings]).toEqual([value, []]);
});

const CIMR = 0xfa200948;
const UNMAPPED = 'where there is no memory or device';

test.each([
  ['moving CCSR', store(0xf8000000, 0xe0000), 'CCSRBAR'],
  ['an eTSEC', show(0xf8024000), 'CCSR offset 0x24000, which is not modelled'],
  ["the MPC850's SIU", show(0xfa200014), 'companion chip offset 0x014, which is not modelled'],
  ['the second UART', store(0xf8004600, 65, 'stb'), 'UART 1 sends to nothing'],
  ['an address in no window', show(0x80000000), UNMAPPED],
  ['RapidIO with its window closed', `${store(lawar(1), 0)}; ${show(0xc0000000)}`, UNMAPPED],
  ['the CPM with its window closed', `${store(lawar(3), 0)}; ${show(CIMR)}`, UNMAPPED],
])('%s gives a warning', (_, source, warning) => {
  expect(runBoard(source).warnings[0]).toContain(warning);
});

test.each([
  { window: 2, reachesCpm: false },
  { window: 4, reachesCpm: true },
])('of two windows the lower wins, and CCSR beats both: window $window', ({ window, reachesCpm }) => {
  const toPci = `${store(lawbar(window), 0xf0000)}; ${store(lawar(window), 0x8000001b)}`;
  const { console } = runBoard(`${store(CIMR, 0x10)}; ${toPci}; ${show(0xf80e00a4)}; ${show(CIMR)}`);
  expect(console.toString('hex')).toBe('80900021' + (reachesCpm ? '00000010' : ''));
});

test.each([
  { rstcr: 0, output: /^A$/ },
  { rstcr: 2, output: /^AA+$/ },
])('only HRESET_REQ resets the board: RSTCR = $rstcr', ({ rstcr, output }) => {
  const { console, warnings } = runBoard(
    `${store(0xf8004500, 65, 'stb')}; li r3, 1000; mtctr r3; bdnz .; ${store(0xf80e00b0, rstcr)}`,
  );
  expect([console.toString(), warnings]).toEqual([expect.stringMatching(output), []]);
});
