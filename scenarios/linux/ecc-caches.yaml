# Memory faults in the e600's three caches, and a machine check handler that recovers from all but the one in a
# modified line. It needs no kernel and no cross compiler.
name: ecc-caches
duration: 1ms

nodes:
  board: { board: mpc8641, firmware: ecc-caches.s, semihosting: true }

faults:
  - { at: 100us, node: board, kind: memory, in: l1-instruction, address: 0x4000 }
  - { at: 100us, node: board, kind: memory, in: l1-data, address: 0x5000 }
  - { at: 100us, node: board, kind: memory, in: l1-data, address: 0x5020, line: modified }
  - { at: 100us, node: board, kind: memory, in: l2, address: 0x5040 }
  - { at: 100us, node: board, kind: memory, in: l2, address: 0x5060, bits: 2 }

expect:
  - nodes.board.console contains "PASS"
  - nodes.board.exitCode == 0
