# SPDX-License-Identifier: MIT
"""The device-tree bindings, their examples and the overlays, under dt-schema."""
import re
import shutil
import subprocess
from pathlib import Path

import pytest

BINDINGS = Path(__file__).resolve().parents[2] / "dt-bindings"
SCHEMAS = sorted(BINDINGS.rglob("*.yaml"))
pytestmark = pytest.mark.skipif(not shutil.which("dt-validate"),
                                reason="dt-schema is absent; Debian 13 has no package of it")

# Enough of a board for the examples and the overlays to refer to.
BOARD = """/dts-v1/;
/ {
    compatible = "plumbline,test-board";
    model = "test";
    #address-cells = <1>;
    #size-cells = <1>;
    gpio: gpio {
        gpio-controller;
        #gpio-cells = <2>;
        interrupt-controller;
        #interrupt-cells = <2>;
        #address-cells = <0>;
        spi0_gpio7: pins { };
    };
    can0: flexcan1: can-a { };
    can1: can-b { };
    supply_3v3: supply { };
    spi: spi { #address-cells = <1>; #size-cells = <0>; %s };
    %s
};
"""
CONSTANTS = {"GPIO_ACTIVE_LOW": "1", "IRQ_TYPE_EDGE_RISING": "1"}

CAN = 'compatible = "plumbline,%s-sensor"; plumbline,can-controller = <&can0>;'
CANOPEN = CAN % "canopen" + "plumbline,address = <1>;"
IMU = 'compatible = "murata,sch16t-k10"; vdd-supply = <&supply_3v3>;'
WIRED_IMU = IMU + "vddio-supply = <&supply_3v3>;"

# Each node, and a word of the complaint that it must draw.
BAD_SENSORS = [
    ('compatible = "plumbline,gemac-sensor"; plumbline,address = <1>;', "can-controller"),
    (CAN % "canopen", "plumbline,address"),
    (CAN % "canopen" + "plumbline,address = <128>;", "127"),
    (CAN % "j1939", "plumbline,j1939-name"),
    (CAN % "j1939" + "plumbline,address = <254>;", "253"),
    (CANOPEN + 'plumbline,mode = "fast";', "fast"),
    (CANOPEN + 'plumbline,invert = "accel_x", "roll";', "roll"),
    (CANOPEN + "plumbline,reply-id = <2>;", "False"),
    (CANOPEN + "plumbline,tpdo1-id = <0x181>;", "tpdo1-mapping"),
    (CANOPEN + "plumbline,pasive;", "pasive"),
]
BAD_IMUS = [
    (IMU, "vddio-supply"),
    (WIRED_IMU + "murata,chip-address = <4>;", "maximum of 3"),
    (WIRED_IMU + "spi-max-frequency = <20000000>;", "10000000"),
    (WIRED_IMU + "spi-cpol;", "spi-cpol"),
]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def compile_tree(source, path):
    assert run("dtc", "-@", "-Wno-avoid_unnecessary_addr_size", "-Wno-unique_unit_address",
               "-o", path, input=source) == ""
    return path


def board_with_examples():
    examples = [run("dt-extract-example", schema) for schema in SCHEMAS]
    nodes = re.sub(r"^\s*(#include|/dts-v1/|/plugin/).*", "", "".join(examples), flags=re.M)
    for name, value in CONSTANTS.items():
        nodes = nodes.replace(name, value)
    return BOARD % ("", "") + nodes.replace("interrupt-controller;", "")


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    """What dt-validate says of each tree. It is slow to start, so it runs once for all."""
    work = tmp_path_factory.mktemp("dt")
    board = compile_tree(BOARD % ("", ""), work / "board.dtb")
    trees = [compile_tree(board_with_examples(), work / "examples.dtb")]
    for overlay in (BINDINGS / "overlays").glob("*.dtso"):
        trees.append(work / f"{overlay.stem}.dtb")
        run("fdtoverlay", "-i", board, "-o", trees[-1],
            compile_tree(overlay.read_text(), work / "overlay.dtbo"))
    imus = "".join(f"bad@{n} {{ reg = <{n}>; {node} }};" for n, (node, _) in enumerate(BAD_IMUS))
    sensors = "".join(f"bad-{n} {{ {node} }};" for n, (node, _) in enumerate(BAD_SENSORS))
    trees.append(compile_tree(BOARD % (imus, sensors), work / "bad.dtb"))

    output = run("dt-validate", "-s", BINDINGS, *trees)
    found = {tree.stem: [] for tree in trees}
    for complaint in filter(None, re.split(r"^(?!\s)", output, flags=re.M)):
        found[Path(complaint.split(":")[0]).stem].append(complaint)
    return found


def test_schemas_follow_the_meta_schema():
    assert len(SCHEMAS) == 2
    assert run("dt-doc-validate", "-u", BINDINGS, *SCHEMAS) == ""


@pytest.mark.parametrize("tree", ["examples", "rpi-mcp2515", "imx8mp-flexcan"])
def test_tree_is_valid(complaints, tree):
    assert complaints[tree] == []


@pytest.mark.parametrize("node, word", [
    *((f"bad-{n}", word) for n, (_, word) in enumerate(BAD_SENSORS)),
    *((f"bad@{n}", word) for n, (_, word) in enumerate(BAD_IMUS)),
])
def test_mistake_is_refused(complaints, node, word):
    assert any(f" {node}: " in line and word in line for line in complaints["bad"])


def test_driver_reads_the_properties_of_the_binding():
    def properties(path):
        names = re.findall(r"plumbline,[a-z][a-z0-9%[\]-]+[a-z]", path.read_text())
        return {re.sub(r"tpdo.*?-(?=[a-z])", "tpdo-", name) for name in names}

    assert properties(BINDINGS.parent / "drivers/iio/imu/plumbline/can/of/main.c") == \
        properties(BINDINGS / "iio/imu/plumbline,can-sensor.yaml") - {
            "plumbline,can-sensor", "plumbline,tpdo"}
