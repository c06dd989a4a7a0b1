# SPDX-License-Identifier: MIT
"""serve on a log: its clock, its options and its configuration file."""
import csv
import io
import math
import re
import struct

import pytest

LEVEL = ["--source", "sim:level,roll=10,pitch=-5,ideal=1"]
SQ_GIX = ["--as", "sq-gix", "--can", "-"]
TWO_SECONDS = "(100.0) can3 7FF#\n(102.0) can3 7FF#\n"


def frames(output, identifier):
    return [(float(at), bytes.fromhex(data))
            for at, data in re.findall(rf"\((\S+)\) \S+ {identifier}#(\w*)", output)]


def pitch_and_roll_deg(data):
    return tuple(count / 100 for count in struct.unpack_from("<hh", data))


def test_runs_from_the_first_stamp_to_the_last_and_repeats_itself(plumbline):
    output = plumbline("serve", *LEVEL, *SQ_GIX, input=TWO_SECONDS).stdout
    assert output.startswith("(100.000000) can3 711#00\n")
    assert frames(output, "191")[-1][0] == 102
    assert pitch_and_roll_deg(frames(output, "191")[-1][1]) == (-5, 10)
    assert plumbline("serve", *LEVEL, *SQ_GIX, input=TWO_SECONDS).stdout == output
    assert plumbline("serve", *LEVEL, *SQ_GIX, input="").stdout == ""


def test_a_real_drive_is_served_as_fuse_gives_it(plumbline, shared):
    drive = shared / "motion/vehicle_can_highway.csv"
    rows = list(csv.DictReader(io.StringIO(plumbline("fuse", drive).stdout)))
    served = frames(plumbline("serve", "--source", f"file:{drive}", *SQ_GIX,
                              input="(0.0) can0 7FF#\n(99.0) can0 7FF#\n").stdout, "191")
    assert len(served) > 580 and served[-1][0] < 60
    for at, data in served:
        while len(rows) > 1 and float(rows[1]["t"]) <= at:
            rows.pop(0)
        assert pitch_and_roll_deg(data) == pytest.approx(
            (float(rows[0]["pitch"]), float(rows[0]["roll"])), abs=0.00501)


def level_file(path, times):
    path.write_text("t,ax,ay,az,gx,gy,gz\n" + "".join(f"{t},0,0,-9.81,0,0,0\n" for t in times))
    return f"file:{path}"


def test_a_file_ends_the_run_unless_it_loops(plumbline, tmp_path):
    source = level_file(tmp_path / "a.csv", (i / 100 for i in range(101)))
    for options, last_s in ([], 101), (["--loop"], 102):
        done = plumbline("serve", "--source", source, *SQ_GIX, *options, input=TWO_SECONDS)
        assert frames(done.stdout, "191")[-1][0] == last_s


def test_a_loop_back_to_another_pose_shows_no_wrong_angle(plumbline, tmp_path):
    def roll_rad(t):
        return math.radians(min(max(t - 1, 0), 1) * 20)

    (tmp_path / "a.csv").write_text("t,ax,ay,az,gx,gy,gz\n" + "".join(
        f"{i / 100},0,{-9.81 * math.sin(roll_rad(i / 100))},{-9.81 * math.cos(roll_rad(i / 100))},"
        f"{math.radians(20) * (100 < i <= 200)},0,0\n" for i in range(300)))
    done = plumbline("serve", "--source", f"file:{tmp_path}/a.csv", "--loop", *SQ_GIX,
                     input="(0.0) can0 7FF#\n(3.9) can0 7FF#\n")
    rolls_deg = [pitch_and_roll_deg(data)[1] for at, data in frames(done.stdout, "191") if at >= 3]
    assert len(rolls_deg) >= 8 and max(map(abs, rolls_deg)) < 0.1


def test_a_source_that_stops_is_reported_and_no_old_angle_is_sent(plumbline, tmp_path):
    source = level_file(tmp_path / "a.csv", (i / 100 for i in [*range(200), *range(400, 700)]))
    done = plumbline("serve", "--source", source, *SQ_GIX,
                     input="(0.0) can0 7FF#\n(6.0) can0 7FF#\n")
    sent_at = [at for at, _ in frames(done.stdout, "191")]
    assert not [at for at in sent_at if 2.24 < at < 4] and sent_at[-1] == 6
    assert frames(done.stdout, "091")[0][0] == 2.24
    assert "gives no samples" in done.stderr and "is back" in done.stderr


def test_short_frames_are_counted_and_other_kinds_ignored(plumbline):
    log = ("(1.0) can0 611#40\n\n(1.1) can0 611##04018100100000000\n(1.2) can0 611#R\n"
           "(1.3) can0 00000611#4018100100000000\n(1.4) can0 611#4018100100000000 R\r\n")
    done = plumbline("serve", *LEVEL, *SQ_GIX, input=log)
    assert frames(done.stdout, "591") == [(1.4, bytes.fromhex("4318100151530000"))]
    assert "short or malformed" in done.stderr


@pytest.mark.parametrize("line, message", [
    ("(0.5) can0 123#", "time runs backwards"),
    ("(999999999.0) can0 123#", "time jumps"),
    ("(2.0) can0 123#1", "hexadecimal bytes"),
    ("(2.0) can0 123#112233445566778899", "hexadecimal bytes"),
    ("(2.0) can0 800#", "identifier"),
    ("can0 123 [1] 00", "no time stamp"),
])
def test_a_bad_log_line_is_named(plumbline, line, message):
    done = plumbline("serve", *LEVEL, *SQ_GIX, input=f"(1.0) can0 7FF#\n{line}\n", status=2)
    assert ":2: " in done.stderr and message in done.stderr


@pytest.mark.parametrize("arguments, message", [
    (SQ_GIX, "no source"),
    (LEVEL, "nothing to serve"),
    ([*LEVEL, "--as", "sq-gix"], "--can"),
    ([*LEVEL, "--as", "gix\x1b", "--can", "-"], r"'gix\x1b'; there are sq-gix"),
    ([*LEVEL, "--as", "sq-gix", "--can", "nosuch0"], "nosuch0: no such interface"),
    ([*LEVEL, *SQ_GIX, "--address", "128"], "takes 1 to 127"),
    ([*LEVEL, *SQ_GIX, "--set", "colour=1"], "no such option"),
    ([*LEVEL, *SQ_GIX, "--as", "sq-gix"], "different addresses"),
    ([*LEVEL, *SQ_GIX, "--publish", "boom"], "log's clock"),
    ([*LEVEL, *SQ_GIX, "--fast"], "unknown option '--fast'"),
    (["--source", "file:/nowhere.csv", *SQ_GIX], "/nowhere.csv"),
    (["--source", "imu", *SQ_GIX], "unknown source"),
])
def test_bad_usage_is_explained(plumbline, arguments, message):
    assert message in plumbline("serve", *arguments, status=2).stderr


CONFIG = """[plumbline]
version = 1
[serve]
source = sim:level,roll=10,pitch=-5,ideal=1
mount-rotation = 10,0,0  ; the bracket
[sensor other]
can = can9
[device boom]
serial = 0x1234
as = sq-gix
can = -
address = 5
[device stick]
as = cia410
can = -
address = 6
"""


@pytest.mark.parametrize("saved", [
    CONFIG.encode(),
    CONFIG.replace("\n", "\r\n\r\n").encode("utf-16"),
    ("Crane 7\n" + CONFIG.replace("mount-rot", "Mount_Rot").replace("[device", "[DEVICE"))
    .encode("utf-8-sig"),
])
def test_one_file_sets_up_several_devices(plumbline, tmp_path, saved):
    (tmp_path / "conf").write_bytes(saved)
    output = plumbline("serve", "--config", tmp_path / "conf", input=TWO_SECONDS
                       + "(102.0) can3 605#4018100400000000\n").stdout
    assert pitch_and_roll_deg(frames(output, "185")[-1][1]) == (-5, 0)
    assert frames(output, "585")[0][1].hex() == "4318100434120000"
    assert frames(output, "706")


def test_the_command_line_counts_for_more_than_the_file(plumbline, tmp_path):
    (tmp_path / "conf").write_text(CONFIG[:CONFIG.index("[device stick]")])
    output = plumbline("serve", "--mount-rotation", "0,0,0", "--address", "9",
                       "--config", tmp_path / "conf", input=TWO_SECONDS).stdout
    assert pitch_and_roll_deg(frames(output, "189")[-1][1]) == (-5, 10)


@pytest.mark.parametrize("text, message", [
    ("[serve]\nsorce = x\n", "conf:2: sorce: unknown key"),
    ("source = x\n", "conf:1: source: this key belongs under another section"),
    ("[serve]\n\nlock = maybe\n", "conf:3: lock: 'maybe' is neither yes nor no"),
    ("[plumbline]\nversion = 2\n", "reads version 1"),
    ("[device ../x]\n", "conf:1: this section needs a name"),
    ("[device a]\n[device A]\n", "conf:2: a second"),
    ("[devices]\n", "conf:1: unknown section"),
    ("[device a]\nas = ram900s\ncan = -\nrelay-threshold-g = 9\n", "conf:4: relay-threshold-g"),
    ("[relay]\ngpio = a\n", "needs threshold-deg"),
    ("[relay]\ngpio = a\nthreshold-deg = 2,5\n", "conf:3: threshold-deg: '2,5' is not a number"),
    ("[analog a]\ndac = d:c\nfollow = ram900s-x\n", "none is served"),
])
def test_a_bad_configuration_is_named(plumbline, tmp_path, text, message):
    (tmp_path / "conf").write_text(text)
    assert message in plumbline("serve", *LEVEL, "--config", tmp_path / "conf", status=2).stderr


def test_every_key_of_the_example_is_known(plumbline, top, tmp_path):
    example = (top / "packaging/plumbline.conf").read_text()
    (tmp_path / "conf").write_text(re.sub(r"(?m)^#(?=[\[a-z])", "", example))
    # The last check of all, so everything before it has passed.
    assert "log's clock" in plumbline("serve", "--config", tmp_path / "conf", "--as", "j1939",
                                      "--can", "-", status=2).stderr


def test_devices_on_one_bus_hear_each_other(plumbline):
    output = plumbline("serve", *LEVEL, "--as", "j1939", "--can", "-", "--address", "0x80",
                       "--as", "gemac-j1939", "--address", "0x80", input=TWO_SECONDS).stdout
    assert len(set(re.findall(r" 18EEFF(..)#", output))) == 2


def test_j1939_speed_aids_any_personality(plumbline):
    def status(*options):
        speed = "".join(f"({i / 10:.1f}) can0 18FEF10B#FF0000FFFFFFFFFF\n" for i in range(30))
        return frames(plumbline("serve", *LEVEL, *SQ_GIX, "--aiding-can", "-", *options,
                                input=speed + "(2.95) can0 611#4008400000000000\n").stdout,
                      "591")[0][1][4]

    assert (status(), status("--speed-address", "12"), status("--no-speed")) == (1, 0, 0)


def test_fuse_and_serve_give_equal_angles_and_verdicts(plumbline, tmp_path):
    """One raw axis freezes for 2 s, which the mounting spreads over all three."""
    rows = [line.split(",")[:7] for line in plumbline(
        "simulate", "excavator", "--rate", 100, "--duration", 12).stdout.splitlines()]
    for row in rows[600:800]:
        row[2] = rows[599][2]
    (tmp_path / "a.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    options = ["--mount", "3", "--mount-rotation", "10,20,30", "--sensor-delay", "30"]
    fused = list(csv.DictReader(io.StringIO(plumbline("fuse", tmp_path / "a.csv",
                                                      *options).stdout)))
    served = dict(frames(plumbline("serve", "--source", f"file:{tmp_path}/a.csv", *SQ_GIX, *options,
                                   "--max-sigma", 180,
                                   input="(0.0) can0 7FF#\n(11.9) can0 7FF#\n").stdout, "191"))
    assert sum(row["reason"] == "accel-frozen" for row in fused) > 150
    for i in range(10, 1191, 10):
        row = fused[i]
        assert (i / 100 in served) == (row["state"] in ("good", "degraded")), i
        assert (row["state"] == "good") == (row["reason"] == "")
        if i / 100 in served:
            assert pitch_and_roll_deg(served[i / 100]) == pytest.approx(
                (float(row["pitch"]), float(row["roll"])), abs=0.00501)


def test_the_sensor_delay_moves_the_angle_by_the_rate(plumbline):
    turn = "t,ax,ay,az,gx,gy,gz\n" + "".join(
        f"{i / 100},0,0,-9.81,0,0,{0.5 * (i > 200)}\n" for i in range(300))

    def yaw_deg(*options):
        return float(plumbline("fuse", "-", *options, input=turn).stdout.split()[-1].split(",")[7])

    assert yaw_deg() == yaw_deg("--sensor-delay", 4)
    assert yaw_deg("--sensor-delay", 100) - yaw_deg("--sensor-delay", 0) == pytest.approx(
        math.degrees(0.05), abs=0.02)


def test_a_stuck_time_that_is_given_holds_for_a_file_without_noise(plumbline, tmp_path):
    source = level_file(tmp_path / "a.csv", (i / 100 for i in range(201)))
    assert plumbline("fuse", source[5:]).stdout.endswith(",good,\n")
    assert plumbline("fuse", source[5:], "--stuck-time", 0.5).stdout.endswith(
        ",invalid,accel-frozen\n")
    done = plumbline("serve", "--source", source, *SQ_GIX, "--stuck-time", 0.55, input=TWO_SECONDS)
    assert frames(done.stdout, "191")[-1][0] == 100.5 and "is frozen" in done.stderr


def test_an_sq_gix_withholds_an_angle_beyond_max_sigma_and_j1939_does_not(plumbline):
    output = plumbline("serve", *LEVEL, *SQ_GIX, "--as", "j1939", "--max-sigma", 0.001,
                       input="(0.0) can0 7FF#\n(4.0) can0 611#4010600000000000\n").stdout
    assert not frames(output, "191") and frames(output, "291")[-1][0] == 4
    assert frames(output, "091")[0][1].startswith(bytes.fromhex("00FF21"))
    assert frames(output, "591")[0][1].hex() == "8010600024000008"
    assert frames(output, "0CF029..")[-1][1][6] & 0xcc == 0
