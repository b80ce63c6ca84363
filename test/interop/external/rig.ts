// Runs with an external node in this process, and raw partners for them.
import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';
import { runScenario } from '../../../runner/run.js';
import { parseScenario } from '../../../runner/scenario/scenario.js';
import { eventually } from '../../support/commands.js';

/** `stop` ends the run and gives its report. */
export async function startRun(scenario) {
  const abort = new AbortController();
  const run = { seconds: 0, ports: [] };
  run.done = runScenario(parseScenario(JSON.stringify({ duration: '60s', ...scenario })), {
    signal: abort.signal,
    onExternalListening: (_end, address) => run.ports.push((run.port = Number(address.split(':')[1]))),
    onProgress: ({ simulatedSeconds }) => (run.seconds = simulatedSeconds),
  });
  run.stop = () => (abort.abort(), run.done);
  run.goOn = async (seconds) => {
    const end = run.seconds + seconds;
    await eventually(() => run.seconds > end);
  };
  onTestFinished(run.stop);
  await eventually(() => run.port);
  return run;
}

/** `heard` is all that has come, in hexadecimal. */
export async function rawPartner(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  const partner = {
    socket,
    heard: '',
    closed: new Promise((resolve) => socket.on('close', resolve)),
    send: (hex) => socket.write(Buffer.from(hex.replaceAll(' ', ''), 'hex')),
    hears: (hex) => eventually(() => partner.heard.includes(hex.replaceAll(' ', '')), 10_000),
  };
  socket.on('data', (bytes) => (partner.heard += bytes.toString('hex'))).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return partner;
}
