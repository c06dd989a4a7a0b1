# SPDX-License-Identifier: MIT
"""What attach and detach refuse before they need the driver."""
import pytest

CANOPEN = "boom --can can0 --protocol canopen --address 10"
SECTION = "[sensor boom]\ncan = can0\nprotocol = canopen\n"


@pytest.mark.parametrize("line, message", [
    ("--can can0 --protocol canopen --address 1", "one name"),
    ("../boom --can can0 --protocol canopen --address 1", "cannot be a name"),
    ("boom --protocol canopen --address 1", "--can is missing"),
    ("boom --can can0 --address 1", "--protocol is missing"),
    ("boom --can can0 --protocol j1939", "--address is missing"),
    ("boom --can can0 --protocol modbus --address 1", "canopen j1939 gemac"),
    ("boom --can can0 --protocol canopen --address 128", "1 to 127"),
    ("boom --can can0 --protocol j1939 --address 254", "0 to 253"),
    ("boom --can can0 --protocol j1939 --j1939-name -1", "64-bit NAME"),
    ("boom --can missing0 --protocol canopen --address 1", "no interface 'missing0'"),
    ("boom --can lo --protocol canopen --address 1", "not a CAN interface"),
    (CANOPEN + " --passive", "--model, --eds or --tpdo1"),
    (CANOPEN + " --passive --model sq-gix --rate 10", "cannot set --rate"),
    (CANOPEN + " --axis-order xyz", "does not apply to canopen"),
    (CANOPEN + " --invert accel_x,temp", "a list of"),
    (CANOPEN + " --mount-matrix 1,0,0,0,1,0,0,0", "nine numbers"),
    (CANOPEN + " --tpdo1 0x61100020,0x61200020,0x65110008", "up to 64 bits"),
    (CANOPEN + " --eds missing.eds", "missing.eds"),
    (CANOPEN + " --colour red", "unknown option"),
    ("boom --config plumbline.conf", "--config takes no name"),
])
def test_bad_command_line(plumbline, line, message):
    assert message in plumbline("attach", *line.split(), status=2).stderr


@pytest.mark.parametrize("text, message", [
    (SECTION + "address = 10\ncolour = red\n", ":5: unknown key 'colour'"),
    (SECTION + "Address = ten\n", ":4: address: 'ten'"),
    (SECTION + "address = 10\naddress = 11\n", ":5: 'address' is given twice"),
    (SECTION + "address = 10\npassive = maybe\n", ":5: passive: 'maybe'"),
    (SECTION + "address = 10\n" + SECTION, ":5: there is a [sensor boom] already"),
    ("[source]\nrate = 3\n" + SECTION + "[relay]\n", ":3: --address is missing"),
    (f"[sensor {'x' * 64}]\n", "cannot be a name"),
    (f"[{'x' * 128}]\n", ":1: the section's name is longer"),
    ("[Sensor]\n", ":1: the section needs a name"),
    (SECTION + "address = 10\nMOUNT_MATRIX = 1,0,0; 0,-1,0; 0,0,-1 ; upside down\nrate = 0\n",
     ":6: rate"),
    (SECTION + "address = 10\neds = beside.eds\n", "{directory}/beside.eds"),
])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_bad_file_is_named_with_its_line(plumbline, tmp_path, text, message, encoding):
    path = tmp_path / "plumbline.conf"
    path.write_text(text, encoding=encoding)
    done = plumbline("attach", "--config", path, status=2)
    assert message.format(directory=tmp_path) in done.stderr


def test_file_without_sensors_is_no_error_at_boot(plumbline, tmp_path):
    path = tmp_path / "plumbline.conf"
    path.write_text("[source]\nsource = sim:level\n")
    assert "no [sensor NAME]" in plumbline("attach", "--config", path).stderr


@pytest.mark.parametrize("arguments, message", [
    ([], "give the name"), ([".."], "cannot be a name"), (["nobody"], "nothing named nobody"),
])
def test_detach_of_nothing(plumbline, arguments, message):
    assert message in plumbline("detach", *arguments, status=2).stderr
