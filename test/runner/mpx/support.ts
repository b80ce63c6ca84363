import { analyseTrace } from '../../../runner/mpx/analysis.js';
import { hex } from '../../../sim/registers.js';

export const ONE = ['BG', 'TS', 'A', 'TT', 'ARTRY', 'DBG', 'DTI', 'ODT'];
export const TWO = ['BG0', 'BG1', 'TS', 'A', 'TT', 'ARTRY', 'HIT0', 'HIT1', 'DBG0', 'DBG1', 'DTI0', 'DTI1', 'ODT'];
export const [READ, WRITE, SYNC] = [0b01010, 0b00010, 0b01000];
export const isPin = (name) => !/^(A|TT|DTI\d?|ODT)$/.test(name);

/** A cycle is an object with the pins that are asserted and the buses that are driven. */
export function csv(cycles, signals = ONE) {
  const cell = (name, value) => {
    if (isPin(name)) return value === 'x' ? 'x' : value ? 0 : 1;
    return value === undefined ? 'z' : `0x${value.toString(16)}`;
  };
  const header = signals.map((name) => (isPin(name) ? `${name}_n` : name));
  return [header, ...cycles.map((cycle) => signals.map((name) => cell(name, cycle[name])))].map((row) => row.join());
}

export const analyse = (cycles, signals = ONE, options = {}) => analyseTrace(csv(cycles, signals), options);
export const addr = (number) => 0x1000 * (number + 1);
export const nameOf = (text) => (text?.startsWith('0x') ? `Addr${Number(text) / 0x1000 - 1}` : (text ?? 'unknown'));
export const orderOf = (result) => result.dataTenures.map(({ address }) => nameOf(address)).join(' ');

export const ts = (number, more = {}) => ({ TS: true, A: addr(number), TT: READ, ...more });
export const request = (number, ODT?) => [{ BG: true, ODT }, ts(number), {}, {}];
export const grant = (DTI) => [{ DTI }, { DBG: true }, {}, {}];

/** States 5 to 13 of Table 1. `odt` gives each BG its true count. */
export function laterStates(odt = (count) => count) {
  return [
    ...[grant(0), grant(0), request(4, odt(2)), request(5, odt(3)), grant(1), grant(2), grant(0), request(6, odt(1))],
    [{ BG: true, DTI: 0, ODT: odt(2) }, ts(7, { DBG: true }), {}],
  ].flat();
}

/** A bus as the note alone describes it, with the address of each DBG. It shares nothing with the arbiter. */
export function randomBus(random, processors, timing, length) {
  const cycles = Array.from({ length: length + 8 }, () => ({}));
  const queues = Array.from({ length: processors }, () => []);
  const lengths = [];
  const truth = new Map();
  let [addressFree, dataFree, serial] = [2, 0, 0];
  let pending = [];
  const at = (cycle, act) => pending.push({ cycle, act });
  for (let now = 0; now < length; now++) {
    for (const { cycle, act } of pending) if (cycle === now) act();
    pending = pending.filter(({ cycle }) => cycle > now);
    lengths.push(queues.map((queue) => queue.length));

    const master = random.below(processors);
    if (now >= addressFree && random.chance(0.5)) {
      cycles[now][`BG${master}`] = true;
      cycles[timing === 'same' ? now : now + 1].ODT = lengths[now - 2][master];
      if (queues.every((queue) => queue.length < 12) && random.chance(0.8)) {
        const hasData = random.chance(0.85);
        const entry = { address: addr(serial++), ready: now + 5 + random.below(12), holders: [master] };
        Object.assign(cycles[now + 1], { TS: true, A: entry.address, TT: hasData ? READ : SYNC });
        if (hasData) at(now + 1, () => queues[master].push(entry));
        addressFree = now + 2;
        const snooper = 1 - master;
        const hits = processors > 1 && hasData && random.chance(0.25);
        if (hits) cycles[now + 3][`HIT${snooper}`] = true;
        if (random.chance(0.15)) {
          cycles[now + 3].ARTRY = true;
          if (hasData) at(now + 3, () => queues[master].pop());
          addressFree = now + 3;
        } else if (hits) {
          entry.holders.push(snooper);
          // The next TS may share this cycle, and is the younger.
          at(now + 3, () => queues[snooper].push(entry));
        }
      }
    }

    const ready = queues.flat().filter((entry) => entry.ready <= now);
    if (now < dataFree || ready.length === 0) continue;
    const entry = ready[random.chance(0.5) ? 0 : random.below(ready.length)];
    for (const holder of entry.holders) {
      cycles[now][`DTI${holder}`] = queues[holder].indexOf(entry);
      cycles[now + 1][`DBG${holder}`] = true;
      truth.set(`${now + 1}/${holder}`, hex(entry.address));
      at(now + 1, () => queues[holder].splice(queues[holder].indexOf(entry), 1));
    }
    dataFree = now + 1 + random.below(5);
  }
  return { cycles: cycles.slice(0, length), truth };
}
