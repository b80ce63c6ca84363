"""A RapidIO link partner that relies on docs/external.md alone. Usage: from-the-docs.py PORT

It is ID 9, behind a switch from a traffic node with ID 1, and has one request under way at a time.
"""

import binascii
import socket
import struct
import sys

OWN_ID, MEMORY_ID = 9, 1
DATA, K, TRAINED = 0x00, 0x01, 0x80
SC, PD = 0x1C, 0x7C
ACCEPTED, RETRY, NOT_ACCEPTED, STATUS, LINK_RESPONSE = 0, 1, 2, 4, 6  # stype0
START, END, LINK_REQUEST, NOP = 0, 2, 4, 7  # stype1
INPUT_STATUS, BAD_PACKET_CRC, OK, BUF_STATUS = 4, 4, 16, 31


def crc5(fields):
    crc = 0x1F
    for bit in f"{fields:019b}0":
        crc = (crc << 1 & 0x1F) ^ (0x15 if crc >> 4 != int(bit) else 0)
    return crc


def crc16(packet):
    return binascii.crc_hqx(bytes([packet[0] & 3]) + packet[1:], 0xFFFF)


def seal(body):
    if len(body) > 80:
        body = body[:80] + struct.pack(">H", crc16(body[:80])) + body[80:]
    body += struct.pack(">H", crc16(body))
    return body + bytes(len(body) % 4)


class Link:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = self.socket.makefile("rb")
        self.next_out = self.next_in = self.statuses = 0
        self.unaccepted = self.incoming = None
        self.input_stopped = self.output_stopped = False
        self.received = []

    def pair(self):
        pair = self.stream.read(2)
        assert len(pair) == 2, "riolab closed the connection"
        return pair

    def send_data(self, data):
        self.socket.sendall(b"".join(bytes([DATA, byte]) for byte in data))

    def send_symbol(self, stype0=STATUS, parameter0=None, parameter1=BUF_STATUS, stype1=NOP, cmd=0):
        parameter0 = self.next_in if parameter0 is None else parameter0
        fields = stype0 << 16 | parameter0 << 11 | parameter1 << 6 | stype1 << 3 | cmd
        self.socket.sendall(bytes([K, PD if stype1 in (START, END) else SC]))
        self.send_data((fields << 5 | crc5(fields)).to_bytes(3, "big"))

    def send_packet(self, packet):
        self.send_symbol(stype1=START)
        self.send_data(bytes([self.next_out << 3 | packet[0]]) + packet[1:])
        self.send_symbol(stype1=END)

    def ask_for_status(self):
        self.output_stopped = True
        self.send_symbol(stype1=LINK_REQUEST, cmd=INPUT_STATUS)

    def run_until(self, done):
        while not done():
            kind, byte = self.pair()
            if kind == K and byte in (SC, PD):
                symbol = int.from_bytes(bytes(self.pair()[1] for _ in range(3)), "big")
                assert crc5(symbol >> 5) == symbol & 31, "bad symbol CRC"
                self.obey_stype0(symbol >> 21, symbol >> 16 & 31, symbol >> 11 & 31)
                self.obey_stype1(symbol >> 8 & 7)
            elif kind == DATA and self.incoming is not None:
                self.incoming += bytes([byte])

    def obey_stype0(self, stype0, ackid, parameter1):
        assert stype0 != RETRY, "one packet cannot fill the switch"
        if stype0 == STATUS:
            self.statuses += 1
        elif stype0 == ACCEPTED:
            assert self.unaccepted and ackid == self.next_out, "wrong ackID"
            self.unaccepted, self.next_out = None, (ackid + 1) % 32
        elif stype0 == NOT_ACCEPTED:
            print("riolab refused a packet with cause", parameter1)
            self.ask_for_status()
        elif stype0 == LINK_RESPONSE:
            if ackid != self.next_out:
                self.unaccepted, self.next_out = None, ackid
            self.output_stopped = False
            if self.unaccepted:
                self.send_packet(self.unaccepted)

    def obey_stype1(self, stype1):
        if stype1 > LINK_REQUEST:
            return
        if stype1 in (START, END) and self.incoming and not self.input_stopped:
            self.take(self.incoming)
        self.incoming = b"" if stype1 == START else None
        if stype1 == LINK_REQUEST:
            self.input_stopped = False
            self.send_symbol(LINK_RESPONSE, self.next_in, OK)

    def take(self, packet):
        if crc16(packet) != 0:
            print("refused a packet with a bad CRC")
            self.input_stopped = True
            self.send_symbol(NOT_ACCEPTED, 0, BAD_PACKET_CRC)
            return
        assert packet[0] >> 3 == self.next_in, "wrong ackID"
        self.send_symbol(ACCEPTED, self.next_in)
        self.next_in = (self.next_in + 1) % 32
        self.received.append(packet[:80] + packet[82:] if len(packet) >= 88 else packet)

    def bring_up(self):
        kind, width = self.pair()
        assert kind == TRAINED and width > 0
        for _ in range(15):
            self.send_symbol()
        self.run_until(lambda: self.statuses >= 7)
        self.ask_for_status()
        self.run_until(lambda: not self.output_stopped)
        print("up with", width, "lanes")

    def send(self, ftype, rest, damage=0):
        self.unaccepted = packet = seal(bytes([0, ftype, MEMORY_ID, OWN_ID]) + rest)
        self.send_packet(packet[:4] + bytes([packet[4] ^ damage]) + packet[5:])
        self.run_until(lambda: not self.unaccepted)

    def response(self, header):
        """What follows the expected header of the next packet, with its CRC and pad."""
        self.run_until(lambda: self.received)
        packet = self.received.pop(0)
        assert packet[1:].startswith(header), packet.hex(" ")
        return packet[1 + len(header) :]


def read_register(link, hops, offset):
    link.send(8, struct.pack(">BBI", 0x08, 1, hops << 24 | offset))
    hops_left = 254 if hops else 255  # The switch takes one from a response that it passes on.
    payload = link.response(bytes([0x48, OWN_ID, MEMORY_ID, 0x20, 1, hops_left, 0, 0, 0]))
    return payload[offset & 4 :][:4].hex()


link = Link(int(sys.argv[1]))
link.bring_up()
print("component tag of the switch", read_register(link, 0, 0x6C))
print("component tag of the node", read_register(link, 255, 0x6C))

written = bytes(range(256))
at_0x1000 = 0x1000 | 4  # With size 15, wdptr 1 makes it 256 bytes.
link.send(5, struct.pack(">BBI", 0x4F, 0, at_0x1000) + written, damage=1)
link.send(2, struct.pack(">BBI", 0x4F, 2, at_0x1000))
assert link.response(bytes([0x4D, OWN_ID, MEMORY_ID, 0x80, 2]))[:256] == written
print("read back", len(written), "bytes")
