# late-reply.yaml with the firmware mended. Every seed passes.
name: late-reply-fixed
duration: 5ms

nodes:
  supervisor: { board: mpc850, id: 1, memory: 512KiB, firmware: builtin:rail-watch-fixed }
  sensor: { board: mpc850, id: 2, memory: 512KiB, firmware: builtin:rail-watch-fixed, args: sensor }

topology: star

faults:
  - { at: 100us..2500us, for: 200us..1ms, link: [supervisor-srio, sensor-srio], kind: bit-errors, rate: 1e-7..1e-6 }
  - { at: 100us..2500us, for: 100us..500us, link: supervisor-srio, kind: down }
  - { at: 100us..2500us, link: [supervisor-srio, sensor-srio], kind: corrupt, match: message }
  - { at: 100us..2500us, for: 100us..500us, link: sensor-srio, kind: down }
  - { at: 100us..2500us, link: [supervisor-srio, sensor-srio], kind: drop, match: packet-accepted }

expect:
  - nodes.supervisor.console contains "PASS"
