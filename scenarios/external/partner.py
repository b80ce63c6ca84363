#!/usr/bin/env python3
"""A RapidIO link partner for partner.yaml, with short symbols and 8-bit IDs. docs/external.md explains each part.

Usage: partner.py PORT
"""
import binascii
import socket
import struct
import sys
import time

OWN_ID, HOST_ID, IDENTITY = 9, 1, 0x12345678

DATA, K, WIDTH, TICK = 0x00, 0x01, 0x80, 0x81
SC, PD = 0x1C, 0x7C
IDLES = (0xBC, 0xFD, 0xFB)
ACCEPTED, RETRY, NOT_ACCEPTED, STATUS, LINK_RESPONSE = 0, 1, 2, 4, 6
START, STOMP, END, RESTART, LINK_REQUEST, NOP = 0, 1, 2, 3, 4, 7
INPUT_STATUS = 4
WRONG_ACKID, BAD_SYMBOL, BAD_CRC, BAD_CHARACTER = 1, 2, 4, 5
LINK_TIMEOUT_SECONDS = 5


def crc5(fields):
    crc = 0x1F
    for bit in f"{fields:019b}0":
        crc = (crc << 1 & 0x1F) ^ (0x15 if crc >> 4 != int(bit) else 0)
    return crc


def crc16(packet):
    return binascii.crc_hqx(bytes([packet[0] & 3]) + packet[1:], 0xFFFF)


def with_crc(packet):
    if len(packet) > 80:
        packet = packet[:80] + struct.pack(">H", crc16(packet[:80])) + packet[80:]
    packet += struct.pack(">H", crc16(packet))
    return packet + bytes(len(packet) % 4)


def without_early_crc(packet):
    return packet[:80] + packet[82:] if len(packet) >= 88 else packet


def connect(port):
    """The run may still be starting."""
    for _ in range(300):
        try:
            return socket.create_connection(("127.0.0.1", port), LINK_TIMEOUT_SECONDS)
        except ConnectionRefusedError:
            time.sleep(0.1)
    sys.exit(f"nothing listens on port {port}")


class Link:
    """Link initialisation, acknowledgements, retry and error recovery."""

    def __init__(self, port):
        self.socket = connect(port)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.unread = b""
        self.up, self.statuses = False, 0
        self.symbol = self.packet = None
        self.expected, self.input_stopped, self.received = 0, False, []
        # `queue` holds what is not acknowledged yet. Its first `sent` packets are on their way, from ackID `oldest` on.
        self.queue, self.sent, self.oldest, self.output_stopped = [], 0, 0, True
        self.spoil_next = False

    def send(self, packet):
        self.queue.append(with_crc(packet))

    def poll(self):
        """Sends what may be sent, and waits for more of the stream."""
        while self.up and not self.output_stopped and self.sent < min(len(self.queue), 31):
            packet = bytearray(self.queue[self.sent])
            packet[0] |= (self.oldest + self.sent) % 32 << 3
            packet[4] ^= self.spoil_next
            self.spoil_next = False
            self.sent += 1
            self.put_symbol(stype1=START, delimiter=PD)
            self.put(DATA, packet)
            self.put_symbol(stype1=END, delimiter=PD)
        try:
            more = self.socket.recv(65536)
        except socket.timeout:
            if self.up and (self.sent or self.output_stopped):
                self.ask_for_status()
            return
        if not more:
            sys.exit("the run is over")
        self.unread += more
        whole = len(self.unread) & ~1
        pairs, self.unread = self.unread[:whole], self.unread[whole:]
        for kind, value in zip(pairs[::2], pairs[1::2]):
            self.on_pair(kind, value)

    def put(self, kind, values):
        self.socket.sendall(b"".join(bytes([kind, value]) for value in values))

    def put_symbol(self, stype0=STATUS, parameter0=None, parameter1=31, stype1=NOP, cmd=0, delimiter=SC):
        parameter0 = self.expected if parameter0 is None else parameter0
        fields = stype0 << 16 | parameter0 << 11 | parameter1 << 6 | stype1 << 3 | cmd
        self.put(K, [delimiter])
        self.put(DATA, (fields << 5 | crc5(fields)).to_bytes(3, "big"))

    def ask_for_status(self):
        self.output_stopped = True
        self.put_symbol(stype1=LINK_REQUEST, cmd=INPUT_STATUS)

    def stop_input(self, cause):
        self.symbol = self.packet = None
        if not self.up:
            self.statuses = 0
        elif not self.input_stopped:
            print(f"sent packet-not-accepted, cause {cause}")
            self.input_stopped = True
            self.put_symbol(NOT_ACCEPTED, parameter1=cause)

    def on_pair(self, kind, value):
        if kind == TICK:
            self.put(TICK, [0])
        elif kind == WIDTH:
            print(f"lanes: {value}")
            self.up, self.statuses, self.symbol, self.packet = False, 0, None, None
        elif kind == DATA and self.symbol is not None:
            self.symbol.append(value)
            if len(self.symbol) == 3:
                bits, self.symbol = int.from_bytes(self.symbol, "big"), None
                self.on_symbol(bits)
        elif kind == DATA and self.packet is not None:
            self.packet.append(value)
        elif kind == K and self.symbol is None and value in (SC, PD):
            self.symbol = bytearray()
        elif not (kind == K and value in IDLES and self.symbol is None and self.packet is None):
            self.stop_input(BAD_CHARACTER)

    def on_symbol(self, bits):
        if crc5(bits >> 5) != bits & 31:
            return self.stop_input(BAD_SYMBOL)
        stype0, parameter0, parameter1 = bits >> 21, bits >> 16 & 31, bits >> 11 & 31
        stype1, cmd = bits >> 8 & 7, bits >> 5 & 7
        if self.up:
            self.on_reply(stype0, parameter0, parameter1)
        elif stype0 == STATUS:
            self.on_first_status()
        if stype1 in (START, END) and self.packet:
            self.on_packet(bytes(self.packet))
        elif stype1 == STOMP and not self.input_stopped:
            self.input_stopped = True
            self.put_symbol(RETRY)
        elif stype1 == RESTART:
            self.input_stopped = False
        elif stype1 == LINK_REQUEST and cmd == INPUT_STATUS:
            self.put_symbol(LINK_RESPONSE, parameter1=5 if self.input_stopped else 16)
            self.input_stopped = False
        if stype1 <= LINK_REQUEST:
            self.packet = bytearray() if stype1 == START and self.up else None

    def on_first_status(self):
        self.statuses += 1
        if self.statuses == 7:
            for _ in range(15):
                self.put_symbol()
            print("link up")
            self.up = True
            self.ask_for_status()  # An outage leaves the other end's input stopped.

    def on_reply(self, stype0, ackid, parameter1):
        if stype0 == LINK_RESPONSE and self.output_stopped:
            arrived = (ackid - self.oldest) % 32 if self.sent else 0
            if arrived > self.sent:
                sys.exit(f"fatal: ackID {ackid} is not outstanding")
            del self.queue[:arrived]
            self.oldest, self.sent, self.output_stopped = ackid, 0, False
        elif self.output_stopped or stype0 not in (ACCEPTED, RETRY, NOT_ACCEPTED):
            pass
        elif stype0 == NOT_ACCEPTED:
            print(f"got packet-not-accepted, cause {parameter1}")
            self.ask_for_status()
        elif not self.sent or ackid != self.oldest:
            self.ask_for_status()
        elif stype0 == RETRY:
            self.sent = 0
            self.put_symbol(stype1=RESTART)
        else:
            del self.queue[0]
            self.oldest, self.sent = (self.oldest + 1) % 32, self.sent - 1

    def on_packet(self, packet):
        if self.input_stopped:
            return
        if crc16(packet) != 0:
            return self.stop_input(BAD_CRC)
        if packet[0] >> 3 != self.expected:
            return self.stop_input(WRONG_ACKID)
        self.put_symbol(ACCEPTED)
        self.expected = (self.expected + 1) % 32
        self.received.append(without_early_crc(packet))


class Endpoint:
    """Answers maintenance reads, and makes one request at a time."""

    def __init__(self, link):
        self.link = link
        self.tid = self.reads_answered = 0
        self.responses = {}

    def serve_until(self, is_done):
        while not is_done():
            self.link.poll()
            while self.link.received:
                self.on_packet(self.link.received.pop(0))

    def on_packet(self, packet):
        priority, ftype, source, ttype, tid = packet[1] >> 6, packet[1] & 15, packet[3], packet[4] >> 4, packet[5]
        if ftype == 13:
            self.responses[tid] = packet
        elif ftype == 8 and ttype == 0:
            offset = int.from_bytes(packet[7:10], "big") & ~3
            print(f"answered a maintenance read of {offset:#x}")
            header = bytes([0, priority + 1 << 6 | 8, source, OWN_ID, 0x20, tid, 0xFF, 0, 0, 0])
            self.link.send(header + 2 * struct.pack(">I", IDENTITY if offset == 0 else 0))
            self.reads_answered += 1

    def request(self, ftype, ttype, address, payload=b""):
        """Of 256 bytes, which is size code 15 with wdptr 1. Gives what follows the response's header."""
        self.tid = (self.tid + 1) % 256
        header = struct.pack(">6BI", 0, ftype, HOST_ID, OWN_ID, ttype << 4 | 15, self.tid, address | 4)
        self.link.send(header + payload)
        self.serve_until(lambda: self.tid in self.responses)
        response = self.responses.pop(self.tid)
        if response[4] & 15 != 0:
            sys.exit(f"the response has status {response[4] & 15}")
        return response[6:]


def main(port):
    link = Link(port)
    endpoint = Endpoint(link)
    endpoint.serve_until(lambda: endpoint.reads_answered and not link.queue)
    data = bytes(range(256))
    link.spoil_next = True
    endpoint.request(ftype=5, ttype=5, address=0x1000, payload=data)
    if endpoint.request(ftype=2, ttype=4, address=0x1000)[:256] != data:
        sys.exit("read back something else")
    print("wrote 256 bytes and read them back")


if __name__ == "__main__":
    main(int(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
