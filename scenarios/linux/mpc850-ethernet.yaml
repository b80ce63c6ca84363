# Two MPC850 boards run Linux, and TCP gets 256 KiB through an Ethernet switch that loses one frame in twenty.
name: linux-mpc850-ethernet
duration: 20s
until: nodes.server.console contains "finished 0"

nodes:
  server:
    <<: &linux
      board: mpc850
      kernel: ../../firmware/linux/out/mpc850.vmlinux
      initrd: ../../firmware/linux/out/initramfs.cpio
      memory: 32MiB
    args: console=ttyCPM0 quiet ip=192.0.2.1:::255.255.255.0::eth0:off
    script:
      - waitFor: '# '
        send: |
          nc -l -p 5000 </dev/null | md5sum; echo finished $?
  client:
    <<: *linux
    args: console=ttyCPM0 quiet ip=192.0.2.2:::255.255.255.0::eth0:off
    script:
      - waitFor: '# '
        send: |
          ping -c 3 -i 0.1 192.0.2.1
      - waitFor: '# '
        send: |
          yes $(seq 100) | head -c 262144 >/tmp/data; nc 192.0.2.1 5000 </tmp/data

switches:
  lan: { type: ethernet }

links:
  server-eth: { ends: [server.eth, lan.0] }
  client-eth: { ends: [client.eth, lan.1] }

faults:
  - { at: 0, link: client-eth, kind: drop, probability: 0.05 }

expect:
  - nodes.client.console contains "bytes from 192.0.2.1"
  # What `yes $(seq 100) | head -c 262144 | md5sum` prints on any machine.
  - nodes.server.console contains af363623cc51133edeffc60407ea88bb
  - links.client-eth.dropped > 0
