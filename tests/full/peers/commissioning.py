# SPDX-License-Identifier: MIT
"""Our master against an SDO server that we did not write. Run by tests/full/commissioning."""
import json
import subprocess

import canopen
import pytest
from canopen.objectdictionary import VISIBLE_STRING, ODVariable

BUS = ("--can", "vcan0", "--timeout", "3000")
JD, JN, MOBA = "JD2xxx_v1.0.eds", "JN2100_V2.5.4.eds", "G2_canopen.eds"


@pytest.fixture
def eds(shared):
    return lambda name: shared / "samples/eds" / name


@pytest.fixture
def add_node(eds):
    """add_node(node_id, file) starts one, with 0 wherever the file has no default."""
    def add(node_id, name):
        with open(eds(name), encoding="cp1252") as file:
            node = network.create_node(node_id, canopen.import_od(file, node_id))
        for entry in node.object_dictionary.values():
            for variable in [entry] if isinstance(entry, ODVariable) else entry.values():
                if variable.default is None:
                    variable.default = "-" if variable.data_type == VISIBLE_STRING else 0
        node.nmt.state = "PRE-OPERATIONAL"
        return node

    with canopen.Network() as network:
        network.connect(interface="socketcan", channel="vcan0")
        yield add


def values(done):
    return {entry["name"]: entry["value"] for entry in json.loads(done.stdout)["parameters"]}


def test_scan_tells_inclinometers_from_other_devices(plumbline, add_node):
    for node_id, name in (3, JD), (4, JN), (5, MOBA):
        add_node(node_id, name)
    found = json.loads(plumbline("scan", *BUS, "--protocol", "canopen", "--json").stdout)["devices"]
    assert [(device["address"], device["model"], bool(device["command"])) for device in found] == [
        (3, "cia410-generic", True), (4, "ifm-jn2100", True), (5, "canopen", False)]
    assert found[0]["device_name"] == "JD2xxx"


def test_get_and_set_in_units_by_index_and_by_the_names_in_the_eds(plumbline, add_node, eds):
    node = add_node(4, JN)
    node.sdo[0x6110].raw = -1234
    node.sdo[0x4080].raw = -55
    sensor = (*BUS, "--address", 4, "--eds", eds(JN))
    assert values(plumbline("get", *sensor, "--json", "pitch", "bitrate", "0x4080")) == {
        "pitch": -123.4, "bitrate": 125000, "temperature-mems-1-10-c": -55}

    plumbline("set", *sensor, "tpdo1.mapping=0x61200020", "tpdo1.inhibit=2.5ms", "heater-on=0",
              "parameterization-key=longer than a frame")
    assert [node.sdo[0x1A00][sub].raw for sub in (0, 1)] == [1, 0x61200020]
    assert [node.sdo[0x1800][sub].raw for sub in (1, 3)] == [0x184, 25]
    assert node.sdo[0x2041].raw == 0
    assert node.sdo[0x3000].raw == "longer than a frame"
    assert node.sdo[0x1010][1].raw.to_bytes(4, "little") == b"save"
    assert "no such object" in plumbline("get", *sensor, "0x2FFF", status=1).stderr


@pytest.mark.parametrize("suffix", ["ini", "dcf"])
def test_a_backup_carries_the_vendors_own_objects(plumbline, add_node, eds, tmp_path, suffix):
    old, new = add_node(3, JD), add_node(6, JD)
    add_node(4, JN)
    for index, value in (0x3100, 25), (0x6014, -30), (0x2600, 77), (0x6012, 55):
        old.sdo[index].raw = value
    new.nmt.state = "OPERATIONAL"
    path = tmp_path / f"boom.{suffix}"
    plumbline("backup", *BUS, "--address", 3, "--eds", eds(JD), path)
    if suffix == "dcf":
        described = canopen.import_od(str(path))
        assert (described.node_id, described[0x6014].value) == (3, -30)

    assert "another model" in plumbline("restore", *BUS, "--address", 4, path, status=2).stderr
    plumbline("restore", *BUS, "--address", 6, "--keep-address", path)
    # The last two are presets, which would level the new sensor wherever it lies.
    assert [new.sdo[index].raw for index in (0x3100, 0x6014, 0x2600, 0x6012)] == [25, -30, 0, 0]
    assert new.sdo[0x1800][1].raw == 0x186
    assert new.nmt.state == "OPERATIONAL"


def test_a_node_id_that_cannot_be_set_is_explained(plumbline, add_node):
    add_node(3, JD)
    assert "not answer LSS" in plumbline("set", *BUS, "--address", 3, "node-id=9", status=1).stderr


def test_a_silent_sensor_is_found_by_asking_at_each_bit_rate(plumbline, eds):
    subprocess.run("modprobe plumbline_test_can && ip link set tcan1 up type can bitrate 500000",
                   shell=True, check=True)
    search = ("scan", "--can", "tcan0", "--protocol", "canopen", "--find-bitrate", "--manage-link")
    with canopen.Network() as network:
        network.connect(interface="socketcan", channel="tcan1")
        network.create_node(3, str(eds(JD)))
        report = json.loads(plumbline(*search, "--timeout", "2000", "--json").stdout)
    assert (report["bitrate"], report["devices"][0]["address"]) == (500000, 3)
