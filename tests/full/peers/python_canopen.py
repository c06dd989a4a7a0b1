# SPDX-License-Identifier: MIT
"""A master that we did not write, working from our EDS files. Run by tests/full/python-canopen."""
import contextlib
import math
import queue
import subprocess
import time

import canopen
import pytest

NODE_IDS = {"sq-gix": 0x11, "gemac-canopen": 10, "ram900s": 1, "cia410": 10}
# A measurement of each, and what it reads at 10 degrees of roll.
MEASUREMENTS = {
    "sq-gix": ("Roll 32", 1000),
    "gemac-canopen": ("Acceleration.Unfiltered acceleration Y", 711),
    "ram900s": ("Filterband outputs.Filterband 2 Y", 174),
    "cia410": ("Slope lateral32", 1000),
}
DEADLINE_S = 60
ERROR_HISTORY = 0x1003
NO_DATA = 0x08000024

canopen.sdo.SdoClient.RESPONSE_TIMEOUT = DEADLINE_S


def listen(network, can_id):
    frames = queue.Queue()
    network.subscribe(can_id, lambda _id, data, _time: frames.put(bytes(data)))
    return frames


def read_when_valid(variable):
    end = time.monotonic() + DEADLINE_S
    while True:
        try:
            return variable.raw
        except canopen.SdoAbortedError as abort:
            assert abort.code == NO_DATA and time.monotonic() < end
            time.sleep(0.1)


def silence_tpdos(node):
    for index in range(0x1800, 0x1804):
        node.sdo[index][1].raw |= 0x80000000


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "roll.csv"
    y, z = (-9.80665 * part(math.radians(10)) for part in (math.sin, math.cos))
    path.write_text("t,ax,ay,az,gx,gy,gz\n"
                    + "".join(f"{i / 50},0,{y},{z},0,0,0\n" for i in range(500)))
    return f"file:{path}"


@pytest.fixture
def serve(program, plumbline, source, tmp_path):
    """serve(personality) starts it on vcan0 and gives the master's view of it."""
    def start(personality):
        eds = tmp_path / "device.eds"
        plumbline("eds", personality, "-o", eds)
        network = stack.enter_context(canopen.Network())
        network.connect(interface="socketcan", channel="vcan0")
        node = network.add_node(NODE_IDS[personality], str(eds))
        boot_ups = listen(network, 0x700 + node.id)
        arguments = ["serve", "--as", personality, "--source", source, "--loop", "--can", "vcan0"]
        daemon = stack.enter_context(subprocess.Popen([program, *arguments]))
        stack.callback(daemon.terminate)
        assert boot_ups.get(timeout=DEADLINE_S) == b"\0"
        # Python in an emulated guest cannot keep up with a stream of PDOs.
        node.nmt.state = "PRE-OPERATIONAL"
        return node

    with contextlib.ExitStack() as stack:
        yield start


@pytest.mark.parametrize("personality", NODE_IDS)
def test_every_object_reads_as_the_eds_says(serve, personality):
    node = serve(personality)
    count = 0
    for index, entry in node.object_dictionary.items():
        is_plain = isinstance(entry, canopen.objectdictionary.ODVariable)
        for described in [entry] if is_plain else entry.subindices.values():
            variable = node.sdo.get_variable(index, described.subindex)
            if personality == "cia410" and index == ERROR_HISTORY and described.subindex:
                # CiA 301: an empty entry of the history has no data.
                with pytest.raises(canopen.SdoAbortedError) as abort:
                    variable.raw
                assert abort.value.code == NO_DATA
                continue
            value = read_when_valid(variable)
            assert described.default in (None, value), described.name
            count += 1
    assert count > 40
    name, expected = MEASUREMENTS[personality]
    described = node.object_dictionary[name]
    variable = node.sdo.get_variable(described.index, described.subindex)
    assert read_when_valid(variable) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("personality", ["sq-gix", "gemac-canopen", "cia410"])
def test_remapped_tpdo_arrives(serve, personality):
    node = serve(personality)
    name, expected = MEASUREMENTS[personality]
    silence_tpdos(node)
    pdo = node.tpdo[4]
    pdo.read()
    pdo.clear()
    pdo.add_variable("Device temperature")
    pdo.add_variable(*name.split("."))
    pdo.trans_type, pdo.event_timer, pdo.enabled = 254, 500, True
    pdo.save()
    values = queue.Queue()
    pdo.add_callback(lambda received: values.put(received[1].raw))
    node.nmt.state = "OPERATIONAL"
    assert values.get(timeout=DEADLINE_S) == pytest.approx(expected, abs=2)


def test_remapped_rpdo_sets_the_yaw(serve):
    node = serve("sq-gix")
    read_when_valid(node.sdo["Yaw"])
    silence_tpdos(node)
    pdo = node.rpdo[2]
    pdo.read()
    pdo.clear()
    pdo.add_variable("Heading", "Heading input")
    pdo.enabled = True
    pdo.save()
    pdo[0].raw = 12345
    node.nmt.state = "OPERATIONAL"
    end = time.monotonic() + DEADLINE_S
    while abs(read_when_valid(node.sdo["Yaw"]) - 12345) > 5:
        assert time.monotonic() < end
        pdo.transmit()


def test_block_transfers(serve):
    node = serve("cia410")
    with node.sdo["Manufacturer device name"].open("rb", block_transfer=True) as stream:
        assert stream.read() == b"Plumbline CiA 410"
    offset = node.sdo["Slope long32 offset"]
    with offset.open("wb", size=4, block_transfer=True) as stream:
        stream.write((-1234).to_bytes(4, "little", signed=True))
    assert offset.raw == -1234


@pytest.mark.parametrize("personality", ["gemac-canopen", "cia410"])
def test_lss_takes_the_id_away_finds_the_node_and_gives_it_another(serve, personality):
    node = serve(personality)
    network, lss = node.network, node.network.lss
    identity = [node.sdo[0x1018][sub].raw for sub in range(1, 5)]
    lss.RESPONSE_TIMEOUT = DEADLINE_S
    assert lss.send_switch_state_selective(*identity)
    assert lss.inquire_node_id() == node.id
    lss.configure_bit_timing(2)
    lss.configure_node_id(0xff)
    lss.send_switch_state_global(lss.WAITING_STATE)
    node.nmt.state = "RESET COMMUNICATION"

    # Fastscan takes silence for an answer, so this wait is spent on each bit that is set.
    lss.RESPONSE_TIMEOUT = 2
    assert lss.fast_scan() == (True, identity)
    lss.RESPONSE_TIMEOUT = DEADLINE_S
    lss.configure_node_id(0x21)
    lss.store_configuration()
    boot_ups = listen(network, 0x721)
    lss.send_switch_state_global(lss.WAITING_STATE)
    assert boot_ups.get(timeout=DEADLINE_S) == b"\0"
