// What the instructions that manage caches do. Table 1 of the 603e's multiprocessing note has their bus operations.
import type { TransferType } from '../../memory/transactions.js';
import { Access, WIM } from '../mmu.js';
import { State } from './cache.js';
import type { CoreCaches, Request } from './core-caches.js';

type Operation = (caches: CoreCaches, request: Request) => void;

/** A 603e puts these on the bus for an external cache. No other 603e answers them. */
export function broadcastIfEnabled(caches: CoreCaches, type: TransferType, request: Request): void {
  const { broadcasts, protocol } = caches.spec;
  if (request.wim & WIM.coherent && broadcasts?.[type]?.(caches.cpu))
    caches.broadcast(type, request, protocol === 'MESI');
}

function writingBack(type: 'clean' | 'flush'): Operation {
  return (caches, request) => {
    const line = caches.data?.find(request.address);
    if (line?.state === State.modified) caches.castOut(line);
    else broadcastIfEnabled(caches, type, request);
    if (line && type === 'flush') caches.data!.drop(line);
  };
}

/** A hint: it ignores an error in memory. */
function touching(isForStore: boolean): Operation {
  return (caches, request) => {
    if (!caches.hit(Access.load, request)) caches.allocate(Access.load, request, isForStore);
  };
}

/** Takes the line without reading it. The instruction's own stores then clear it. */
const establish: Operation = (caches, request) => {
  const { address, physical, wim } = request;
  const hit = caches.hit(Access.load, request);
  const line = hit ?? (wim & WIM.writeThrough ? undefined : caches.victimFor(Access.load, request));
  if (!line) return;
  if (!hit) {
    caches.castOut(line);
    caches.data!.drop(line);
    caches.data!.assign(line, address, physical, State.exclusive);
    line.isGlobal = (wim & WIM.coherent) !== 0;
    // A watchpoint may yet stop those stores, and then nothing has changed.
    caches.cpu.ram.readBytes(line.address, line.data);
    caches.bus.latest.update(line.address, line.data);
  }
  const isAlone = hit && hit.state !== State.shared && caches.spec.protocol === 'MESI';
  if (wim & WIM.coherent && !isAlone) caches.broadcast('kill', request);
  if (!(wim & WIM.writeThrough)) line.state = State.modified;
  caches.noteChange();
};

/** By mnemonic. */
export const LINE_OPERATIONS: Record<string, Operation | undefined> = {
  dcbst: writingBack('clean'),
  dcbf: writingBack('flush'),
  dcbi: (caches, request) => {
    const line = caches.data?.find(request.address);
    if (line) caches.discard(line);
    broadcastIfEnabled(caches, 'kill', request);
  },
  dcbz: establish,
  dcbt: touching(false),
  dcbtst: touching(true),
  icbi: (caches, request) => {
    caches.invalidateInstructions(request.address);
    broadcastIfEnabled(caches, 'icbi', request);
  },
};
