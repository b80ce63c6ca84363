// The run's name, state and clock, and the buttons that act on all of it.
import { request } from './api.js';
import { byId, html, setText } from './dom.js';
import { speed, time } from './format.js';

/** @typedef {import('./api.js').Status} Status */

const SPEED_WINDOW_SECONDS = 3;

/** @type {(state: string, notice: string) => void} */
export function showState(state, notice) {
  setText(byId('state'), state);
  byId('state').className = `badge ${state}`;
  setText(byId('notice'), notice);
  byId('pause').toggleAttribute('disabled', state === 'offline' || state === 'finished');
  byId('save').toggleAttribute('disabled', state === 'offline' || state === 'waiting');
  byId('panels').classList.toggle('stale', state === 'offline');
}

/** @param {Status} status */
function noticeFor({ waitingFor, paused, reproducible, nodes }) {
  const notices = [
    waitingFor.length > 0 && `Waiting for ${waitingFor.join(', ')} to connect.`,
    paused && 'Paused: faults and typing take effect when the run resumes.',
    ...Object.entries(nodes).map(([name, node]) => node.stoppedInGdb && `${name} is stopped for GDB.`),
    !reproducible && 'A node is external or was lost, or GDB changed a board, so this run cannot be replayed.',
  ];
  return notices.filter(Boolean).join(' ');
}

/** @param {string} name */
async function saveScenario(name) {
  const href = URL.createObjectURL(await (await request('GET', 'scenario')).blob());
  html('a', { href, download: `${name}-replay.yaml` }).click();
  URL.revokeObjectURL(href);
}

/**
 * @param {Status} first
 * @param {import('./api.js').Act} act
 * @returns {(status: Status) => void}
 */
export function createHeader(first, act) {
  document.title = `${first.name} · riolab`;
  setText(byId('name'), first.name);
  byId('save').onclick = () => act(() => saveScenario(first.name));
  let [windowStart, recentSpeed] = [first, 0];

  return (status) => {
    const { state, paused, simulatedSeconds, durationSeconds, wallSeconds } = status;
    const elapsed = wallSeconds - windowStart.wallSeconds;
    if (state !== 'running') [windowStart, recentSpeed] = [status, 0];
    else if (elapsed > SPEED_WINDOW_SECONDS) {
      [windowStart, recentSpeed] = [status, (simulatedSeconds - windowStart.simulatedSeconds) / elapsed];
    }
    const end = durationSeconds === null ? '' : ` of ${time(durationSeconds)}`;
    const facts = [
      `${time(simulatedSeconds)}${end} simulated`,
      recentSpeed > 0 && speed(recentSpeed),
      `seed ${status.seed}`,
    ];
    setText(byId('clock'), facts.filter(Boolean).join(' · '));
    showState(state, noticeFor(status));
    setText(byId('pause'), paused ? 'Resume' : 'Pause');
    byId('pause').onclick = () => act(() => request('POST', paused ? 'resume' : 'pause'));
  };
}
