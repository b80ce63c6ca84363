# Two boards exchange HDLC frames on SCC3 over a noisy line, and each lists what its receiver made of them.
#
#   riolab run scenarios/hdlc.yaml --capture hdlc.pcapng
#   tshark -r hdlc.pcapng -Y frame.comment     # the frames that errors struck
#
# docs/cpm-serial.md explains the lines that the boards print.
name: hdlc
duration: 40ms

nodes:
  a: { board: mpc850, mhz: 25, firmware: hdlc.s, semihosting: true }
  b: { board: mpc850, mhz: 25, firmware: hdlc.s, semihosting: true }

links:
  # Both SCCs take their clocks from a CLK pin, so the link sets the speed.
  line: { ends: [a.scc3, b.scc3], clock: 2.048MHz, latency: 5us }

faults:
  # A frame has about 300 bits with its flags and stuffing, so one in four is hit.
  - { at: 0ms, for: 40ms, link: line, kind: bit-errors, rate: 1e-3 }

expect:
  - links.line.packets == 200
  - links.line.crcErrors > 0
  - links.line.dropped == 0
  # Some frame arrived whole (L and F, with no error), and some other with a wrong CRC.
  - nodes.a.console matches "0c00 0022"
  - nodes.a.console matches "0c04 0022"
  - nodes.a.exitCode == 0
  - nodes.b.exitCode == 0
