# Linux's EDAC driver meets two memory faults. It counts the one-bit error, whose data the DDR controller has corrected,
# and reports the two-bit error as uncorrectable. `npm run linux` makes the images.
name: linux-ecc
duration: 3s
until: nodes.board.console matches "ce=\d+ ue=[1-9]\d*\s"

nodes:
  board:
    board: mpc8641
    kernel: ../../firmware/linux/out/mpc8641.vmlinux
    initrd: ../../firmware/linux/out/initramfs.cpio
    args: console=ttyS0
    script:
      - waitFor: "\n# "
        send: "cd /sys/devices/system/edac/mc/mc0; counts() { echo ce=$(cat ce_count) ue=$(cat ue_count); }; counts\n"
      - { waitFor: "\n# ", send: "devmem 0x2000000; counts\n" }
      - { waitFor: "\n# ", send: "devmem 0x2001000; counts\n" }

# These pages are free, and Linux does not write to them while it has others.
faults:
  - { at: 1ms, node: board, kind: memory, address: 0x2000000, bits: 1 }
  - { at: 1ms, node: board, kind: memory, address: 0x2001000, bits: 2 }

expect:
  # A flipped bit goes unnoticed until it is read.
  - nodes.board.console contains "ce=0 ue=0"
  - nodes.board.console matches "1 CE .*page:0x2000 "
  - nodes.board.console matches "0x00000000\s+ce=1 ue=0"
  - nodes.board.console matches "1 UE .*page:0x2001 "
  - nodes.board.console contains "ce=1 ue=1"
