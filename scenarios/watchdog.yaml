# A card streams NWRITEs to its host, and stops servicing its watchdog after about 300 us. The watchdog resets it
# 200 us later, in mid-traffic. The host sees its link go and come back, and the card finds the cause in RSR.
name: watchdog
duration: 1ms

nodes:
  host: { board: traffic, id: 1 }
  card: { board: mpc850, id: 2, firmware: watchdog.s, semihosting: true }

links:
  cable: { ends: [host.srio, card.srio] }

# What software on the host would see in its port's Error and Status CSR.
steps:
  - { at: 450us, node: host, read: error-and-status, name: before }
  - { at: 550us, node: host, read: error-and-status, name: during }
  - { at: 900us, node: host, read: error-and-status, name: after }

expect:
  - nodes.card.console matches "^started by power-on\s+started by the watchdog\s+$"
  - nodes.card.exitCode == 0xd0 # SWRS, with the EHRS and ESRS that every hard reset sets
  - links.cable.packets > 150 # it was still sending after its last service
  - steps.before.value & 0x00000003 == 0x00000002 # Port OK
  - steps.during.value & 0x00000003 == 0x00000001 # Port Uninitialized
  - steps.after.value & 0x00000003 == 0x00000002
  - links.cable.trainings == 2 # once at each end
