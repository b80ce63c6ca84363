// Bare cores with modelled caches on one bus, which run one at a time.
import { addCaches, withModelledCaches } from '../../../../node/cpu/caches/index.js';
import { coreNamed } from '../../../../node/cpu/cores/index.js';
import { MSR } from '../../../../node/cpu/state.js';
import { assemble } from '../assemble.js';
import { coresOnOneBus, runFor } from '../bare.js';

const FIRST_CODE = 0x80000;

export function system(name, cores = 1) {
  const [transactions, counters] = [[], {}];
  const core = withModelledCaches(coreNamed(name, '2.3'));
  const { cpus, ram, bus, warnings } = coresOnOneBus(core, cores, { translateAfter: Infinity });
  addCaches(
    cpus,
    (counter) => (counters[counter] = { value: 0 }),
    () => 0,
  );
  for (const cpu of cpus) {
    core.boot?.(cpu);
    cpu.setMsr(MSR.ME | MSR.FP);
  }
  bus.onTransaction = (it) => {
    if (it.address >= FIRST_CODE && !it.isDevice) return;
    transactions.push({ ...it, data: [...it.data], modifiedIn: it.modifiedIn?.master });
  };
  let code = FIRST_CODE;
  return {
    ...{ ram, bus, cpus, warnings, counters, dma: cpus[0].memory.checked },
    /** Each piece of code lies in lines of its own. Returns the transactions, apart from those that fetch it. */
    run(source, number = 0) {
      const [cpu, bytes] = [cpus[number], assemble(`${source}; b .`, code)];
      ram.writeBytes(code, bytes);
      cpu.pc = code;
      cpu.activity = 'running';
      code += 32 * Math.ceil(bytes.length / 32);
      runFor(cpu);
      return transactions.splice(0);
    },
    r: cpus[0].registers,
  };
}

/** Maps RAM for data four times, from these addresses, and turns data translation on. */
export const VIEW = { coherent: 0, private: 0x10000000, inhibited: 0x20000000, writeThrough: 0x30000000 };
const WIM = { coherent: 0x10, private: 0, inhibited: 0x30, writeThrough: 0x50 };
export const MAP_VIEWS = `${Object.keys(VIEW)
  .map((view, n) => `li r3, ${WIM[view] | 2}; mtdbatl ${n}, r3; set r3, ${VIEW[view] | 0x1ffe}; mtdbatu ${n}, r3`)
  .join('; ')}; mfmsr r3; ori r3, r3, 0x10; mtmsr r3; isync`;

export const setHid0 = (bits) => `mfspr r3, 1008; ori r3, r3, ${bits}; mtspr 1008, r3`;
export const clearHid0 = (bits) => `mfspr r3, 1008; set r4, ${bits}; andc r3, r3, r4; mtspr 1008, r3`;
