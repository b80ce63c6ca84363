# A card's link is pulled. The switch tells the host by a port-write, and the host's kernel locks that port out.
name: linux-pulled-link
duration: 1200ms
topology: { shape: star, routes: none }

nodes:
  host:
    <<: &linux
      board: mpc8641
      kernel: ../../firmware/linux/out/mpc8641.vmlinux
      initrd: ../../firmware/linux/out/initramfs.cpio
    args: console=ttyS0 quiet rio_scan.scan=1 rapidio.hdid=0
    # Stock Linux prints nothing for a port-write, so wait for its interrupt to be counted.
    script:
      - waitFor: '# '
        send: |
          count() { awk '/port-write/ { print $2 }' /proc/interrupts; }; echo port-writes before $(count)
      - waitFor: '# '
        send: |
          until [ $(count) != 0 ]; do sleep 0.1; done; echo port-writes after $(count)
  card: { <<: *linux, args: console=ttyS0 quiet rio_scan.scan=1 }

faults:
  - { at: 900ms, link: card-srio, kind: down }

steps:
  - { at: 899ms, switch: rio, port: 1, read: port-control, mask: 0x00000002, name: lockoutBefore }
  - { at: 950ms, switch: rio, port: 1, read: port-control, mask: 0x00000002, name: lockoutAfter }

expect:
  - nodes.host.console contains "port-writes before 0"
  - nodes.host.console contains "port-writes after 1"
  - steps.lockoutBefore.field == 0
  - steps.lockoutAfter.field == 1
