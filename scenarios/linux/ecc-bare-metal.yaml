# The two procedures of Freescale's ECC note, AN3532, as a program: reading a stored check byte back (5.1), and the
# DDR controller's three ways to inject an error (5.2). It needs no kernel and no cross compiler.
name: ecc-bare-metal
duration: 1ms

nodes:
  board: { board: mpc8641, firmware: ecc-bare-metal.s, semihosting: true }

expect:
  # The note's example, 0x0123456701234567, has the check byte 0x4B.
  - nodes.board.console matches "^5.1(.*\n){3}  CAPTURE_ECC 0000004b\n"
  - nodes.board.console contains "PASS"
  - nodes.board.exitCode == 0
