// A board's endpoint as scenario steps use it.
import type { OnAccess, StepDevice } from '../proto/steps.js';
import type { StepConfig } from '../proto/wire/messages.js';
import { allocate, readUint32, writeUint32 } from '../sim/bytes.js';
import type { Endpoint, OnOutcome } from './srio/endpoint.js';
import { aimRead, aimWrite } from './srio/memory-access.js';

function maintain(endpoint: Endpoint, step: StepConfig, value: number | undefined, onAccess: OnAccess): void {
  const { destId, hopCount, priority } = step.remote!;
  const request = endpoint.newPacket(value === undefined ? 'MAINT_READ' : 'MAINT_WRITE', destId, priority);
  request.hopCount = hopCount;
  const offset = step.offset & ~3;
  const word = allocate(4);
  writeUint32(word, 0, value ?? 0);
  if (value === undefined) aimRead(request, offset, word.length);
  else aimWrite(request, offset, word);
  const onOutcome: OnOutcome = (outcome, _tag, payload) => {
    if (outcome === 'done') onAccess(outcome, value ?? readUint32(payload, offset % 8));
    else onAccess(outcome === 'timeout' ? outcome : 'error', 0);
  };
  endpoint.request(request, onOutcome, 0, step.via);
}

export function asStepDevice(endpoint: Endpoint): StepDevice {
  const { config, ports } = endpoint;
  return { config, ports, maintain: (step, value, onAccess) => maintain(endpoint, step, value, onAccess) };
}
