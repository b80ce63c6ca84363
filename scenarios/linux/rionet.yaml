# Four boards start with no IDs and no routes. Linux on the host enumerates the fabric, the others discover it, and
# rionet carries ping and TCP over a noisy link. `npm run linux` makes the images.
name: linux-rionet
duration: 10s
until: nodes.host.console contains "finished 0"
topology: { shape: star, routes: none }

nodes:
  host:
    <<: &linux
      board: mpc8641
      kernel: ../../firmware/linux/out/mpc8641.vmlinux
      initrd: ../../firmware/linux/out/initramfs.cpio
    # `rapidio.hdid` makes this board the host, with ID 0. The others get theirs in the order of the switch's ports.
    args: console=ttyS0 quiet rio_scan.scan=1 rapidio.hdid=0 ip=192.0.2.10:::255.255.255.0::eth0:off
    script:
      - &list
        waitFor: '# '
        send: |
          cd /sys/bus/rapidio/devices; echo devices $(ls) with IDs $(cat *:e:*/destid)
      - waitFor: '# '
        send: |
          for n in 11 12 13; do ping -c 1 -w 5 192.0.2.$n | grep from; done
      - waitFor: '# '
        send: |
          nc -l -p 5000 </dev/null | md5sum; echo finished $?
  alpha:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.11:::255.255.255.0::eth0:off
    script:
      - *list
      - waitFor: '# '
        send: |
          seq 1 200000 | head -c 1048576 >/tmp/data; until nc 192.0.2.10 5000 </tmp/data; do sleep 0.1; done
  beta:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.12:::255.255.255.0::eth0:off
    script: [*list]
  gamma:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.13:::255.255.255.0::eth0:off
    script: [*list]

faults:
  - { at: 0, link: alpha-srio, kind: bit-errors, rate: 1e-7 }

expect:
  # A device's name has its component tag: the host is 1, the switch 2. A board does not list itself.
  - nodes.host.console contains "devices 00:e:0003 00:e:0004 00:e:0005 00:s:0002 with IDs 0x0001 0x0002 0x0003"
  - nodes.alpha.console contains "devices 00:e:0001 00:e:0004 00:e:0005 00:s:0002 with IDs 0x0000 0x0002 0x0003"
  - nodes.beta.console contains "devices 00:e:0001 00:e:0003 00:e:0005 00:s:0002 with IDs 0x0000 0x0001 0x0003"
  - nodes.gamma.console contains "devices 00:e:0001 00:e:0003 00:e:0004 00:s:0002 with IDs 0x0000 0x0001 0x0002"
  - nodes.host.console contains "bytes from 192.0.2.11"
  - nodes.host.console contains "bytes from 192.0.2.12"
  - nodes.host.console contains "bytes from 192.0.2.13"
  # What `seq 1 200000 | head -c 1048576 | md5sum` prints on any machine.
  - nodes.host.console contains a8177876b2886cb74338f9a050089431
  - links.alpha-srio.retransmissions > 0
  - links.alpha-srio.state == up
