# SPDX-License-Identifier: MIT
"""--source script:FILE, on a log's clock. test_modbus.py gives 'control' to a running daemon."""
import csv
import io
import math
import struct

import pytest

STARTS = {"sq-gix": "000#0100", "gemac-canopen": "000#0100", "ram900s": "000#0100",
          "cia410": "000#0100", "gemac-can": "300#2601", "gemac-j1939": "7FF#", "j1939": "7FF#"}
SYNCS = [(i / 50, "080#") for i in range(10, 500)]


@pytest.fixture
def bench(plumbline, tmp_path):
    def run(script, device="cia410", until=5, master=(), status=0, encoding="utf-8"):
        (tmp_path / "script").write_text(script, encoding=encoding)
        log = sorted([(0, "7FF#"), (0.1, STARTS[device]), *SYNCS, *master, (until, "7FF#")])
        return plumbline("serve", "--source", "script:script", "--as", device, "--can", "-",
                         cwd=tmp_path, status=status,
                         input="".join(f"({t}) can0 {frame}\n" for t, frame in log if t <= until))
    return run


def frames(done, can_id=None):
    lines = (line.replace("#", " ").split(" ") for line in done.stdout.splitlines())
    return [(float(t.strip("()")), bytes.fromhex(data)) for t, _, sent, data in lines
            if can_id in (None, sent)]


def angles(done):
    """Time, roll and pitch of a cia410."""
    return [(t, *(x / 100 for x in struct.unpack("<hh", data[:4])[::-1]))
            for t, data in frames(done, "18A")]


def at(rows, time):
    return min(rows, key=lambda row: abs(row[0] - time))[1:]


def during(rows, start, end):
    return [row for row in rows if start <= row[0] < end]


def test_poses_and_ramps_are_served_as_written(bench):
    rows = angles(bench("0 pose roll=10 pitch=-5\n2 ramp pitch=15 over=4\n3 ramp roll=0 over=1\n"
                        "7 pose roll=-40 pitch=30\n", until=9))
    assert len(during(rows, 1, 9)) == 400
    for t, roll, pitch in during(rows, 1, 7):
        assert pitch == pytest.approx(-5 + 5 * min(max(t - 2, 0), 4), abs=0.06), t
        assert roll == pytest.approx(10 - 10 * min(max(t - 3, 0), 1), abs=0.06), t
    assert at(rows, 7.5) == pytest.approx((-40, 30), abs=0.05)


def test_rates_and_acceleration_agree_with_the_pose(plumbline, bench):
    log = bench("0 pose roll=30\n1 ramp pitch=40 over=4\n", "gemac-j1939", until=3).stdout
    last = {name: float(text) for row in csv.DictReader(io.StringIO(
        plumbline("decode", "-", input=log).stdout)) for name, text in row.items()
        if text and name in ("ax", "ay", "az", "gx", "gy", "gz")}
    roll, pitch, rate, g = math.radians(30), math.radians(20), math.radians(10), 9.80665
    assert [last[name] for name in ("gx", "gy", "gz")] == pytest.approx(
        [0, rate * math.cos(roll), -rate * math.sin(roll)], abs=0.001)
    # This sensor's filter delays them a little.
    assert [last[name] for name in ("ax", "ay", "az")] == pytest.approx(
        [g * math.sin(pitch), -g * math.cos(pitch) * math.sin(roll),
         -g * math.cos(pitch) * math.cos(roll)], abs=0.15)


@pytest.mark.parametrize("table, encoding", [
    ("t,roll,pitch\n0,170,0\n1,170,0\n3,-170,10\n", "utf-8"),
    ("Süd\nPitch (deg);Time (ms);Roll;x\r\n0;0;170,0;\r\n;;\r\n0;1000;170;\r\n10;3000;-170;\r\n",
     "utf-16"),
], ids=["plain", "from a spreadsheet"])
def test_a_table_is_followed_by_the_short_way(bench, table, encoding):
    rows = angles(bench(table, encoding=encoding))
    assert at(rows, 1.5)[1] == pytest.approx(2.5, abs=0.3)
    assert at(rows, 4)[1] == pytest.approx(10, abs=0.05)
    assert all(abs(roll) >= 169.9 for _, roll, _ in rows)


def test_vibration_shakes_the_acceleration_and_not_the_angle(bench):
    done = bench("0 pose roll=5\n2 vibration g=0.3 hz=3.7\n4 vibration off\n")
    shaken = [(t, struct.unpack("<h", data[:2])[0]) for t, data in frames(done, "28A")]
    assert max(x for _, x in during(shaken, 2, 4)) > 100
    assert max(abs(x) for _, x in during(shaken, 4.8, 5)) < 5
    assert at(angles(done), 3.9) == pytest.approx((5, 0), abs=0.5)


@pytest.mark.parametrize("device", STARTS)
def test_any_personality_fails_falls_silent_and_recovers(plumbline, bench, device):
    done = bench("0 pose roll=10\n2 fault imu\n2 pose roll=20\n3 recover\n5 silent\n6 recover\n"
                 "7 reboot\n", device, until=9.5, master=[(7.55, STARTS[device])])
    decoded = plumbline("decode", "-", "--as", device, input=done.stdout).stdout
    valid = [(float(row["t"]), float(row["roll"] or math.degrees(math.asin(
        -float(row["ay"]) / 9.80665)))) for row in csv.DictReader(io.StringIO(decoded))
        if (row["roll"] or row["ay"]) and row["state"] in ("", "good", "degraded")]
    assert at(valid, 1.9) == pytest.approx((10,), abs=0.2)
    assert not during(valid, 2.001, 3) and not during(frames(done), 5.001, 6)
    for start, end in (4.5, 5), (6, 7), (9, 9.5):
        assert during(valid, start, end)[-1][1] == pytest.approx(20, abs=0.2)


def test_a_chosen_emcy_is_sent_read_back_and_cleared(bench):
    done = bench("1 fault emcy code=0x4210 register=0x09 status=0x1234\n2 fault emcy 0x5000\n"
                 "3 recover\n",
                 master=[(1.5, "60A#4001100000000000"), (1.6, "60A#4003100100000000")])
    assert [(t, data.hex()) for t, data in frames(done, "08A")] == [
        (1, "1042093412000000"), (2, "0050010000000000"), (3, "0000000000000000")]
    assert [data[4:6].hex() for _, data in frames(done, "58A")] == ["0900", "1042"]


@pytest.mark.parametrize("device", ["j1939", "gemac-j1939"])
def test_a_chosen_dm1_and_figure_of_merit(bench, device):
    done = bench("2.1 fault dm1 spn=521395 fmi=14\n2.1 fault merit degraded\n3 fault merit error\n"
                 "3.5 fault merit=unavailable\n4 recover\n", device, until=5.5)
    dm1 = during(frames(done, "18FECA80"), 2.1, 6)
    assert (dm1[0][0], dm1[0][1].hex()) == (2.1, "04ffb3f4ee01ffff")
    assert dm1[-1][1].hex() == "00ff00000000ffff"
    merits = [(t, data[6] & 3) for t, data in frames(done, "0CF02A80")]
    assert [at(merits, t)[0] for t in (2, 2.5, 3.2, 3.7, 4.5)] == [0, 1, 2, 3, 0]


def test_frozen_values_look_valid_while_the_machine_moves_on(bench):
    done = bench("0 pose pitch=3\n2 fault frozen\n2 ramp pitch=20 over=1\n6 recover\n", until=7)
    for can_id in "18A", "28A", "38A":
        # The last two bytes of the third hold sigma, which goes on settling.
        size = 6 if can_id == "38A" else 8
        assert len({data[:size] for _, data in during(frames(done, can_id), 3, 6)}) == 1
    assert len({data for _, data in during(frames(done, "28A"), 1, 2)}) > 1
    rows = angles(done)
    assert (*at(rows, 5.9), *at(rows, 6.9)) == pytest.approx((0, 3, 0, 20), abs=0.05)
    assert not frames(done, "08A")


def test_a_reboot_keeps_only_what_was_saved(bench):
    master = [(0.5, "60A#2B17100064000000"), (0.6, "60A#2310100173617665"),
              (0.7, "60A#2B171000C8000000"), (2.5, "60A#4017100000000000")]
    done = bench("1 silent\n2 reboot\n2.6 end\n", master=master)
    assert during(frames(done, "70A"), 1.001, 3)[0] == (2, b"\0")
    assert frames(done, "58A")[-1][1][4] == 100
    assert frames(done)[-1][0] < 2.7


@pytest.mark.parametrize("line, message", [
    ("pose roll=5", "'pose' is no time"),
    ("0.5 pose roll=5", "time runs backwards"),
    ("2", "is no command"),
    ("2 tilt roll=5", "'tilt' is no command; there are pose"),
    ("2 pose", "no angle"),
    ("2 pose 5", "'5' is unknown"),
    ("2 pose rol=5", "'rol' is unknown"),
    ("2 pose roll=5 roll=6", "repeated"),
    ("2 pose roll=nan", "not from -360 to 360"),
    ("2 ramp roll=5", "'over' is missing"),
    ("2 silent 3", "takes nothing more"),
    ("2 fault \x1b[2J", r"'\x1b[2J' is no fault"),
    ("2 fault dm1 spn=1 fmi=2", "needs a J1939 personality"),
    ("2 vibration g=1 hz=100", "raise --rate"),
])
def test_a_bad_line_is_named_before_anything_is_sent(bench, line, message):
    done = bench(f"# a comment\n1 Pose Roll = 1,5  # another\n{line}\n", status=2)
    assert "script:3: " in done.stderr and message in done.stderr and done.stdout == ""


def test_a_table_needs_rows(bench):
    assert "no rows follow" in bench("t,roll,pitch\n", status=2).stderr
