// Runs a user's traffic source on a node.
import type { FrameTap } from '../../node/board.js';
import { FCS_BYTES, HEADER_BYTES, MAX_FRAME_BYTES } from '../../proto/ethernet/frame.js';
import type { NodeConfig } from '../../proto/wire/messages.js';
import { InputError } from '../../sim/errors.js';
import { Addition } from './addition.js';
import type { Context, Source, SourceContext } from './api.js';
import { bytes, checked, checkFunction } from './arguments.js';
import { Requester, watchRequests } from './packets.js';
import type { Life, Slot } from './slot.js';

const LONGEST_FRAME = MAX_FRAME_BYTES - FCS_BYTES;
const FRAME = bytes.refine(
  ({ length }) => length >= HEADER_BYTES && length <= LONGEST_FRAME,
  `without its FCS, a frame has ${HEADER_BYTES} to ${LONGEST_FRAME} bytes`,
);

function framesOf({ board, context: { config } }: Life): FrameTap {
  if (!board.frames) throw new InputError(`firmware drives the Ethernet port of "${config.name}"; use a traffic node`);
  if (config.ports.some(({ name }) => name === 'eth')) return board.frames;
  throw new InputError(`${config.name}.eth has no link`);
}

function contextOf(addition: Addition, life: Life, nodes: NodeConfig[]): SourceContext {
  const later = <Given extends unknown[]>(
    what: string,
    usersCode: (...given: Given) => void,
  ): ((...given: Given) => void) => {
    checkFunction(what, usersCode);
    return (...given) => void addition.callAfter(0, () => usersCode(...given));
  };
  return addition.contextWith<Omit<SourceContext, keyof Context>>({
    send: addition.method((request, onResponse) =>
      Requester.of(life, nodes).send(request, onResponse ? later('onResponse', onResponse) : undefined),
    ),
    onPacket: addition.method((listener) => watchRequests(life.board.endpoint, later('onPacket', listener))),
    sendFrame: addition.method((frame, onSent) =>
      framesOf(life).send(checked('frame', FRAME, frame), onSent && later('onSent', onSent)),
    ),
    onFrame: addition.method((listener) => framesOf(life).listen(later('onFrame', listener))),
  });
}

export function addSource(slot: Slot, source: Source, nodes: NodeConfig[]): void {
  checkFunction('source', source);
  const name = `source ${++slot.sourceCount}`;
  slot.add((life) => {
    const addition = new Addition(slot, life, name, [life.context.clock]);
    addition.call(() => source(contextOf(addition, life, nodes)));
  });
}
