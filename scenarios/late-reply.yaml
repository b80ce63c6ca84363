# A supervisor polls a sensor board while the links misbehave. Its firmware has a race that few seeds meet:
# `riolab sweep builtin:late-reply --seeds 1..1000` finds one, and docs/finding-a-bug.md follows it to its cause.
name: late-reply
duration: 5ms

nodes:
  supervisor: { board: mpc850, id: 1, memory: 512KiB, firmware: builtin:rail-watch }
  sensor: { board: mpc850, id: 2, memory: 512KiB, firmware: builtin:rail-watch, args: sensor }

topology: star

faults:
  - { at: 100us..2500us, for: 200us..1ms, link: [supervisor-srio, sensor-srio], kind: bit-errors, rate: 1e-7..1e-6 }
  - { at: 100us..2500us, for: 100us..500us, link: supervisor-srio, kind: down }
  - { at: 100us..2500us, link: [supervisor-srio, sensor-srio], kind: corrupt, match: message }
  - { at: 100us..2500us, for: 100us..500us, link: sensor-srio, kind: down }
  - { at: 100us..2500us, link: [supervisor-srio, sensor-srio], kind: drop, match: packet-accepted }

expect:
  - nodes.supervisor.console contains "PASS"
