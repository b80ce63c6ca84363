// riolab diff, on captures from real runs and from Wireshark's tools.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { riolab, scratchFolder } from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';
import { run } from '../support/scenarios.js';

const WIRE = { ends: ['a.srio', 'b.srio'] };
const LAN = { ends: ['a.eth', 'b.eth'], mbps: 100 };
const BASE = {
  duration: '200us',
  nodes: { a: { board: 'traffic', id: 1 }, b: { board: 'traffic', id: 2 } },
  links: { wire: WIRE, lan: LAN },
  flows: {
    writes: { from: 'a', to: 'b', type: 'nwrite', size: 256 },
    frames: { from: 'b', to: 'a', type: 'ethernet', size: 100 },
  },
};

async function capture(changes = {}, scenario = BASE) {
  const path = join(scratchFolder(), 'run.pcapng');
  await run({ ...scenario, ...changes }, { capture: path });
  return path;
}

function copy(path, change) {
  const to = join(scratchFolder(), 'copy.pcapng');
  writeFileSync(to, change(readFileSync(path)));
  return to;
}

const withFault = (fault) => capture({ faults: [{ at: '150us', count: 1, ...fault }] });
const diff = (...args) => riolab(['diff', ...args]);

test('runs are the same whatever the order of their links, and part where tshark sees a fault', async (context) => {
  const tshark = needTool(context, 'tshark');
  const clean = await capture();
  const reordered = await diff(clean, await capture({ links: { lan: LAN, wire: WIRE } }));
  const count = execFileSync(tshark, ['-r', clean], { stdio: 'pipe' }).toString().trimEnd().split('\n').length;
  expect(reordered).toMatchObject({ code: 0, stdout: `The captures are the same: ${count} events.\n` });

  for (const [fault, direction, field] of [
    [{ link: 'wire', kind: 'drop', match: 'packet-accepted' }, 'b.srio -> a.srio', /^dropped +false +true$/m],
    [{ link: 'lan', kind: 'corrupt', match: 'frame' }, 'b.eth -> a.eth', /^payload from byte \d+ +\w+\S* +\w+/m],
  ]) {
    const faulty = await withFault(fault);
    const fields = ['-Y', 'frame.comment', '-T', 'fields', '-e', 'frame.number', '-e', 'frame.time_epoch'];
    const [number, seconds] = execFileSync(tshark, ['-r', faulty, ...fields], { stdio: 'pipe' })
      .toString()
      .split(/\s/);
    const { code, stdout } = await diff(clean, faulty);
    const time = (seconds * 1e6).toFixed(3);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      new RegExp(`part at ${time}\\d us on link ${fault.link}, ${direction}, after ${number - 1} events`),
    );
    expect(stdout).toMatch(field);
    expect(stdout.match(/^both /gm)).toHaveLength(4);
  }
});

test('a shift of 100 ps is a difference', async () => {
  const later = await capture({ links: { wire: { ...WIRE, latency: '500.2ns' }, lan: LAN } });
  expect((await diff(await capture(), later)).stdout).toMatch(/^time \(us\) +0\.2532 +0\.2533$/m);
});

test('links that only one capture has are named, and the rest is compared', async () => {
  const [both, one] = [await capture(), await capture({ links: { wire: WIRE }, flows: { writes: BASE.flows.writes } })];
  const { code, stdout } = await diff(both, one);
  expect(code).toBe(1);
  expect(stdout).toMatch(/Only in A: link lan[^]*and agree/);
  expect((await diff(both, one, '--link', 'wire')).code).toBe(0);
  expect(await diff(both, one, '--link', 'wirr')).toMatchObject({ code: 2, stderr: expect.stringContaining('"wire"') });
});

test('an early end is a difference, and a truncated file is bad input unless it differs sooner', async () => {
  const clean = await capture();
  const early = await diff(await capture({ duration: '100us' }), clean);
  expect(early.code).toBe(1);
  expect(early.stdout).toMatch(/part at 100\.\d+ us[^]*A: ends early, with its last event at 99\./);

  const truncate = (bytes) => bytes.subarray(0, -1001);
  for (const [path, cause] of [
    [copy(clean, truncate), /is truncated .* events before that are the same/],
    [copy(clean, (bytes) => truncate(gzipSync(bytes))), /unexpected end of file/],
    [copy(clean, () => ''), /is empty/],
    [join(ROOT, 'package.json'), /not a capture/],
    [`${clean}.absent`, /no such file/],
  ]) {
    expect(await diff(clean, path)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(cause) });
  }
  const faulty = await withFault({ link: 'wire', kind: 'drop', match: 'packet' });
  expect((await diff(copy(faulty, truncate), clean)).code).toBe(1);
});

test("files that Wireshark's tools have saved again", async (context) => {
  const original = await withFault({ link: 'lan', kind: 'drop', match: 'frame' });
  const saved = join(scratchFolder(), 'saved');
  const save = (tool, ...args) => execFileSync(needTool(context, tool), args, { stdio: 'pipe' });
  for (const command of [
    ['editcap', '-a', '3:look at this', original, saved],
    ['tshark', '-r', original, '-w', saved],
    ['mergecap', '-w', saved, original],
  ]) {
    save(...command);
    expect((await diff(saved, original)).code, command[0]).toBe(0);
  }
  expect((await diff(original, copy(saved, gzipSync))).code).toBe(0);
  expect((await diff(await capture(), saved)).stdout).toMatch(/^comments +- +injected drop$/m);

  save('editcap', '-s', '40', original, saved);
  expect(await diff(original, saved)).toMatchObject({ code: 2, stderr: expect.stringContaining('cut to 40 bytes') });
  save('editcap', '-F', 'pcap', '-T', 'user0', original, saved);
  expect(await diff(original, saved)).toMatchObject({ code: 2, stderr: expect.stringContaining('save it as pcapng') });
});

test('a capture from version 0.1.0 is the same as one from today', async () => {
  const flows = { f: { from: 'a', to: 'b', type: 'nwrite', size: 256, count: 2, rate: '10kbps' } };
  const today = await capture({}, { duration: '1s', topology: 'star', nodes: BASE.nodes, flows });
  const released = join(ROOT, 'test/interop/two-writes-0.1.0.pcapng');
  expect(await diff(released, today)).toMatchObject({ code: 0, stdout: 'The captures are the same: 16 events.\n' });
});
