// The parts of the CPM that all its blocks use.
import type { Connector } from '../../proto/line.js';
import type { SerialSettings } from '../../proto/serial/port.js';
import type { Register, RegisterBank } from '../../sim/registers.js';
import type { Clock } from '../../sim/scheduler.js';
import type { BoardContext } from '../board.js';
import type { Warn } from '../memory/device.js';
import type { SerialClocks } from './clocks.js';
import type { DualPortRam } from './dual-port-ram.js';
import type { InterruptController } from './interrupt-controller.js';
import type { ParallelPorts } from './ports.js';
import type { Sdma } from './sdma.js';
import type { Timeouts } from './timers/timeouts.js';
import type { Watchers } from './unit.js';

export interface SharedParts {
  readonly clock: Clock;
  readonly warn: Warn;
  readonly bank: RegisterBank;
  readonly ram: DualPortRam;
  readonly sdma: Sdma;
  readonly interrupts: InterruptController;
  readonly clocks: SerialClocks;
  readonly ports: ParallelPorts;
  readonly watchers: Watchers;
  readonly apcTimer: Timeouts;
  /** The core's own time, for a block that reaches no link. Its registers and interrupts are then exact for free. */
  readonly coreClock: Clock;
  /** The system clock. */
  hertz: number;
  readonly RCCR: Register;
  readonly timer2: Timeouts;
  readonly retained: BoardContext['retained'];
  readonly serialConnector: (port: string) => Connector<SerialSettings>;
}
