# Three stations contend for one 10 Mbit/s half-duplex hub. They defer to each other, collide and back off, and every
# frame still arrives once. Another seed gives other back-offs; the same seed gives the same ones.
name: hub
duration: 200ms

nodes:
  left: { board: traffic }
  middle: { board: traffic }
  right: { board: traffic }

switches:
  lan: { type: hub }

# A signal must cross the hub and come back within a slot of 51.2 us. Give these links a latency of 30us, and
# collisions come late: those frames are not sent again.
links:
  left-lan: { ends: [left.eth, lan.0] }
  middle-lan: { ends: [middle.eth, lan.1] }
  right-lan: { ends: [right.eth, lan.2] }

# Together they offer about 60% of what the wire carries.
flows:
  east: { from: left, to: right, type: ethernet, size: 500, rate: 2Mbps, count: 80 }
  west: { from: right, to: left, type: ethernet, size: 1000, rate: 3Mbps, count: 60 }
  chatter: { from: middle, to: left, type: ethernet, size: 46, rate: 1000/s, count: 160 }

expect:
  - flows.east.delivered == 80
  - flows.west.delivered == 60
  - flows.chatter.delivered == 160
  - flows.east.duplicated == 0
  - links.left-lan.collisions > 0
  - links.left-lan.crcErrors == 0 # what a collision leaves is no CRC error
  - links.left-lan.dropped == 0 # no frame met a late collision or the retry limit
