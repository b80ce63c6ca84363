# partner.py joins a switch, answers a maintenance read, and writes and reads the host's memory.
# One packet is damaged each way: the first to the partner by the fault below, and one from it by the partner itself.
#   riolab run scenarios/external/partner.yaml &
#   python3 scenarios/external/partner.py 9500
duration: 2s

nodes:
  host: { board: traffic, id: 1 }
  bench: { board: external, id: 9, listen: { srio: 9500 } }

topology: star

steps:
  - { at: 0, node: host, to: bench, read: 0x0, name: identity }

faults:
  - { at: 0, link: bench-srio, from: rio, kind: corrupt, match: packet, count: 1 }

expect:
  - steps.identity.value == 0x12345678
  - links.bench-srio.ports.bench.srio.notAccepted == 1
  - links.bench-srio.ports.rio.1.crcErrors == 1
  - links.host-srio.ports.host.srio.packets == 3
