# SPDX-License-Identifier: MIT
"""Documentation/bench.rst's commands, as a master sees them. Run by tests/full/bench-walk."""
import itertools
import re
import subprocess
import textwrap
import time

import canopen
import pytest

DEADLINE_S = 120
NODE_ID = 10

canopen.sdo.SdoClient.RESPONSE_TIMEOUT = DEADLINE_S


@pytest.fixture
def node(plumbline, tmp_path):
    plumbline("eds", "cia410", "-o", tmp_path / "device.eds")
    with canopen.Network() as network:
        network.connect(interface="socketcan", channel="vcan0")
        yield network.add_node(NODE_ID, str(tmp_path / "device.eds"))


@pytest.fixture
def start(top, tmp_path):
    manual = (top / "Documentation/bench.rst").read_text()

    def run(name):
        block = re.search(rf":name: {name}\n\n((?:   .*\n)+)", manual)[1]
        return subprocess.Popen(["bash", "-ec", textwrap.dedent(block) + "wait"], cwd=tmp_path)
    return run


def test_a_ramp_a_fault_and_a_drop_out(node, start):
    """Times are the kernel's stamps, so it does not matter how late Python sees a frame."""
    beats, pitches = [], []
    node.network.subscribe(0x700 + NODE_ID, lambda _, data, t: beats.append((t, data[0])))
    node.tpdo[1].read(from_od=True)
    node.tpdo[1].cob_id = 0x180 + NODE_ID
    node.tpdo[1].subscribe()
    node.tpdo[1].add_callback(lambda pdo: pitches.append((pdo.timestamp, pdo[0].raw / 100)))

    with start("bench-walk") as walk:
        end = time.monotonic() + DEADLINE_S
        while not beats:
            assert time.monotonic() < end
            time.sleep(0.05)
        node.sdo["Producer heartbeat time"].raw = 250
        node.nmt.state = "OPERATIONAL"
        while walk.poll() is None:
            node.network.sync.transmit()
            time.sleep(0.2)
    assert walk.returncode == 0

    def between(rows, first_s, last_s):
        return [value for t, value in rows if first_s < t - beats[0][0] < last_s]

    rising = between(pitches, 0, 11)
    assert (rising[0], rising[-1]) == pytest.approx((0, 10), abs=0.1)
    assert any(3 < pitch < 7 for pitch in between(pitches, 6, 8))
    assert all(b > a - 0.05 for a, b in itertools.pairwise(rising))

    errors = [(emcy.timestamp, emcy.code) for emcy in node.emcy.log]
    [fault], cleared = between(errors, 0, 12.9), between(errors, 12.9, 17)
    assert fault and cleared == [0]
    fault_s = errors[0][0] - beats[0][0]
    assert fault_s > 10.5 and not between(pitches, fault_s, 12.5) and between(beats, fault_s, 13)
    assert between(pitches, 13, 18)[-1] == pytest.approx(10, abs=0.1)

    assert not between(beats + pitches, 17.5, 18.5)
    assert between(beats, 18.5, 21)[0] == 0 and not between(pitches, 18.5, 22)


def test_commands_by_hand(node, start):
    with start("bench-control") as walk:
        assert walk.wait(DEADLINE_S) == 0
    assert [emcy.code for emcy in node.emcy.log][:2] == [0x5010, 0]
