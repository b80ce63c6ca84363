// scenarios/hdlc.yaml: what the boards' descriptors and counters say, against what tshark finds in the capture.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenario, runScenario } from '../../runner/index.js';
import { readJson, riolab, scratchFolder } from '../support/commands.js';
import { needTool, ROOT } from '../support/needs.js';

const SCENARIO = join(ROOT, 'scenarios/hdlc.yaml');
const FRAMES = 100;
const WHOLE = 0x0c00;
const [NO, AB, CR] = [0x10, 0x08, 0x04];

/** For each frame sent from this port: whether errors struck it, and the pieces in which it crossed the line. */
function framesSent(tshark, capture, port) {
  const fields = ['frame.time_epoch', 'frame.comment', '_ws.col.Protocol', 'data.data'].flatMap((name) => ['-e', name]);
  const args = ['-r', capture, '-Y', `frame.interface_name == "line:${port}"`, '-T', 'fields', ...fields];
  const byTime = new Map();
  for (const row of execFileSync(tshark, args, { encoding: 'utf8', stdio: 'pipe' }).split('\n').slice(0, -1)) {
    const [time, comment, summary, data] = row.split('\t');
    if (!byTime.has(time)) byTime.set(time, { isHit: comment.includes('injected bit error'), pieces: [] });
    byTime.get(time).pieces.push({ summary, bytes: Buffer.from(data, 'hex') });
  }
  return [...byTime.values()];
}

function linesOf(console) {
  return console
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map((digits) => parseInt(digits, 16)));
}

/** Table 23-5: the RxBD that a piece gets, if it has a whole byte. The CRC of a non-octet frame is to be disregarded. */
function descriptorFor({ summary, bytes }) {
  if (summary.includes('aborted')) return { errors: AB, lengths: [bytes.length - 1, bytes.length] };
  if (summary.includes('not whole octets')) return { errors: NO, lengths: [bytes.length === 1 ? 0 : bytes.length] };
  return { errors: summary.includes('wrong FCS') ? CR : 0, lengths: [bytes.length] };
}

test('descriptors and counters account for every frame that errors struck, and for no other', async (context) => {
  const tshark = needTool(context, 'tshark');
  const seen = new Set();
  for (const seed of [1, 2, 3, 4]) {
    const capture = join(scratchFolder(), 'hdlc.pcapng');
    const report = await runScenario({ ...loadScenario(SCENARIO), seed }, { capture });
    for (const [sender, receiver] of ['ab', 'ba']) {
      const frames = framesSent(tshark, capture, `${sender}.scc3`);
      const lines = linesOf(report.nodes[receiver].console);
      const [DISFC, NMARC, RETRC, CRCEC, ABTSC] = lines.pop();
      expect([frames.length, DISFC, NMARC, RETRC, report.nodes[receiver].warnings]).toEqual([FRAMES, 0, 0, 0, []]);

      // This needs nothing but the fault's own marks: exactly the frames that it spared arrive without an error.
      const spared = frames.flatMap(({ isHit }, number) => (isHit ? [] : [[WHOLE, 34, number]]));
      expect(lines.filter(([status]) => status === WHOLE).map((line) => line.slice(0, 3))).toEqual(spared);

      const counted = { CRCEC: 0, ABTSC: 0 };
      for (const [number, { isHit, pieces }] of frames.entries()) {
        const before = counted.CRCEC + counted.ABTSC;
        for (const piece of pieces) {
          const { errors, lengths } = descriptorFor(piece);
          if (errors === AB) counted.ABTSC++;
          // A piece of one byte that is aborted may or may not be whole, and the capture does not say.
          const isNext = (lines[0]?.[0] & AB) !== 0 && lines[0][1] === 1;
          if (Math.max(...lengths) <= 0 || (errors === AB && piece.bytes.length === 1 && !isNext)) continue;
          if (errors & (NO | CR)) counted.CRCEC++;
          const [status, length] = lines.shift();
          expect(status & ~(errors === NO ? CR : 0), `seed ${seed}, frame ${number}`).toBe(WHOLE | errors);
          expect(lengths).toContain(length);
          seen.add(errors);
        }
        expect(counted.CRCEC + counted.ABTSC > before, `seed ${seed}, frame ${number}`).toBe(isHit);
        if (pieces.length > 1) seen.add('split');
        if (pieces.some(({ bytes }) => bytes.length > 34)) seen.add('flag taken for data');
      }
      expect({ CRCEC, ABTSC, left: lines }).toEqual({ ...counted, left: [] });
      const { crcErrors, invalidCharacters } = report.links.line.ports[`${receiver}.scc3`];
      expect([crcErrors, invalidCharacters]).toEqual([CRCEC, ABTSC]);
    }
  }
  expect(seen).toEqual(new Set([0, NO, AB, CR, 'split', 'flag taken for data']));
}, 120_000);

test('it meets its expectations with one digest, in one process or in three', async () => {
  const path = join(scratchFolder(), 'report.json');
  const { code } = await riolab(['run', SCENARIO, '--processes', '--report', path]);
  expect([code, readJson(path).digest]).toEqual([0, (await runScenario(loadScenario(SCENARIO))).digest]);
}, 120_000);
