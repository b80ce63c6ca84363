# Two 603e race for a counter. Each seed interleaves them in another way.
name: two-cores
duration: 1ms

nodes:
  board: { board: mpc105, cpu: 603e, cores: 2, firmware: two-cores.s, semihosting: true }

expect:
  - nodes.board.console contains "the plain counter lost updates"
  - nodes.board.console contains "the atomic counter is exact"
  - nodes.board.exitCode == 0
