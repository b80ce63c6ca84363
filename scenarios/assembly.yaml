# Firmware in assembly language, which riolab assembles as it reads the scenario.
name: assembly
duration: 1ms

nodes:
  board: { board: mpc850, firmware: assembly.s, semihosting: true }

expect:
  - nodes.board.console matches "^(tick\s+){3}done"
  - nodes.board.exitCode == 0
