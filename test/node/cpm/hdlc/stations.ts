// Stations whose SCC2 runs HDLC or one of its kin, on one wire. Offsets and bits are the manual's.
import { bitsOfText } from '../serial-bits.js';
import { Driver, Wire } from '../wired-rigs.js';

export const [PCDAT, IRSIP, SICR] = [0x966, 0xa3a, 0xaec];
const [PCPAR, PCSO, IRMODE] = [0x962, 0x964, 0xa38];
export const [DISFC, CRCEC, ABTSC, NMARC, RETRC, MFLR, RFTHR, HMASK, HADDR1] = [60, 62, 64, 66, 68, 70, 74, 78, 80];
export const [L, F, TC, WHOLE] = [0x800, 0x400, 0x400, 0xc00];
export const [LG, NO, AB, CR, OV, CD] = [0x20, 0x10, 0x08, 0x04, 0x02, 0x01];
export const [BSY, RXF, TXE, GRA] = [0x04, 0x08, 0x10, 0x80];
export const [HUNT, STOP, GRACEFUL_STOP, RESTART] = [3, 4, 5, 6];
export const RTSM = 2;
export const DATA = [0x01, 0xff, 0x7e, 0x3f];

export function start(rig, { low = 0, high = 0, psmr = 0, parameters = {}, modem = false, irmode = 0, ...rings } = {}) {
  const driver = new Driver(rig, 'scc2', { mrblr: 64, ...rings });
  const isCrc32 = psmr & 0x0800;
  driver.get = (offset) => rig.read16(driver.parameters + offset);
  rig.write32(SICR, 0x3600);
  rig.write32(driver.parameters + 0x34, isCrc32 ? 0xdebb20e3 : 0xf0b8);
  rig.write32(driver.parameters + 0x38, 0xffffffff);
  for (const [offset, value] of Object.entries({ [MFLR]: 256, [RFTHR]: 1, ...parameters })) {
    rig.write16(driver.parameters + Number(offset), value);
  }
  rig.write16(PCPAR, modem ? 0x0002 : 0);
  rig.write16(PCSO, modem ? 0x00c0 : 0);
  rig.write16(IRMODE, irmode);
  rig.write32(driver.mode + 4, high);
  rig.write16(driver.mode + 8, psmr);
  rig.write32(driver.mode, low | 0x30);
  return driver;
}

/** The second station has the first's settings, apart from `differences`. */
export function pair(settings = {}, differences = {}, wiring = {}) {
  const wire = new Wire('scc2', wiring);
  return [wire, ...wire.rigs.map((rig, index) => start(rig, index ? { ...settings, ...differences } : settings))];
}

export function hearing(text, settings = {}) {
  const [wire, station] = pair(settings, {}, { stations: 1 });
  wire.play([], bitsOfText(text));
  wire.runBits(100);
  return station;
}

export const textFrom = (wire, station = 0) => wire.bitsFrom(station).join('');
export const statuses = ({ received }) => received.map(({ status }) => status);
export const counters = (station) => [DISFC, CRCEC, ABTSC, NMARC].map(station.get);
