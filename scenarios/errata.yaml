# Two ways to flush an MPC7450's L2. The simulated chip survives both, but a real one may not survive the first.
name: errata
duration: 1ms

nodes:
  hasty: { board: mpc105, cpu: mpc7450, revision: 2.1, firmware: errata.s, semihosting: true }
  careful: { board: mpc105, cpu: mpc7450, revision: 2.1, firmware: errata.s, semihosting: true, args: lock }

expect:
  - nodes.hasty.warnings contains "MPC7450 erratum 30 "
  - nodes.careful.warnings == 0
  - nodes.careful.exitCode == 0
