# One board boots Linux to a shell, and stays there. `npm run linux` makes the images. To type at it:
#
#   riolab run scenarios/linux/shell.yaml --listen 127.0.0.1:9470
#   riolab console board
name: linux-shell
duration: forever

nodes:
  board:
    board: mpc8641
    kernel: ../../firmware/linux/out/mpc8641.vmlinux
    initrd: ../../firmware/linux/out/initramfs.cpio
    args: console=ttyS0
