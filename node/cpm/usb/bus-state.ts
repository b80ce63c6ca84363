// The USB's lasting conditions: reset, suspend and resume. A link carries a single-ended zero as its request signal.
import { type Burst, MARK } from '../../../proto/serial/burst.js';
import type { SerialPort } from '../../../proto/serial/port.js';
import { bit, type Register } from '../../../sim/registers.js';
import type { Alarm } from '../../../sim/scheduler.js';
import { MICROSECOND, MILLISECOND, NEVER } from '../../../sim/time.js';
import type { Events } from '../events.js';
import type { Pin } from '../ports.js';
import type { SharedParts } from '../shared-parts.js';

/** In USBER, and in USBS. */
const RESET = bit(6, 16);
const IDLE_CHANGED = bit(7, 16);
const IDLE = bit(7, 8);
/** USB 1.1, 7.1.7. */
const RESET_TIME = 2.5 * MICROSECOND;
const SUSPEND_TIME = 3 * MILLISECOND;

/** In a burst's sideband. A packet has 0. */
const [RESUME_BEGINS, RESUME_ENDS] = [1, 2];

export class BusState {
  private readonly USBS: Register;
  private readonly resetSeen: Alarm;
  private readonly suspended: Alarm;
  private readonly USBRXP: Pin;
  private isEnabled = false;
  private drivesZero = false;
  private isZero = false;
  private resumes = false;
  private partnerResumes = false;

  constructor(
    { bank, clock, ports }: SharedParts,
    private readonly events: Events,
    private readonly port: SerialPort,
    onReset: () => void,
  ) {
    this.USBS = bank.add({ USBS: { offset: 0xa17, size: 1, writable: 0 } }).USBS;
    this.suspended = clock.alarm(() => this.setIdle(true));
    this.resetSeen = clock.alarm(() => {
      events.raise(RESET);
      onReset();
    });
    this.USBRXP = ports.pin('PC11');
    // The controller cannot signal a reset: firmware takes USBOE, USBTXP and USBTXN as outputs and clears them.
    const outputs = (['PA14', 'PC7', 'PC6'] as const).map((name) => ports.pin(name));
    const followPins = (): void => {
      this.drivesZero = outputs.every((pin) => !pin.isDedicated && pin.direction === 1 && !pin.isHigh);
      port.requestToSend(this.drivesZero);
      this.followLevels();
    };
    for (const pin of outputs) pin.watch(followPins);
    this.followLevels();
  }

  setMode(isEnabled: boolean, resumes: boolean): void {
    if (isEnabled !== this.isEnabled) {
      this.isEnabled = isEnabled;
      this.USBS.value = 0;
      this.awaitReset();
    }
    if (resumes !== this.resumes) {
      const sideband = resumes ? RESUME_BEGINS : RESUME_ENDS;
      this.port.send({ bits: Uint8Array.of(0), bitTicks: 1, idle: MARK, framing: 'usb', sideband });
    }
    this.resumes = resumes;
    this.noteActivity();
  }

  followLevels(): void {
    const isZero = this.drivesZero || this.port.partnerRequestsToSend;
    this.USBRXP.drive(this.port.hasPartner && !isZero);
    if (isZero === this.isZero && (this.port.hasPartner || !this.partnerResumes)) return;
    this.isZero = isZero;
    this.partnerResumes = false;
    this.awaitReset();
    this.noteActivity();
  }

  /** Returns whether the burst is a packet. */
  hear({ sideband = 0 }: Burst): boolean {
    this.partnerResumes = sideband === RESUME_BEGINS;
    this.noteActivity();
    return sideband === 0;
  }

  noteActivity(): void {
    this.setIdle(false);
    const rests = this.isEnabled && !this.isZero && !this.resumes && !this.partnerResumes;
    this.suspended.after(rests ? SUSPEND_TIME : NEVER);
  }

  private awaitReset(): void {
    this.resetSeen.after(this.isEnabled && this.isZero ? RESET_TIME : NEVER);
  }

  private setIdle(isIdle: boolean): void {
    if (isIdle === this.USBS.has(IDLE)) return;
    this.USBS.set(IDLE, isIdle);
    this.events.raise(IDLE_CHANGED);
  }
}
