# SPDX-License-Identifier: MIT
"""A machine and a hinge on CANopen, on the clock of a log."""
import re
import struct

import pytest

STILL = "sim:level,ideal=1"


def frames(output, identifier):
    return [(float(time), bytes.fromhex(data)) for time, data in
            re.findall(rf"\(([\d.]+)\) \S+ {identifier:03X}#(\w*)", output)]


def master(*lines):
    return "".join(f"({time:.6f}) can0 {frame}\n" for time, frame in lines)


@pytest.fixture
def machine(tmp_path):
    """The stick's sensor gives its own angle, and is silent from 4 s to 5 s."""
    (tmp_path / "stick.csv").write_text("t,hinge\n" + "".join(
        f"{n / 20},-120\n" for n in range(200) if not 80 < n < 100))
    (tmp_path / "m.conf").write_text(
        f"[link body]\nsource={STILL},pitch=5\n"
        f"[link boom]\nsource={STILL},pitch=35\nparent=body\nlength-m=4\n"
        "[link stick]\nsource=stick.csv\nparent=boom\nlength-m=2\n")
    return tmp_path / "m.conf"


def test_joints_and_tip_go_out_in_pdos_and_a_failed_link_in_an_emcy(plumbline, machine):
    log = master((0, "7FF#"), (0.5, "000#010B"), (3.5, "080#"), (4.7, "080#"), (6, "080#"))
    out = plumbline("serve", "--config", machine, "--as", "machine", "--can", "-", input=log)
    whole, broken = (3000, -15500, -32768, 0xffd5), (3000, -32768, -32768, 0xfff5)
    assert [struct.unpack("<3hH", data) for _, data in frames(out.stdout, 0x18b)] == [
        whole, broken, whole]
    assert [struct.unpack("<2i", data) for _, data in frames(out.stdout, 0x28b)] == [
        (2277, 562), (-2**31, -2**31), (2277, 562)]
    (failed_s, failure), (back_s, back) = frames(out.stdout, 0x8b)
    assert failure[:4] == bytes.fromhex("10502104") and 4.15 < failed_s < 4.25
    assert back[:3] == bytes(3) and 5 <= back_s < 5.1
    assert "link stick" in out.stderr and "is good again" in out.stderr


@pytest.mark.parametrize("options", [["--as", "sq-gix"], ["--as", "machine", "--source", STILL]])
def test_a_machine_is_not_a_sensor(plumbline, machine, options):
    done = plumbline("serve", "--config", machine, *options, "--can", "-", status=2)
    assert "link" in done.stderr


@pytest.mark.parametrize("axis, pose", [("y", "pitch=-150"), ("x", "roll=-150")])
def test_cia410_with_a_hinge_has_one_axis_through_the_full_circle(plumbline, axis, pose):
    log = master((0, "7FF#"), (2, "60A#4000100000000000"), (2.1, "60A#4010610000000000"))
    out = plumbline("serve", "--source", f"{STILL},{pose}", "--hinge", axis, "--as", "cia410",
                    "--can", "-", input=log).stdout
    assert [struct.unpack("<4xi", data)[0] for _, data in frames(out, 0x58a)] == [0x3019a, -15000]
