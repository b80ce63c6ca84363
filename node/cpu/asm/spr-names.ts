// The names of special registers. Cores give some numbers to different registers.

/** The number of a register, then its name and those of the registers that follow it. A `-` is a gap. */
type Runs = [first: number, names: string][];

function expand(runs: Runs): [name: string, number: number][] {
  return runs.flatMap(([first, names]) =>
    names.split(' ').flatMap((name, index): [string, number][] => (name === '-' ? [] : [[name, first + index]])),
  );
}

function bats(side: string, pairs: number[]): string {
  return pairs.map((pair) => `${side}bat${pair}u ${side}bat${pair}l`).join(' ');
}

/** The same on every core. */
export const COMMON_SPRS = expand([
  [1, 'xer'],
  [8, 'lr ctr'],
  [18, 'dsisr dar - - dec - - sdr1 srr0 srr1'],
  [256, 'vrsave'],
  [282, 'ear'],
]);

const CORE_SPRS = expand([
  [272, 'sprg0 sprg1 sprg2 sprg3 sprg4 sprg5 sprg6 sprg7'],
  [284, 'tbl tbu svr pvr'],
  [528, `${bats('i', [0, 1, 2, 3])} ${bats('d', [0, 1, 2, 3])}`],
  [560, `${bats('i', [4, 5, 6, 7])} ${bats('d', [4, 5, 6, 7])}`],
  // The 603, 604e, 7450 and e600.
  [928, 'ummcr2 upmc5 upmc6 - - - - ubamr ummcr0 upmc1 upmc2 usiar ummcr1 upmc3 upmc4'],
  [944, 'mmcr2 pmc5 pmc6 - - - - bamr mmcr0 pmc1 pmc2 siar mmcr1 pmc3 pmc4 sda'],
  [976, 'dmiss dcmp hash1 hash2 imiss icmp rpa'],
  [980, 'tlbmiss ptehi ptelo l3pm l3itcr0'],
  [985, 'l2errinjhi l2errinjlo l2errinjctl l2captdatahi l2captdatalo l2captecc l2errdet l2errdis l2errinten'],
  [994, 'l2errattr l2erraddr l2erreaddr l2errctl - - l3ohcr l3itcr1 l3itcr2 l3itcr3'],
  [1008, 'hid0 hid1 iabr ictrl - dabr msscr0 msssr0 ldstcr l2cr l3cr ictc thrm1 thrm2 thrm3 pir'],
  // The MPC8xx and MPC505.
  [80, 'eie eid nri'],
  [144, 'cmpa cmpb cmpc cmpd icr der counta countb cmpe cmpf cmpg cmph lctrl1 lctrl2 ictrl bar'],
  [560, 'ic_cst ic_adr ic_dat - - - - - dc_cst dc_adr dc_dat'],
  [630, 'dpdr dpir - - - - - - immr'],
  [784, 'mi_ctr - mi_ap mi_epn - mi_twc mi_rpn - md_ctr m_casid md_ap md_epn m_twb md_twc md_rpn m_tw'],
  [816, 'mi_cam mi_ram0 mi_ram1 - - - - - md_cam md_ram0 md_ram1'],
  [1022, 'fpecr'],
]);

const OTHER_SPELLINGS = expand([
  [148, 'ecr'],
  [284, 'tbwl tbwu'],
  [560, 'iccst icadr icdat'],
  [796, 'md_twb'],
  [816, 'mi_dbcam mi_dbram0 mi_dbram1 - - - - - md_dbcam md_dbram0 md_dbram1'],
  [939, 'usia'],
  [955, 'sia'],
]);

/** `ictrl` is the MPC8xx's, as it is to GNU as. */
export const SPR_NUMBERS = new Map([...COMMON_SPRS, ...CORE_SPRS, ...OTHER_SPELLINGS]);

export function namesOfSpr(number: number): string[] {
  return CORE_SPRS.filter(([, candidate]) => candidate === number).map(([name]) => name.toUpperCase());
}
