// Plain tshark, with no option and no plugin, on the captures of serial links and hubs.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CRC_32, CRC_CCITT } from '../../proto/serial/crc.js';
import { framed } from '../../proto/serial/hdlc.js';
import { loadScenario, runScenario } from '../../runner/index.js';
import { traceCapture } from '../../runner/trace/ladder.js';
import { burstOf, runStations, serialStation } from '../fabric/links/stations.js';
import { scratchFolder } from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';

function tshark(context, path, ...args) {
  const text = execFileSync(needTool(context, 'tshark'), ['-r', path, ...args], { encoding: 'utf8', stdio: 'pipe' });
  return text.split('\n').slice(0, -1);
}

const hdlc = (bytes, crc = CRC_CCITT) =>
  burstOf([], { bits: framed(crc.withFcs(bytes)), framing: 'hdlc', sideband: crc.bytes });
const uart = (...bits) => burstOf([], { bits: Uint8Array.from(bits), framing: 'uart', sideband: 8 });

/** An LCP Echo-Request (RFC 1661, 5.8), and a Cisco keepalive. */
const PPP = [0xff, 0x03, 0xc0, 0x21, 9, 1, 0, 8, 0, 0, 0, 0];
const CISCO = [0x8f, 0x00, 0x80, 0x35, 0, 0, 0, 2, 0, 0, 0, 7, 0, 0, 0, 6, 0xff, 0xff];
/** The check value of CRC-16/X-25 is 0x906E. */
const DIGITS = [...Buffer.from('123456789')];

test('tshark and the ladder show each framing, and what faults did to it', async (context) => {
  const bursts = [
    ...[hdlc(DIGITS), hdlc([0x7e, 0xff, 0xff], CRC_32), hdlc(PPP), hdlc(CISCO)],
    ...[hdlc([0, 0, 0]), hdlc([0, 0, 0]), hdlc(DIGITS)],
    ...[uart(0, 1, 0, 0, 0, 0, 0, 1, 0, 1), uart(...new Array(10).fill(0)), burstOf([1, 2], { framing: 'spi' })],
  ];
  // A bit takes 1 us, and the faults act 1 us from the sender. The frames' second bytes pass from 17 us on.
  const faults = [
    { at: '4017us', for: '1us', kind: 'bit-errors', rate: 1 },
    { at: '5017us', for: '24us', kind: 'bit-errors', rate: 1 },
    { at: '6000us', kind: 'drop' },
  ].map((fault) => ({ link: 'line', ...fault }));
  const a = serialStation(bursts.map((burst, index) => [1000 * index, burst]));
  const links = { line: { ends: ['a.scc3', 'b.scc3'], latency: '2us' } };
  const { capture } = await runStations({ a, b: serialStation() }, { duration: '10ms', links, faults });
  const path = join(scratchFolder(), 'serial.pcapng');
  writeFileSync(path, capture);

  expect(tshark(context, path)).toEqual(
    [
      /HDLC frame 11 B \d+ $/,
      /HDLC frame 7 B \d+ $/,
      /PPP LCP .*Echo Request/,
      /SLARP .*Line keepalive, outgoing sequence 7, returned sequence 6/,
      /HDLC frame 5 B, wrong FCS \d+ $/,
      /HDLC frame 1 B, aborted \d+ $/,
      /HDLC frame 11 B \d+ $/,
      /UART 0x41 'A' \d+ $/,
      /UART break \d+ $/,
      /SPI 16 bits \d+ $/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  const rows = tshark(context, path, '-T', 'fields', '-e', 'data.data', '-e', 'frame.comment', '-e', '_ws.malformed');
  expect(rows[0]).toBe('3132333435363738396e90\t\t');
  expect(rows[1]).toMatch(/^7effff[\da-f]{8}\t\t$/);
  expect(rows[4]).toMatch(/^000100[\da-f]{4}\tinjected bit error\t$/);
  expect(rows[6]).toMatch(/\tinjected drop\t$/);
  expect(rows.filter((row) => !row.endsWith('\t'))).toEqual([]);

  const ladder = [];
  for await (const line of traceCapture(path)) ladder.push(line);
  expect(ladder[1]).toMatch(/HDLC frame 11 B: 3132333435363738\.\.\. -->$/);
  expect(ladder[6]).toMatch(/aborted: 00 \[injected bit error x24\] -->$/);
  expect(ladder[7]).toMatch(/\[injected drop\] --x$/);
  expect(ladder[8]).toMatch(/UART 0x41 'A' -->$/);
});

test("a hub's capture has the report's frames and collisions", async (context) => {
  const path = join(scratchFolder(), 'hub.pcapng');
  const report = await runScenario(loadScenario(join(ROOT, 'scenarios/hub.yaml')), { capture: path });
  const { packets, collisions } = report.links['left-lan'].ports['left.eth'];
  const count = (filter) =>
    tshark(context, path, '-Y', `frame.interface_name == "left-lan:left.eth" and ${filter}`).length;
  expect(collisions).toBeGreaterThan(0);
  expect(count('frame.comment == "collision"')).toBe(collisions);
  expect(count('(eth and not frame.comment == "collision")')).toBe(packets);
});
