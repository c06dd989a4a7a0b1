# SPDX-License-Identifier: MIT
"""Sensors that we did not write: python-canopen nodes. Run by tests/full/driver-ifm."""
import time
from pathlib import Path

import canopen
import pytest

NODE = 10
SENSOR = Path("/sys/kernel/config/plumbline/ifm")
ATTACH = ("attach", "ifm", "--can", "vcan0", "--address", NODE, "--timeout", 30000,
          "--patience", 120)
# The file, its 6000h in degrees, and what the slope objects hold.
MODELS = [("JD2xxx_v1.0.eds", 0.01), ("JN2100_V2.5.4.eds", 0.1)]
SLOPES = {0x6010: -1234, 0x6020: 567, 0x6110: -1234, 0x6120: 567}


class Sensor:
    """python-canopen leaves it to its user to answer SYNC."""

    def __init__(self, eds):
        self.network = canopen.Network().connect(interface="socketcan", channel="vcan0")
        with open(eds, encoding="latin-1") as text:
            self.node = self.network.create_node(NODE, canopen.import_od(text, NODE))
        for index, value in SLOPES.items():
            self.node.sdo[index].raw = value
        self.node.sdo[0x1001].raw = 0
        self.pdos = [self.node.tpdo[n] for n in (1, 2)]
        for pdo in self.pdos:
            pdo.read()
            for variable in pdo:
                variable.raw = SLOPES[variable.index]
        self.node.nmt.state = "PRE-OPERATIONAL"
        self.network.subscribe(0x80, self.on_sync)

    def on_sync(self, *_):
        if self.node.nmt.state == "OPERATIONAL":
            for pdo in self.pdos:
                pdo.transmit()


def read(attribute):
    device = (SENSOR / "device").read_text().strip()
    return float(Path("/sys/bus/iio/devices", device, attribute).read_text())


def check_slopes(step_deg):
    assert read("in_incli_y_raw") * read("in_incli_scale") == pytest.approx(-1234 * step_deg)
    assert read("in_incli_x_raw") * read("in_incli_scale") == pytest.approx(567 * step_deg)


@pytest.fixture(params=MODELS, ids=lambda model: model[0])
def model(request, shared):
    eds = shared / "samples/eds" / request.param[0]
    sensor = Sensor(eds)
    yield sensor, eds, request.param[1]
    if SENSOR.exists():
        SENSOR.rmdir()
    sensor.network.disconnect()


def test_driver_asks_the_node_starts_it_and_sends_sync(plumbline, model):
    _, _, step_deg = model
    done = plumbline(*ATTACH, "--protocol", "canopen", "--rate", 5)
    assert "cia410-generic" in done.stdout
    check_slopes(step_deg)
    samples, deadline = read("sample_count"), time.monotonic() + 60
    while read("sample_count") < samples + 5:
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_passive_driver_takes_the_mapping_from_the_eds(plumbline, model):
    sensor, eds, step_deg = model
    for pdo in sensor.pdos:
        pdo.start(0.2)
    plumbline(*ATTACH, "--passive", "--eds", eds)
    for pdo in sensor.pdos:
        pdo.stop()
    check_slopes(step_deg)
    assert sensor.node.nmt.state == "PRE-OPERATIONAL"


def test_eds_of_another_kind_of_device_is_refused(plumbline, shared):
    done = plumbline(*ATTACH, "--passive", "--eds", shared / "samples/eds/G2_canopen.eds", status=2)
    assert "inclinometer" in done.stderr
    assert not SENSOR.exists()
