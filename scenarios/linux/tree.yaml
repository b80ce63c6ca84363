# Linux enumerates a tree of four switches, and the two boards that are farthest apart talk over rionet.
#
#   host - top - left - leaf - alpha
#           |     |      |
#           |   gamma   beta
#         right - delta
name: linux-tree
duration: 10s
until: nodes.alpha.console contains "finished 0"

nodes:
  host:
    <<: &linux
      board: mpc8641
      kernel: ../../firmware/linux/out/mpc8641.vmlinux
      initrd: ../../firmware/linux/out/initramfs.cpio
    args: console=ttyS0 quiet rio_scan.scan=1 rapidio.hdid=0
    script:
      - &list
        waitFor: '# '
        send: |
          cd /sys/bus/rapidio/devices; echo $(ls -d *:s:* | wc -l) switches, and IDs $(cat *:e:*/destid | sort)
  alpha:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.11:::255.255.255.0::eth0:off
    script:
      - *list
      - waitFor: '# '
        send: |
          ping -c 1 -w 5 192.0.2.14; echo finished $?
  beta: { <<: *linux, args: console=ttyS0 quiet rio_scan.scan=1, script: [*list] }
  gamma: { <<: *linux, args: console=ttyS0 quiet rio_scan.scan=1, script: [*list] }
  delta:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.14:::255.255.255.0::eth0:off
    script: [*list]

switches:
  top: &switch { type: rapidio, ports: 4, routes: none }
  left: *switch
  leaf: *switch
  right: *switch

links:
  host-top: { ends: [host.srio, top.0] }
  top-left: { ends: [top.1, left.3] }
  top-right: { ends: [top.2, right.1] }
  left-leaf: { ends: [left.0, leaf.2] }
  alpha-leaf: { ends: [alpha.srio, leaf.0] }
  beta-leaf: { ends: [beta.srio, leaf.3] }
  gamma-left: { ends: [gamma.srio, left.1] }
  delta-right: { ends: [delta.srio, right.2] }

# IDs are given depth first, in the order of the ports. A board does not list itself.
expect:
  - nodes.host.console contains "4 switches, and IDs 0x0001 0x0002 0x0003 0x0004"
  - nodes.alpha.console contains "4 switches, and IDs 0x0000 0x0002 0x0003 0x0004"
  - nodes.beta.console contains "4 switches, and IDs 0x0000 0x0001 0x0003 0x0004"
  - nodes.gamma.console contains "4 switches, and IDs 0x0000 0x0001 0x0002 0x0004"
  - nodes.delta.console contains "4 switches, and IDs 0x0000 0x0001 0x0002 0x0003"
  - nodes.alpha.console contains "bytes from 192.0.2.14"
