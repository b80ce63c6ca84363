// The library's public entry. docs/library.md describes it.
export { InputError } from '../sim/errors.js';
export type { DecodeOptions } from './decode/item.js';
export { decode } from './decode/output.js';
export type { Device, DeviceContext, Source, SourceContext, System } from './library/api.js';
export type { FaultSpec, SystemSpec } from './library/spec.js';
export { createSystem } from './library/system.js';
export { mpxTrace } from './mpx/analysis.js';
export type { TraceOptions as MpxTraceOptions } from './mpx/options.js';
export type { TraceResult as MpxTraceResult } from './mpx/result.js';
export { type NodeOptions, runNode } from './node/node-process.js';
export type { Report } from './report.js';
export type { RunOptions, RunProgress } from './run-options.js';
export { runScenario } from './run.js';
export { loadScenario, parseScenario, type Scenario } from './scenario/scenario.js';
export { DISSECTOR_PATH, traceCapture, type TraceOptions } from './trace/ladder.js';
