// Taps every link of a fabric, and streams what crosses them as pcapng.
import { SYMBOL_FORMS } from '../../proto/rapidio/symbol-forms.js';
import type { Ticks } from '../../sim/time.js';
import type { Fabric } from '../fabric.js';
import type { Link } from '../link.js';
import type { LineTap } from '../links/channel.js';
import type { RapidIoChannel } from '../links/rapidio-channel.js';
import { ethernetRecords, FrameRecorder } from './frame-recorder.js';
import { interfaceBlock, packetBlock, sectionBlock } from './pcapng.js';
import { rapidIoRecorders } from './rapidio-recorder.js';
import { serialRecords } from './serial-records.js';
import type { Emit } from './records.js';

const BATCH_BYTES = 256 * 1024;

export interface Recorder extends Required<LineTap> {
  /** Writes what was last sent. A tap hears of an event before its faults, so the record waits until they are known. */
  settle(): void;
}

export class Capture {
  private time: Ticks = 0;
  private unsettled?: Recorder;
  /** The blocks of the present tick. They go out by interface, so that the order in which links ran cannot show. */
  private readonly tick: { interfaceId: number; block: Buffer }[] = [];
  private batch = [sectionBlock()];
  private batchBytes = 0;

  constructor(
    private readonly fabric: Fabric,
    /** Is given whole blocks only. */
    private readonly write: (blocks: Uint8Array) => void,
  ) {
    [...fabric.links.values()].forEach((link, index) => this.tap(link, 2 * index));
    this.flush();
  }

  /** For a checkpoint, when no more can happen at the time of the last record. */
  flush(): void {
    this.settle();
    this.endTick();
    this.writeBatch();
  }

  private tap(link: Link, firstInterface: number): void {
    const { plan, channels } = link;
    const emits = [firstInterface, firstInterface + 1].map((interfaceId): Emit => {
      return (data, comments) =>
        this.tick.push({ interfaceId, block: packetBlock(interfaceId, this.time, data, comments) });
    });
    const recorders = this.recordersOf(link, emits);
    recorders.forEach((recorder, end) => {
      const [from, to] = [plan.ends[end].name, plan.ends[1 - end].name];
      this.batch.push(interfaceBlock(plan.type, `${plan.name}:${from}`, `${from} -> ${to}`));
      channels[end].tap = {
        onSent: (event) => {
          this.settle();
          this.turnTo(recorder).onSent(event);
        },
        onFault: (kind, place) => this.turnTo(recorder).onFault(kind, place),
        onDelivered: (event) => {
          this.settle();
          this.turnTo(recorder).onDelivered(event);
        },
      };
    });
  }

  private recordersOf({ plan, channels }: Link, emits: Emit[]): Recorder[] {
    if (plan.type !== 'rapidio') {
      const recordsOf = plan.type === 'ethernet' ? ethernetRecords : serialRecords;
      return channels.map((channel, end) => new FrameRecorder(channel, recordsOf, emits[end]));
    }
    const format = { form: SYMBOL_FORMS[plan.settings.symbols], addressBits: this.fabric.plan.addressBits ?? 34 };
    return rapidIoRecorders(channels as RapidIoChannel[], format, plan.settings.lanes, emits);
  }

  private turnTo(recorder: Recorder): Recorder {
    const { now } = this.fabric;
    if (now !== this.time || recorder !== this.unsettled) this.settle();
    if (now !== this.time) this.endTick();
    this.time = now;
    return (this.unsettled = recorder);
  }

  private settle(): void {
    this.unsettled?.settle();
    this.unsettled = undefined;
  }

  private endTick(): void {
    for (const { block } of this.tick.sort((a, b) => a.interfaceId - b.interfaceId)) {
      this.batch.push(block);
      this.batchBytes += block.length;
    }
    this.tick.length = 0;
    if (this.batchBytes >= BATCH_BYTES) this.writeBatch();
  }

  private writeBatch(): void {
    if (this.batch.length > 0) this.write(Buffer.concat(this.batch));
    this.batch = [];
    this.batchBytes = 0;
  }
}
