// Places a topology like a chassis: the boards in a column, RapidIO switches as bars to their left and all
// others to their right. A switch that touches no board stands further out. Links are level, or bracket-shaped.

/** @typedef {Pick<import('./api.js').Status, 'nodes' | 'switches' | 'links'>} Topology */
/** @typedef {{ name: string, left: number, right: number, top: number, bottom: number }} Box */
/** @typedef {{ name: string, points: [number, number][] }} Wire Its first leg is level, and has room for the name. */
/** @typedef {{ name: string, ends: string[] }} Edge Its ends are nodes or switches. */

const NODE_WIDTH = 136;
const SWITCH_WIDTH = 60;
export const GAP = 128;
export const BRACKET = { reach: 96, step: 10 };
const MOST_WIRE_SPACING = 32;
const MARGIN = 6;

/** @type {(item: { type: string }) => string} */
const sideOf = ({ type }) => (type === 'rapidio' ? 'left' : 'right');

/** @type {(topology: Topology, side: string) => Edge[]} */
const edgesOf = ({ links }, side) =>
  Object.entries(links)
    .filter(([, link]) => sideOf(link) === side)
    .map(([name, { ends }]) => ({ name, ends: ends.map((end) => end.split('.')[0]) }));

/** @type {(edge: Edge, device: string) => string} */
const across = ({ ends }, device) => (ends[0] === device ? ends[1] : ends[0]);

/** @type {(edges: Edge[], device: string) => Edge[]} */
const touching = (edges, device) => edges.filter(({ ends }) => ends.includes(device));

/** Boards that share a switch become neighbours, so that few bars overlap. @param {Topology} topology */
function orderNodes(topology) {
  const rapidio = edgesOf(topology, 'left');
  const edges = rapidio.length > 0 ? rapidio : edgesOf(topology, 'right');
  /** @type {Set<string>} */
  const seen = new Set();
  /** @param {string} device */
  function visit(device) {
    if (seen.has(device)) return;
    seen.add(device);
    const neighbours = touching(edges, device).map((edge) => across(edge, device));
    [...neighbours.filter((name) => name in topology.nodes), ...neighbours].forEach(visit);
  }
  Object.keys(topology.nodes).forEach(visit);
  return [...seen].filter((name) => name in topology.nodes);
}

/** Hands out the innermost lane in which a stretch from top to bottom is still free. */
class Lanes {
  /** @type {[number, number][][]} */
  taken = [];

  /** @type {(top: number, bottom: number) => number} */
  take(top, bottom) {
    let lane = this.taken.findIndex((spans) => spans.every(([from, to]) => to < top || from > bottom));
    if (lane < 0) lane = this.taken.push([]) - 1;
    this.taken[lane].push([top, bottom]);
    return lane;
  }
}

/**
 * Lays out one side's links to the right of the boards, one tier of switches at a time.
 * @param {Box[]} nodes
 * @param {string[]} switchNames
 * @param {Edge[]} edges
 */
function layOutSide(nodes, switchNames, edges) {
  /** @type {Box[]} */
  const switches = [];
  /** @type {Wire[]} */
  const wires = [];
  const half = (nodes[0].bottom - nodes[0].top) / 2;
  let [tier, open, unplaced] = [nodes, edges, switchNames];

  while (tier.length > 0 || unplaced.length > 0) {
    if (tier.length === 0) {
      // No board leads to this switch, so it starts a row of its own.
      const top = Math.max(...[...nodes, ...switches].map((box) => box.bottom)) + half;
      const left = NODE_WIDTH / 2 + GAP;
      tier = [{ name: unplaced[0], left, right: left + SWITCH_WIDTH, top, bottom: top + 2 * half }];
      switches.push(...tier);
      unplaced = unplaced.slice(1);
    }
    const outerEdge = Math.max(...tier.map((box) => box.right));
    const exits = exitsOf(tier, open);
    const brackets = new Lanes();
    for (const [{ name }, [from, to]] of exits) {
      if (!to) continue;
      const x =
        outerEdge + BRACKET.reach + BRACKET.step * brackets.take(Math.min(from[1], to[1]), Math.max(from[1], to[1]));
      wires.push({ name, points: [from, [x, from[1]], [x, to[1]], to] });
    }

    const columns = new Lanes();
    const firstColumn = outerEdge + GAP + BRACKET.step * brackets.taken.length;
    tier = unplaced.flatMap((name) => {
      const entries = [...exits].filter(([edge]) => edge.ends.includes(name));
      if (entries.length === 0) return [];
      const heights = entries.map(([, [from]]) => from[1]);
      const [top, bottom] = [Math.min(...heights) - half, Math.max(...heights) + half];
      const left = firstColumn + (SWITCH_WIDTH + 20) * columns.take(top, bottom);
      for (const [edge, [from]] of entries) wires.push({ name: edge.name, points: [from, [left, from[1]]] });
      return [{ name, left, right: left + SWITCH_WIDTH, top, bottom }];
    });
    switches.push(...tier);
    open = open.filter((edge) => !exits.has(edge));
    unplaced = unplaced.filter((name) => !switches.some((box) => box.name === name));
  }
  return { switches, wires };
}

/**
 * Where each link leaves this tier: at one point if it leads further out, and at two if it stays within the tier.
 * @param {Box[]} tier
 * @param {Edge[]} edges
 */
function exitsOf(tier, edges) {
  /** @type {Map<Edge, [number, number][]>} */
  const exits = new Map();
  for (const box of tier) {
    /** @param {Edge} edge */
    const farTop = (edge) => tier.find(({ name }) => name === across(edge, box.name))?.top ?? box.top;
    const own = edges.flatMap((edge) => edge.ends.filter((end) => end === box.name).map(() => edge));
    const spacing = Math.min((box.bottom - box.top) / own.length, MOST_WIRE_SPACING);
    own
      .sort((a, b) => farTop(a) - farTop(b))
      .forEach((edge, i) => {
        const y = (box.top + box.bottom) / 2 + spacing * (i - (own.length - 1) / 2);
        exits.set(edge, [...(exits.get(edge) ?? []), [box.right, y]]);
      });
  }
  return exits;
}

/** @param {Topology} topology */
export function layOut(topology) {
  const names = orderNodes(topology);
  const [height, pitch] = names.length > 10 ? [22, 28] : [38, 50];
  const column = { left: -NODE_WIDTH / 2, right: NODE_WIDTH / 2 };
  const nodes = names.map((name, row) => ({ name, ...column, top: row * pitch, bottom: row * pitch + height }));
  const [left, right] = ['left', 'right'].map((side) => {
    const switchNames = Object.keys(topology.switches).filter((name) => sideOf(topology.switches[name]) === side);
    return layOutSide(nodes, switchNames, edgesOf(topology, side));
  });
  for (const box of left.switches) [box.left, box.right] = [-box.right, -box.left];
  for (const wire of left.wires) wire.points = wire.points.map(([x, y]) => [-x, y]);

  const [switches, wires] = [
    [...left.switches, ...right.switches],
    [...left.wires, ...right.wires],
  ];
  const boxes = [...nodes, ...switches];
  const xs = [...boxes.flatMap((box) => [box.left, box.right]), ...wires.flatMap(({ points }) => points[1][0])];
  const [x, y] = [Math.min(...xs) - MARGIN, Math.min(...boxes.map((box) => box.top)) - MARGIN];
  const far = [Math.max(...xs) + MARGIN, Math.max(...boxes.map((box) => box.bottom)) + MARGIN];
  return { nodes, switches, wires, frame: { x, y, width: far[0] - x, height: far[1] - y } };
}
