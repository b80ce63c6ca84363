# An mpc105 board from its reset vector: the ROM sets up a bank of memory, and lists the devices on PCI.
name: pci-scan
duration: 1ms

nodes:
  board: { board: mpc105, cpu: 603e, id: 1, memory: 8MiB, rom: pci-scan.s }

expect:
  - nodes.board.console matches "^00 00011057\s+0b 08501057\s+$"
