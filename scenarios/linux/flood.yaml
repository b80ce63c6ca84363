# Three boards flood a slow fourth with UDP. It loses frames, and rionet lives on.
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
    mhz: 100
    args: console=ttyS0 quiet rio_scan.scan=1 rapidio.hdid=0 ip=192.0.2.10:::255.255.255.0::eth0:off
    script:
      - waitFor: '# '
        send: |
          for n in 11 12 13; do nc -lu -p 90$n >/dev/null </dev/null & done
      - waitFor: '# '
        send: |
          for n in 11 12 13; do nc -z 192.0.2.$n 5000 & done; sleep 3
      - waitFor: '# '
        send: |
          cd /sys/class/net/eth0/statistics; echo $(cat rx_packets) frames taken, $(cat rx_dropped) dropped
      - waitFor: '# '
        send: |
          for n in 11 12 13; do ping -c 1 -w 1 192.0.2.$n | grep from; done; echo finished $?
  alpha:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.11:::255.255.255.0::eth0:off port=9011
    # It starts when the host knocks. `port` comes from the kernel's command line.
    script: &flood
      - waitFor: '# '
        send: |
          nc -l -p 5000 </dev/null; head -c 4000000 /dev/zero | nc -u 192.0.2.10 $port
  beta:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.12:::255.255.255.0::eth0:off port=9012
    script: *flood
  gamma:
    <<: *linux
    args: console=ttyS0 quiet rio_scan.scan=1 ip=192.0.2.13:::255.255.255.0::eth0:off port=9013
    script: *flood

expect:
  # The core did nothing but take interrupts for so long that the kernel's backlog overflowed.
  - nodes.host.console matches "frames taken, [1-9]\d* dropped"
  - nodes.host.console contains "bytes from 192.0.2.11"
  - nodes.host.console contains "bytes from 192.0.2.12"
  - nodes.host.console contains "bytes from 192.0.2.13"
