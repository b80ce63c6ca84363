// What the engine asks of a core's memory management.

export enum Access {
  fetch,
  load,
  store,
  /** The instructions below ask in this way before they load or store, since a page's attributes may forbid them. */
  loadAndReserve,
  storeConditional,
  /** `dcbz` */
  zeroLine,
  /** `dcbf`, `dcbst` and `icbi`, which move nothing. */
  flushLine,
}

/** Takes an exception. It is called once the instruction has been given up, with the PC at that instruction. */
export type Fault = () => void;

/** The attributes W, I and M, where a PTE has them. G only forbids speculation, and no core here speculates. */
export const WIM = { writeThrough: 0x40, inhibited: 0x20, coherent: 0x10 };

export interface Translation {
  /** May have 36 bits. */
  readonly physical: number;
  /** The size of the aligned block of effective addresses that is mapped and protected alike: at least 1024. */
  readonly bytes: number;
  /** A whole vector's load or store is an alignment exception here. */
  readonly refusesVectors?: boolean;
  /** The engines must not remember it for data. */
  readonly isSingleUse?: boolean;
  /** Bits of `WIM`. There are none with translation off. */
  readonly wim?: number;
  /** How far the board's `Route` has moved `physical`. */
  readonly displacement?: number;
}

/**
 * Translations are remembered for each kind of access and each setting of MSR[IR], MSR[DR] and MSR[PR]. So whenever an
 * answer could change for another reason, the MMU must call `forgetPage` or `forgetAll` of `Cpu.memory`. And since
 * the engines forget at different times, asking again for an answer that still holds must change nothing.
 */
export interface Mmu {
  /** Asked with translation off too. */
  translate(address: number, access: Access): Translation | Fault;
  /** The physical address for a debugger or a semihosting call: without protection, and without any side effect. */
  peek(address: number, access: Access.fetch | Access.load): number | undefined;
  /** `tlbie` */
  invalidate?(address: number): void;
  /** `tlbia` */
  invalidateAll?(): void;
  /** `tlbld` and `tlbli` */
  loadEntry?(side: 'instruction' | 'data', address: number): void;
  /** `mtsr` and `mtsrin`, for a segment in `Slot.segmentsInUse`. */
  setSegment?(index: number, value: number): void;
}

/**
 * A board's programmable address decoding. From a physical address it gives the fixed one at which `Ram` or the `Bus`
 * has what answers there. It treats a page of RAM or ROM alike throughout, and only its fault may have side effects.
 */
export type Route = (physical: number, access: Access) => number | Fault;

/** From here on, a translation names a device within the core, and no `Route` sees it. */
export const ON_CHIP = 2 ** 36;

export const PAGE_BYTES = 4096;
export const DOUBLEWORD = 8;

export const NO_MMU: Mmu = {
  translate: (address) => ({ physical: address, bytes: PAGE_BYTES }),
  peek: (address) => address,
};

export function alignDown(address: number, bytes: number): number {
  return address - (address % bytes);
}
