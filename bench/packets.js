// Packets per CPU second, of the whole process, beside ns-3. docs/performance.md has the figures.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { packagePath } from '../dist/sim/package-path.js';
import { folder, inTurns, measure, ring, runScenario } from './support.js';

const PACKETS = 1_000_000;
const TURNS = 5;
const turnsFor = (packets) => (packets > PACKETS ? 3 : TURNS);

function riolab(scenario) {
  const { report, ...cost } = runScenario({ duration: '1s', ...scenario });
  const { flows, links } = report;
  const sum = (items, count) => Object.values(items).reduce((total, item) => total + count(item), 0);
  const delivered = sum(flows, (flow) => flow.delivered);
  if (delivered !== sum(scenario.flows, (flow) => flow.count)) throw new Error('not every packet was delivered');
  return { ...cost, delivered, hops: sum(links, (link) => link.packets) };
}

const fourNodes = (packets) => ring(4, { flow: { count: packets / 4 } });
const rateOf = ({ delivered, seconds }) => delivered / seconds;
const thousands = (rate) => `${Math.round(rate / 1000)}k`;

/** Node takes most of a second to load and compile riolab, so the ratio depends on the length of the run. */
async function peer() {
  for (const packets of [PACKETS, 10 * PACKETS]) {
    const star = join(folder, 'star');
    const source = [`-DALL_FRAMES=${packets}`, packagePath('bench/ns3-star.cc')];
    execFileSync('g++', [
      '-O2',
      '-std=c++17',
      ...source,
      '-o',
      star,
      '-lns3-core',
      '-lns3-network',
      '-lns3-point-to-point',
    ]);
    const ns3 = () => {
      const { stdout, seconds } = measure(star);
      return rateOf({ delivered: parseInt(stdout), seconds });
    };
    const [ours, theirs] = await inTurns(turnsFor(packets), () => rateOf(riolab(fourNodes(packets))), ns3);
    const rates = `riolab ${thousands(ours)}, ns-3 ${thousands(theirs)} a CPU second`;
    console.log(`  ${packets / 1e6} million packets: ${rates}, ratio ${(ours / theirs).toFixed(2)}`);
  }
}

/** The first errors also make Node compile the recovery paths, which weighs on a short run. */
async function noise() {
  for (const packets of [PACKETS, 10 * PACKETS]) {
    const clean = fourNodes(packets);
    // Until the traffic ends: errors on an idle link would cost time and move no packets.
    const spell = { at: '0s', for: `${(56 * packets) / PACKETS}ms`, kind: 'bit-errors', rate: 1e-7 };
    const noisy = { ...clean, faults: Object.keys(clean.links).map((link) => ({ ...spell, link })) };
    const [without, within] = await inTurns(
      turnsFor(packets),
      ...[clean, noisy].map((scenario) => () => riolab(scenario).seconds),
    );
    const extra = ((within / without - 1) * 100).toFixed(0);
    console.log(`  ${packets / 1e6} million packets, 1e-7 on every link: ${extra}% more CPU time`);
  }
}

/** 256 nodes on 8 switches, which a ninth joins. Each node writes to the next, so each switch's last crosses the ninth. */
function manyNodes() {
  const { nodes, flows } = ring(256, { flow: { count: Math.round(PACKETS / 256) } });
  const [switches, links] = [{ spine: { type: 'rapidio' } }, {}];
  for (let leaf = 0; leaf < 8; leaf++) {
    switches[`leaf${leaf}`] = { type: 'rapidio' };
    links[`trunk${leaf}`] = { ends: [`leaf${leaf}.32`, `spine.${leaf}`] };
  }
  for (let i = 0; i < 256; i++) links[`l${i}`] = { ends: [`n${i}.srio`, `leaf${i >> 5}.${i & 31}`] };
  return { idBits: 16, nodes, switches, links, flows };
}

async function scale() {
  let megabytes = 0;
  const perHop = (scenario) => () => {
    const run = riolab(scenario);
    megabytes = Math.max(megabytes, run.megabytes);
    return (run.seconds / run.hops) * 1e6;
  };
  const [few, many] = await inTurns(TURNS, perHop(fourNodes(PACKETS)), perHop(manyNodes()));
  const costs = `${few.toFixed(2)} µs with 4 nodes, ${many.toFixed(2)} µs with 256`;
  console.log(`  a packet and hop: ${costs}, ratio ${(many / few).toFixed(2)}, in ${Math.round(megabytes)} MB`);
}

export const sections = { peer, noise, scale };
