# An MPC505 starts from its ROM, dozes between timer ticks for a second, and then hangs. Its watchdog, which runs from
# reset, restarts it 5.6 s later. None of that waiting costs host time.
name: mpc505
duration: 7s

nodes:
  controller: { board: mpc505, rom: mpc505.s, semihosting: true }

expect:
  - nodes.controller.console matches "^started by the reset pin\nhanging\nstarted again by the watchdog\n$"
  - nodes.controller.exitCode == 65 # 1 s + 2^24 cycles of 3 MHz is 6.59 s
