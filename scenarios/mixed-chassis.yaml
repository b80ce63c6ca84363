# Four generations of cards pass encrypted, signed records round a ring, through one RapidIO switch that also carries a
# stream of writes. The firmware tries Ethernet while a path is down, but no cable is there: only RapidIO delivers.
name: mixed-chassis
duration: 40ms

# Each card prints PASS when the next has acknowledged all its records, and it has verified all of the one before.
nodes:
  comms: { board: mpc850, id: 1, firmware: builtin:secure-stream, args: to=2 from=4 records=16 interval=1ms }
  host: { board: mpc8641, id: 2, firmware: builtin:secure-stream, args: to=3 from=1 records=16 interval=1ms }
  legacy: { board: mpc105, id: 3, firmware: builtin:secure-stream, args: to=4 from=2 records=16 interval=1ms }
  controller: { board: mpc505, id: 4, firmware: builtin:secure-stream, args: to=1 from=3 records=16 interval=1ms }
  gen: { board: traffic, id: 5 }
  sink: { board: traffic, id: 6 }

switches:
  rio: { type: rapidio, ports: 8 }

links:
  comms-srio: { ends: [comms.srio, rio.0] }
  host-srio: { ends: [host.srio, rio.1] }
  legacy-srio: { ends: [legacy.srio, rio.2] }
  controller-srio: { ends: [controller.srio, rio.3], lanes: 1, gbaud: 1.25 }
  gen-srio: { ends: [gen.srio, rio.4] }
  sink-srio: { ends: [sink.srio, rio.5] }

flows:
  load: { from: gen, to: sink, type: nwrite, size: 256, count: 500, rate: 50Mbit/s }

faults:
  # The ports mend these by themselves.
  - { at: 2ms, for: 10ms, link: comms-srio, kind: bit-errors, rate: 1e-6 }
  - { at: 2ms, for: 5ms, link: gen-srio, kind: bit-errors, rate: 3e-5 }
  - { at: 4ms, link: host-srio, kind: corrupt, match: packet, count: 3 }
  - { at: 6ms, link: controller-srio, kind: drop, match: packet, count: 2 }
  # These need the firmware: a pulled cable, and a card that starts again with new keys.
  - { at: 8ms, for: 3ms, link: legacy-srio, kind: down }
  - { at: 14ms, node: controller, kind: reset }

expect:
  - nodes.comms.console matches "received 16 records from 4:.*\nPASS"
  - nodes.host.console matches "received 16 records from 1:.*\nPASS"
  - nodes.legacy.console matches "received 16 records from 2:.*\nPASS"
  - nodes.controller.console matches "resuming[^]*records from 3:.*\nPASS"
  - nodes.legacy.console contains "RapidIO path to 4 is back"
  - links.comms-srio.bitErrors > 0
  - links.host-srio.retransmissions > 0
  - links.controller-srio.dropped == 2
  - links.gen-srio.retransmissions > 0
  - flows.load.delivered == 500
  - flows.load.duplicated == 0
  - flows.load.corrupted == 0
