# Two MPC7450s share a counter. To see their bus:
#   riolab run scenarios/mpx-bus.yaml --vcd board=bus.vcd && riolab mpx-trace bus.vcd
name: mpx-bus
duration: 1ms

nodes:
  board: { board: mpc105, cpu: mpc7450, cores: 2, caches: modelled, firmware: mpx-bus.s, semihosting: true }

expect:
  - nodes.board.console contains "counted"
  - nodes.board.exitCode == 0
