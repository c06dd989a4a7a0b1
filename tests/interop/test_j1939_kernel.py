# SPDX-License-Identifier: MIT
"""The j1939 personality against the kernel's own J1939 stack."""
import socket
import subprocess
import time

import pytest

REQUEST, CLAIM, COMMANDED_ADDRESS, SOFTWARE_ID, COMPONENT_ID = 59904, 60928, 65240, 65242, 65259
OUR_NAME = 0x8000910000000001
EVERYBODY = socket.J1939_NO_ADDR


def j1939_socket(address, name=socket.J1939_NO_NAME):
    peer = socket.socket(socket.PF_CAN, socket.SOCK_DGRAM, socket.CAN_J1939)
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    peer.bind(("vcan0", name, socket.J1939_NO_PGN, address))
    peer.settimeout(60)
    return peer


def send(peer, pgn, data, address=EVERYBODY):
    peer.sendto(data, ("vcan0", socket.J1939_NO_NAME, pgn, address))


def receive(peer, pgn):
    """Returns the data, the sender's NAME as the kernel knows it, and its address."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        data, (_, name, got, address) = peer.recvfrom(2000)
        if got == pgn:
            return data, name % 2**64, address
    raise TimeoutError(f"no PGN {pgn}")


def our_claim(peer):
    while True:
        data, _, address = receive(peer, CLAIM)
        if int.from_bytes(data, "little") == OUR_NAME:
            return address


@pytest.fixture
def tool(program, tmp_path):
    """A node at F9h, beside a sensor that has its address and sends nothing but DM1."""
    config = tmp_path / "quiet.ini"
    config.write_text("[device quiet]\nas = j1939\ncan = vcan0\n" + "".join(
        f"{message}_period_ms = 0\n" for message in ("ssi2", "ssi", "ari", "accs")))
    subprocess.run(["modprobe", "can-j1939"], check=True)
    with j1939_socket(0xF9) as peer:
        daemon = subprocess.Popen([program, "serve", "--source", "sim:level,rate=50",
                                   "--config", config])
        try:
            assert our_claim(peer) == 0x80
            receive(peer, 65226)
            yield peer
        finally:
            daemon.terminate()
            daemon.wait()


def test_long_messages_and_a_commanded_address(tool):
    send(tool, REQUEST, COMPONENT_ID.to_bytes(3, "little"), 0x80)
    assert receive(tool, COMPONENT_ID) == (b"PLMBL*Plumbline j1939*0000001**", OUR_NAME, 0x80)
    send(tool, REQUEST, SOFTWARE_ID.to_bytes(3, "little"))
    assert receive(tool, SOFTWARE_ID)[0].startswith(b"\x01plumbline ")
    send(tool, COMMANDED_ADDRESS, OUR_NAME.to_bytes(8, "little") + b"\x90")
    assert our_claim(tool) == 0x90


def test_the_lower_name_keeps_the_address(tool):
    for name, address_after in (OUR_NAME + 1, 0x80), (0x1234, 0x81):
        with j1939_socket(0x80, name) as rival:
            send(rival, CLAIM, name.to_bytes(8, "little"))
            assert our_claim(tool) == address_after
