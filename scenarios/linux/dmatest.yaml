# The kernel's own test of a DMA engine, on all four channels.
name: linux-dmatest
duration: 10s
until: nodes.board.console contains "4 channels passed"

nodes:
  board:
    board: mpc8641
    kernel: ../../firmware/linux/out/mpc8641.vmlinux
    initrd: ../../firmware/linux/out/initramfs.cpio
    args: console=ttyS0 quiet
    script:
      - waitFor: '# '
        send: |
          cd /sys/module/dmatest/parameters; echo 20 >iterations; echo >channel; echo 1 >run; cat wait >/dev/null
      - waitFor: '# '
        send: |
          dmesg | grep summary; echo $(dmesg | grep -c 'summary 20 tests, 0 failures') channels passed

expect:
  - nodes.board.console contains "4 channels passed"
