# The MPC850's data cache does not see DMA. Three boards send a message to themselves through the CPM: one with a
# correct driver, one that forgets to flush before sending, and one that forgets to invalidate after receiving.
#
#   riolab run scenarios/stale-dma.yaml
#
# Without `caches: modelled` all three seem to work. docs/caches.md explains the warnings.
name: stale-dma
duration: 2ms

nodes:
  correct: { board: mpc850, caches: modelled, firmware: stale-dma.s, semihosting: true }
  no-flush: { board: mpc850, caches: modelled, firmware: stale-dma.s, semihosting: true, args: f }
  no-invalidate: { board: mpc850, caches: modelled, firmware: stale-dma.s, semihosting: true, args: i }

expect:
  - nodes.correct.console contains "the new message"
  - nodes.correct.warnings == 0
  - nodes.no-flush.console contains "the old message"
  - nodes.no-flush.warnings contains "DMA by the CPM"
  - nodes.no-invalidate.console contains "nothing arrived"
  - nodes.no-invalidate.warnings contains "invalidate it"
