# A board that starts from its reset vector, with no boot loader before it. The ROM sets up its own memory.
name: rom
duration: 2ms

nodes:
  board: { board: mpc850, id: 1, rom: rom.s, semihosting: true }
  partner: { board: traffic, id: 2 }

links:
  cable: { ends: [board.srio, partner.srio] }

steps:
  - { at: 0s, node: partner, read: error-and-status, name: at-first }

expect:
  - nodes.board.console matches "^running from ROM\s+RAM works\s+running from RAM"
  - nodes.board.exitCode == 0
  - steps.at-first.value == 1 # Port Uninitialized: a link to a ROM has to train
  - links.cable.state == up
