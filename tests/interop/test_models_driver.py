# SPDX-License-Identifier: MIT
"""The frames of tests/cli/test_models.py through "attach", each case on a bus of its own."""
import contextlib
import os
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest
from model_cases import HEALTH_STATES, device_of, read_cases, read_channel

CASES = read_cases()
# Each case takes a second or two in the guest, so only tests/full/models runs them all.
STEP = 1 if os.environ.get("PLUMBLINE_ALL_MODELS") else 4
SENSORS = Path("/sys/kernel/config/plumbline")
DEADLINE_S = 120


def open_bus(name):
    bus = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    bus.bind((name,))
    return bus


def send(bus, frames):
    for frame in frames:
        identifier, data = frame.split("#")
        flag = socket.CAN_EFF_FLAG if len(identifier) == 8 else 0
        bus.send(struct.pack("=IB3x8s", int(identifier, 16) | flag, len(data) // 2,
                             bytes.fromhex(data)))


def status(name):
    return (SENSORS / name / "status").read_text().strip()


def wait_for(condition):
    deadline = time.monotonic() + DEADLINE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture(scope="module")
def buses(plumbline, tmp_path_factory):
    cases = {f"case{n}": case for n, case in enumerate(CASES) if not case.lacks_its_file}
    subprocess.run(["ip", "-batch", "-"], check=True, text=True,
                   input="".join(f"link add {name} up type vcan\n" for name in cases))
    config = tmp_path_factory.mktemp("models") / "sensors.conf"
    config.write_text("".join(
        f"[sensor {name}]\ncan = {name}\npassive = yes\npatience = 0\ntimeout = 60000\n" +
        "".join(f"{key} = {text}\n" for key, text in case.options.items())
        for name, case in cases.items()))
    opened = {name: open_bus(name) for name in cases}

    def feed_those_that_listen():
        waiting = [name for name in cases if status(name) != "connected"]
        for name in waiting:
            send(opened[name], cases[name].frames)
        return not waiting

    try:
        plumbline("attach", "--config", config)
        # One that does not connect fails its own test, and not all.
        with contextlib.suppress(AssertionError):
            wait_for(feed_those_that_listen)
        yield opened
    finally:
        for name in cases:
            if (SENSORS / name).exists():
                (SENSORS / name).rmdir()


@pytest.mark.parametrize("number", range(0, len(CASES), STEP),
                         ids=[case.name for case in CASES[::STEP]])
def test_frames_give_their_values_and_state(buses, number):
    case, name = CASES[number], f"case{number}"
    if case.lacks_its_file:
        pytest.skip("the outside data in ../shared is absent")
    assert status(name) == "connected"
    device = device_of(name)
    send(buses[name], case.frames * 4)
    assert HEALTH_STATES[(device / "health").read_text().strip()] == case.state
    assert {channel: read_channel(device, channel) for channel in case.values} == pytest.approx(
        case.values, rel=1e-3, abs=1e-5)


def test_a_sensor_that_is_not_understood_is_said_to_be_heard(program):
    bus = open_bus("vcan0")
    command = "attach odd --can vcan0 --protocol j1939 --address 25 --patience 2".split()
    with subprocess.Popen([program, *command], stderr=subprocess.PIPE, text=True) as attach:
        wait_for(lambda: send(bus, ["0CFF0019#2EFB3702D6006300"]) or attach.poll() is not None)
        assert "not understood: it sends 0CFF0019[8]" in attach.stderr.read()


def test_a_changed_section_is_attached_anew(plumbline, tmp_path):
    section = "[sensor odd]\ncan = vcan0\nmodel = xsens-mti-600\npatience = 0\n"
    try:
        for more, message in ("", ""), ("", "stays as it is"), ("stuck = 500\n", "attached anew"):
            (tmp_path / "conf").write_text(section + more)
            assert message in plumbline("attach", "--config", tmp_path / "conf").stderr
        assert (SENSORS / "odd/stuck_ms").read_text() == "500\n"
    finally:
        plumbline("detach", "odd")


def configure(name, **settings):
    (SENSORS / name).mkdir()
    for key, value in (dict(interface="vcan0") | settings | dict(enable=1)).items():
        (SENSORS / name / key).write_text(str(value))


@pytest.fixture
def sensors():
    yield
    for name in "first", "second":
        if (SENSORS / name).exists():
            (SENSORS / name).rmdir()


def test_a_default_address_is_the_same_as_that_address_given(sensors):
    configure("first", protocol="gemac")
    with pytest.raises(OSError, match="Address already in use"):
        configure("second", protocol="gemac", address=0x300)


def test_a_name_and_its_address_are_one_sensor(sensors):
    bus = open_bus("vcan0")
    frames = ["18EEFF80#0100000000910080", "0CF02980#7BD476C3D57F000A"]
    configure("first", protocol="j1939", address=128, model="j1939-ssi2")
    configure("second", protocol="j1939", j1939_name=0x8000910000000001, model="j1939-ssi2")
    wait_for(lambda: send(bus, frames) or
             {status("first"), status("second")} == {"connected", "duplicate"})


def test_a_link_down_counts_after_a_bus_off_that_no_frame_ended(sensors):
    subprocess.run("ip link add flaky up type vcan".split(), check=True)
    configure("first", interface="flaky", protocol="signals", model="balluff-bsi-r65k", passive=1,
              timeout_ms=60000)
    bus, health = open_bus("flaky"), device_of("first") / "health"
    wait_for(lambda: status("first") == "connected")
    bus.send(struct.pack("=IB3x8s", socket.CAN_ERR_FLAG | 0x40, 8, bytes(8)))
    wait_for(lambda: send(bus, ["181#1A008223"]) or health.read_text() == "alive\n")
    subprocess.run("ip link set flaky down".split(), check=True)
    assert health.read_text() == "stale\n"


def test_inverting_an_angle_takes_the_quaternion_along(sensors):
    configure("first", protocol="signals", model="hipnuc-canopen", invert="incli_x",
              timeout_ms=60000)
    wait_for(lambda: status("first") == "connected")
    send(open_bus("vcan0"), ["488#1027010002000300"])
    quaternion = (device_of("first") / "in_rot_quaternion_raw").read_text()
    assert quaternion.split() == ["-1", "2", "-3", "10000"]


@pytest.mark.parametrize("rule", ["value 0x800 0 60 16 1 0 0 1000000 1", "value 0x800 0 0 16 1",
                                  "value 0x1800 0 0 16 1 0 0 1000000 1", "valve 1"])
def test_the_kernel_refuses_a_bad_description(sensors, rule):
    with pytest.raises(OSError, match="Invalid argument"):
        configure("first", description="version 1\nname a\ndevice a\nprotocol signals\n"
                                       f"message 0x100 8\n{rule}\n")
