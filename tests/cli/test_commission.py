# SPDX-License-Identifier: MIT
"""What the commissioning commands do before they reach a bus; the guest tests cover the rest."""
import json

import pytest

CAN = ("--can", "nosuch0")
NODE = (*CAN, "--address", "17")


@pytest.mark.parametrize("arguments, message", [
    (["scan"], "--can is missing"),
    (["scan", "can0"], "goes after --can"),
    (["scan", *CAN], "nosuch0: no such interface"),
    (["scan", *CAN, "--find-bitrate"], "add --manage-link"),
    (["scan", *NODE, "--protocol", "canopen"], "--address is for --protocol gemac"),
    (["get", *CAN], "--address is missing"),
    (["get", *CAN, "--address", "128"], "1 to 127"),
    (["get", *CAN, "--protocol", "j1939", "--address", "254"], "0 to 253"),
    (["get", *CAN, "--protocol", "gemac", "--address", "0x20000000"], "29 bits"),
    (["get", *NODE, "--protocol", "modbus"], "not canopen, j1939 or gemac"),
    (["get", *NODE, "--extended"], "is for --protocol gemac"),
    (["get", *NODE, "--manage-link"], "unknown option"),
    (["get", *NODE, "--eds", "absent.eds"], "absent.eds"),
    (["set", *NODE], "nothing to set"),
    (["set", *NODE, "heartbeat", "100"], "'heartbeat' is not PARAMETER=VALUE"),
    (["set", *CAN, "--lss", "1:2:3", "node-id=5"], "VENDOR:PRODUCT:REVISION:SERIAL"),
    (["set", *NODE, "--lss", "1:2:3:4", "node-id=5"], "in place of --address"),
    (["backup", *NODE], "give one FILE"),
    (["backup", *NODE, "--json", "-"], "cannot both"),
    (["backup", *CAN, "--protocol", "j1939", "a.dcf"], "a DCF is for CANopen"),
    (["restore", *CAN, "absent.ini"], "absent.ini"),
    (["restore", *CAN, "--protocol", "gemac", "tests/fuzz/corpus/backup/settings.ini"],
     "another model"),
    (["doctor", "--listen", "0"], "--listen"),
])
def test_bad_usage_is_explained(plumbline, top, arguments, message):
    assert message in plumbline(*arguments, status=2, cwd=top).stderr


def test_a_failed_backup_leaves_the_old_file(plumbline, tmp_path):
    path = tmp_path / "boom.ini"
    path.write_text("old")
    plumbline("backup", *NODE, path, status=2)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_dcf_from_a_pipe_is_refused_and_not_read_in_part(plumbline, top):
    text = ";\n" * 30000 + (top / "tests/fuzz/corpus/backup/settings.dcf").read_text()
    done = plumbline("restore", *NODE, "-", input="[FileInfo]\n" + text, status=2)
    assert "cannot come from a pipe" in done.stderr


def test_doctor_names_a_fix_for_each_fault(plumbline):
    report = json.loads(plumbline("doctor", "--can", "no\x1b[2J", "--json", status=1).stdout)
    faults = [check for check in report["checks"] if check["result"] == "fault"]
    assert len(faults) == report["faults"]
    assert "no\x1b[2J" in [check["subject"] for check in faults]
    assert all(check["fix"] for check in report["checks"] if check["result"] != "ok")
    assert "\x1b" not in plumbline("doctor", "--can", "no\x1b[2J", status=1).stdout
