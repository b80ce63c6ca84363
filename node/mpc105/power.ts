// Nap and sleep (manual, appendix A). Doze ends at any request and changes nothing that software sees.
import type { Register } from '../../sim/registers.js';
import type { Warn } from '../memory/device.js';
import { PMCR } from './registers.js';

const MESSAGE = { SHUTDOWN: 0x0000, HALT: 0x0001 };

export class Power {
  mode: 'full-on' | 'nap' | 'sleep' = 'full-on';

  constructor(
    private readonly control: Register,
    private readonly broadcast: (message: number) => void,
    private readonly warn: Warn,
  ) {}

  /** Whether BR1 gets an answer. */
  get hearsSecondProcessor(): boolean {
    return this.mode === 'full-on' || this.control.has(PMCR.BR1_WAKE);
  }

  /** QREQ */
  quiesce(): void {
    const { control } = this;
    if (this.mode !== 'full-on' || !control.has(PMCR.PM) || !control.has(PMCR.NAP | PMCR.SLEEP)) return;
    const sleeps = control.has(PMCR.SLEEP);
    this.mode = sleeps ? 'sleep' : 'nap';
    if (!control.has(sleeps ? PMCR.NO_SLEEP_MSG : PMCR.NO_NAP_MSG)) {
      this.broadcast(sleeps && control.has(PMCR.SLEEP_MSG_TYPE) ? MESSAGE.SHUTDOWN : MESSAGE.HALT);
    }
    if (sleeps && !control.has(PMCR.LP_REF_EN)) {
      this.warn('the MPC105 sleeps with PMCR[LP_REF_EN] clear: real memory would lose its contents');
    }
  }

  /** A processor asks for the bus. */
  wake(): void {
    if (this.mode !== 'full-on') this.control.set(PMCR.PM, false);
    this.mode = 'full-on';
  }
}
