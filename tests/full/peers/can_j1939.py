# SPDX-License-Identifier: MIT
"""The j1939 personality against the can-j1939 package, on vcan0."""
import signal
import subprocess
import time

import j1939
import pytest

DM1, SOFTWARE_ID, COMPONENT_ID = 65226, 65242, 65259
OUR_NAME = 0x8000910000000001
State = j1939.ControllerApplication.State


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def ecu(program, tmp_path):
    """Its "heard" maps (PGN, source) to the last data."""
    config = tmp_path / "quiet.ini"
    config.write_text("[device quiet]\nas = j1939\ncan = vcan0\n" + "".join(
        f"{message}_period_ms = 0\n" for message in ("ssi2", "ssi", "ari", "accs")))
    unit = j1939.ElectronicControlUnit(max_cmdt_packets=2)
    unit.heard = {}
    unit.connect(bustype="socketcan", channel="vcan0")
    unit.subscribe(lambda priority, pgn, source, stamp, data:
                   unit.heard.update({(pgn, source): bytes(data)}))
    daemon = subprocess.Popen([program, "serve", "--source", "sim:level,rate=50",
                               "--config", config])
    unit.daemon = daemon
    try:
        wait_until(lambda: (DM1, 0x80) in unit.heard)
        yield unit
    finally:
        daemon.terminate()
        daemon.wait()
        unit.disconnect()
        unit.stop()


def join(ecu, name, address):
    application = j1939.ControllerApplication(j1939.Name(value=name), address)
    ecu.add_ca(controller_application=application)
    application.start()
    return application


def test_fetches_long_messages(ecu):
    tool = join(ecu, 0x1234, 0xF9)
    wait_until(lambda: tool.state == State.NORMAL)
    tool.send_request(0, COMPONENT_ID, 0x80)
    wait_until(lambda: (COMPONENT_ID, 0x80) in ecu.heard)
    assert ecu.heard[COMPONENT_ID, 0x80] == b"PLMBL*Plumbline j1939*0000001**"
    tool.send_request(0, SOFTWARE_ID, 0xFF)
    wait_until(lambda: (SOFTWARE_ID, 0x80) in ecu.heard)
    assert ecu.heard[SOFTWARE_ID, 0x80].startswith(b"\x01plumbline ")


def test_a_higher_name_has_to_move(ecu):
    # can-j1939 sends its claim before it listens for a veto, and misses one that comes at once.
    ecu.daemon.send_signal(signal.SIGSTOP)
    try:
        rival = join(ecu, OUR_NAME + 1, 0x80)
        wait_until(lambda: rival.state != State.NONE)
    finally:
        ecu.daemon.send_signal(signal.SIGCONT)
    wait_until(lambda: rival.state == State.NORMAL and rival.device_address == 0x81)
    ecu.heard.clear()
    wait_until(lambda: (DM1, 0x80) in ecu.heard)


def test_a_lower_name_makes_us_move(ecu):
    rival = join(ecu, 0x1234, 0x80)
    wait_until(lambda: (DM1, 0x81) in ecu.heard and rival.state == State.NORMAL)
    assert rival.device_address == 0x80
