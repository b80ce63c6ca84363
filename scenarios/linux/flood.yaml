# Three boards flood a slow fourth with UDP. Its controller answers RETRY while its ring is full, and rionet lives on.
name: linux-flood
duration: 10s
until: nodes.host.console contains "finished 0"
topology: { shape: star, routes: none }

nodes:
  host:
    <<: &linux
      board: mpc8641
      kernel: ../../firmware/linux/out/mpc8641.vmlinux
      initrd: ../../firmware/linux/out/initramfs.cpio
    mhz: 200
    args: console=ttyS0 quiet rio_scan.scan=1 rapidio.hdid=0 ip=192.0.2.10:::255.255.255.0::eth0:off
    script:
      - waitFor: '# '
        send: |
          received() { cat /sys/class/net/eth0/statistics/rx_packets; }; ping -c 1 -w 5 192.0.2.11 >/dev/null
      - waitFor: '# '
        send: |
          for n in 11 12 13; do nc -lu -p 90$n >/dev/null </dev/null & done
      - waitFor: '# '
        send: |
          for n in 11 12 13; do until nc -z 192.0.2.$n 5000; do sleep 0.05; done; done; sleep 0.5
      - waitFor: '# '
        send: |
          echo $(received) frames; for n in 11 12 13; do ping -c 1 -w 5 192.0.2.$n | grep from; done; echo finished $?
  alpha:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.11:::255.255.255.0::eth0:off port=9011
    # It starts when the host knocks. `port` comes from the kernel's command line.
    script: &flood
      - waitFor: '# '
        send: |
          nc -l -p 5000 </dev/null; timeout 0.05 nc -u 192.0.2.10 $port </dev/zero
  beta:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.12:::255.255.255.0::eth0:off port=9012
    script: *flood
  gamma:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.13:::255.255.255.0::eth0:off port=9013
    script: *flood

expect:
  - nodes.host.console matches "^\d{4,} frames"
  - nodes.host.console contains "bytes from 192.0.2.11"
  - nodes.host.console contains "bytes from 192.0.2.12"
  - nodes.host.console contains "bytes from 192.0.2.13"
