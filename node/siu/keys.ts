// The key registers, which guard what has keep-alive power: section 10.4.5 of the MPC850 manual.

const TBK = 0x30c;
/** RTCSCK, RTCK, RTSECK and RTCALK start locked. */
const RTC_KEYS = [0x320, 0x324, 0x328, 0x32c];
/** TBSCRK, TBREFAK, TBREFBK, PISCRK, PITCK, SCCRK, PLPRCRK and RSRK are the others. */
const KEYS = new Set([TBK, ...RTC_KEYS, 0x300, 0x304, 0x308, 0x340, 0x344, 0x380, 0x384, 0x388]);
/** A key lies this far above its register. */
const DISTANCE = 0x100;
const UNLOCK = 0x55ccaa33;

export class Keys {
  private readonly locked: Set<number>;

  constructor(old?: Keys) {
    this.locked = new Set(old?.locked ?? RTC_KEYS);
  }

  get locksTimeBase(): boolean {
    return this.locked.has(TBK);
  }

  locks(offset: number): boolean {
    return this.locked.has((offset & ~3) + DISTANCE);
  }

  /** Every access to a key locks it, but for a write of the right value. False if there is no key at `offset`. */
  touch(offset: number, written?: number): boolean {
    const key = offset & ~3;
    if (!KEYS.has(key)) return false;
    if (written === UNLOCK) this.locked.delete(key);
    else this.locked.add(key);
    return true;
  }
}
