# Two boards ring each other's doorbells over RapidIO, while a link is noisy and a cable is pulled.
name: starter
duration: 5ms

nodes:
  alpha: { board: mpc850, id: 1, memory: 1MiB, firmware: builtin:starter, args: '2' }
  beta: { board: mpc850, id: 2, memory: 1MiB, firmware: builtin:starter, args: '1' }

# Every board is joined to a RapidIO switch by NODE-srio, and to an Ethernet switch by NODE-eth.
topology: star

# The seed picks a value from each range A..B and each choice [A, B]. `riolab sweep` tries many seeds.
faults:
  - { at: 0s, for: 3ms, link: alpha-srio, kind: bit-errors, rate: 1e-6 }
  - { at: 500us..2ms, for: 100us..500us, link: [alpha-srio, beta-srio], kind: down }

expect:
  - nodes.alpha.console contains "PASS"
  - nodes.beta.console contains "PASS"
