# SPDX-License-Identifier: MIT
"""plumbline decode, on the datasheets' frames, on logs that others wrote, and on real captures."""
import csv
import io
import json
import math
import subprocess

import can
import pytest

G = 9.80665
DEG = math.radians(1)
SSI2 = "0CF02980#00008200407A000A"
LABELS = ("t", "bus", "device", "address", "message", "state")


def log_of(*frames):
    return "".join(f"({1 + i / 1000:.6f}) can0 {frame}\n" for i, frame in enumerate(frames))


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def values(row):
    return {name: float(text) for name, text in row.items() if text and name not in LABELS}


def write(node, index, sub, value):
    """An SDO write that does not state its size, and its confirmation."""
    where = (index.to_bytes(2, "little") + bytes([sub])).hex()
    return [f"{0x600 + node:X}#22{where}{value.to_bytes(4, 'little').hex()}",
            f"{0x580 + node:X}#60{where}00000000"]


@pytest.fixture(scope="module")
def decode(plumbline):
    def run(text, *options, status=0):
        return plumbline("decode", "-", *options, input=text, status=status)
    return run


@pytest.mark.parametrize("device, frame, expected, state", [
    ("sq-gix", "191#0CFEE803288C19", dict(pitch=-5, roll=10, yaw=358.8, temp=25), ""),
    ("sq-gix", "191#88136E1BF7124CFA", dict(qx=0.5, qy=0.7022, qz=0.4855, qw=-0.146), ""),
    ("sq-gix", "291#1E00170018FC", dict(ax=0.03 * G, ay=0.023 * G, az=-G), ""),
    ("sq-gix", "391#1E001700F6FF", dict(gx=3 * DEG, gy=2.3 * DEG, gz=-DEG), ""),
    ("cia410", "28A#0000000018FCFB02", dict(ax=0, ay=0, az=-G, temp=-5), "degraded"),
    ("gemac-canopen", "18A#000400080010", dict(ax=G / 4, ay=-G / 2, az=-G), ""),
    ("gemac-can", "301#0C03000400080010", dict(ax=G / 4, ay=-G / 2, az=-G), "good"),
    ("gemac-can", "301#0E13200300000000", dict(gx=7 * DEG, gy=0, gz=0), "degraded"),
    ("ram900s", "181#E80315FC88058805", dict(ax=G, ay=1.003 * G, axy=1.416 * G), ""),
    ("j1939", SSI2, dict(pitch=10, roll=-5.5), "good"),
    ("j1939", "0CF02980#00008200407A800A", dict(pitch=10, roll=-5.5), "invalid"),
    ("j1939", "0CF02980#FFFFFEFFFFFE880A", {}, "invalid"),
    ("j1939", "0CF02903#90B37CFFFFFFFFFF", dict(pitch=-0.59717), ""),
    ("j1939", "0CF01380#88904272FFFFF40A", dict(pitch=10, roll=-5.5), "degraded"),
    ("j1939", "0CF02A80#C07D007C0082C004", dict(gy=1.5 * DEG, gx=-2 * DEG, gz=10 * DEG), "good"),
    ("j1939", "08F02D80#647DC87DD580C0", dict(ay=-1, ax=2, az=-9.81), "good"),
    ("j1939", "18FEF100#FF0032FFFFFFFFFF", dict(speed=50 / 3.6), ""),
    ("j1939", "18FEE81C#002D002400654051", dict(heading=90, speed=10, pitch=2), ""),
    ("j1939", "0CFE48F0#C40940420F00FFFC", dict(speed=-2.5), ""),
])
def test_a_factory_frame_gives_its_physical_values(decode, device, frame, expected, state):
    done = decode(log_of(frame))
    [row] = table(done.stdout)
    assert (row["t"], row["device"], row["state"]) == ("1.000000", device, state)
    assert values(row) == pytest.approx(expected, rel=1e-5, abs=1e-7)
    assert ("assuming" in done.stderr) == (device != "j1939")


AT_REST = dict(roll=10, pitch=-5, ax=-0.8547, ay=-1.6964, az=-9.6209, axy=1.8996, gx=0, gy=0, gz=0,
               qw=0.99525, qx=0.08707, qy=-0.04345, qz=0.0038)


@pytest.mark.parametrize("device, start, fields", [
    ("sq-gix", "", "roll pitch ax ay az gx gy gz"),
    ("cia410", "", "roll pitch ax ay az gx gy gz qw qx qy qz"),
    ("gemac-canopen", "", "ax ay az gx gy gz"),
    ("gemac-can", "300#2601", "ax ay az gx gy gz"),
    ("gemac-j1939", "", "ax ay az gx gy gz"),
    ("ram900s", "", "ax ay axy"),
    ("j1939", "", "roll pitch ax ay az gx gy gz"),
])
def test_every_personality_decodes_to_the_pose_that_it_serves(plumbline, decode, device, start,
                                                              fields):
    master = log_of("7FF#", start or "000#0100") + "(4.0) can0 080#\n(4.1) can0 7FF#\n"
    log = plumbline("serve", "--source", "sim:level,roll=10,pitch=-5,ideal=1", "--as", device,
                    "--can", "-", input=master).stdout
    done = decode(log, "--as", device)
    last = {name: value for row in table(done.stdout) for name, value in values(row).items()}
    assert done.stderr == ""
    for name in fields.split():
        assert last[name] == pytest.approx(AT_REST[name], abs=0.011), name


def test_a_proprietary_group_needs_its_maker(decode):
    rate = "0CFF0480#200300000000FFFF"
    [row] = table(decode(log_of(rate, "18EEFF80#0100C06A00910080", rate)).stdout)
    assert (row["t"], row["device"]) == ("1.002000", "gemac-j1939")
    assert float(row["gx"]) == pytest.approx(7 * DEG, abs=1e-6)


def test_named_sensors_are_the_only_ones(decode):
    log = log_of("185#BEF6E803", "18A#BEF6E803", SSI2, "00012345#0C03000000000010",
                 "18FEF100#FF0032FFFFFFFFFF")
    done = decode(log, "--as", "cia410", "--address", 5, "--resolution", 100,
                  "--as", "gemac-can", "--reply-id", "0x12345")
    rows = table(done.stdout)
    assert [row["message"] for row in rows] == ["TPDO1", "accel", "CCVS"]
    assert values(rows[0]) == dict(pitch=-237, roll=100)
    assert done.stderr == ""


def test_a_vendor_id_finds_a_sensor_or_rules_it_out(decode):
    angles = "#0CFEE803000019"
    rows = table(decode(log_of("585#4318100151530000", "591#4318100199000000",
                               "185" + angles, "191" + angles)).stdout)
    assert [(row["device"], row["address"]) for row in rows] == [("sq-gix", "5")]


def test_a_remap_is_followed_until_a_restart_undoes_it(decode):
    remap = [*write(17, 0x1A00, 1, 0x61100020), *write(17, 0x1A00, 2, 0x61200020),
             *write(17, 0x1A00, 0, 2), *write(17, 0x6000, 0, 100)]
    refused = ["611#2B006000E8030000", "591#8000600030000906"]
    save = write(17, 0x1010, 1, 0x65766173)
    wide, narrow = "191#CEFFFFFF64000000", "191#0CFEE803000019"
    log = log_of(*remap, *refused, wide, "711#00", narrow, *remap, *save, "711#00", wide)
    rows = table(decode(log, "--as", "sq-gix").stdout)
    assert [(float(row["pitch"]), float(row["roll"])) for row in rows] == [(-5, 10)] * 3


def test_a_sensor_fault_marks_the_values_until_it_is_cleared(decode):
    angles = "191#0CFEE803000019"
    rows = table(decode(log_of(angles, "091#00FF210400000000", angles, "091#0000000000000000",
                               angles, "191#FF7FE803000019")).stdout)
    assert [row["state"] for row in rows] == ["", "invalid", "invalid", "", "", "invalid"]


ANGLES = "191#0CFEE803000019"


def states(done):
    return [row["state"] for row in table(done.stdout) if row["message"] != "EMCY"]


@pytest.mark.parametrize("frames, state", [
    (["091#0050010000000000"], "invalid"),
    (["091#0042090000000000"], "invalid"),
    (["091#0050010000000000", "091#3081110000000000"], "invalid"),
    (["091#3081110000000000"], ""),
    (["591#4F01100021000000"], "invalid"),
    (["591#4F01100040000000"], "degraded"),
    (["091#00FF210400000000", "591#4F01100000000000"], ""),
    ([*write(17, 0x1014, 0, 0x99), "099#00FF210400000000"], "invalid"),
], ids="hardware heat then-bus bus-only register accuracy cleared moved".split())
def test_a_fault_is_judged_as_the_driver_judges_it(decode, frames, state):
    assert states(decode(log_of(*frames, ANGLES), "--as", "sq-gix")) == [state]


def test_an_error_register_in_the_pdo_marks_it(decode):
    log = log_of(*write(17, 0x1A00, 4, 0x10010008), ANGLES[:-2] + "00", ANGLES[:-2] + "21")
    assert states(decode(log, "--as", "sq-gix")) == ["", "invalid"]


def test_acceleration_at_the_end_of_its_type_is_degraded(decode):
    log = log_of("181#0180000000000000", "181#0280000000000000")
    assert states(decode(log, "--as", "ram900s", "--resolution", 1)) == ["degraded", ""]


def test_gemac_without_values_or_at_the_end_of_its_range(decode):
    log = log_of("301#0C18", "28A#9B6F00000000", "28A#006F00000000", "18A#FF7F00000010")
    done = decode(log, "--as", "gemac-can", "--as", "gemac-canopen")
    assert (states(done), done.stderr) == (["invalid", "degraded", "", "degraded"], "")


@pytest.mark.parametrize("frames, pitch", [
    (["611#2100600002000000", "591#6000600000000000", "611#0B64000000000000", "591#20"], -50),
    (["611#2100600002000000", "591#6000600000000000", "611#0B64000000000000",
      "591#8000600030000906"], -5),
    (["611#4000600000000000", "591#4100600002000000", "611#60", "591#0B64000000000000"], -50),
    (["591#4B00600000000000"], None),
], ids=["written", "refused", "read", "zero"])
def test_a_resolution_in_segments_is_followed_and_zero_is_none(decode, frames, pitch):
    [row] = table(decode(log_of(*frames, ANGLES), "--as", "sq-gix").stdout)
    assert values(row).get("pitch") == pitch


def test_another_product_of_a_known_vendor_is_ruled_out(decode):
    for product, rows in ("03660000", 1), ("725A0000", 0):
        log = log_of("585#4318100159010000", "585#43181002" + product, "185#0004000800100000")
        assert len(table(decode(log).stdout)) == rows


def cycles(count, **changes):
    """A GEMAC at 100 Hz with the cycle's number on X. Changes are like c4="0C18 0E".

    Each word starts a frame. One of just two bytes is the whole frame.
    """
    log = ""
    for n in range(count):
        for i, start in enumerate(changes.get(f"c{n}", "0C 0E").split()):
            data = start if len(start) == 4 else f"{start:0<4}"[:4] + f"{n:02X}0000000000"
            log += f"({1 + n / 100 + i / 2000:.6f}) can0 301#{data}\n"
    return log


@pytest.mark.parametrize("changes, kept", [
    (dict(c3="0E"), [0, 1, 2, 4, 5, 6]),
    (dict(c3="0C", c4="0E"), [0, 1, 2, 5, 6]),
    (dict(c3="0C 0E18", c4="0C18 0E"), [0, 1, 2, 5, 6]),
    (dict(c3="0D 0E", c4="0C 0E 0D"), [0, 1, 2, 4, 5, 6]),
], ids=["lost", "two-lost", "invalid", "other-filter"])
def test_a_recording_joins_only_frames_of_one_cycle(decode, changes, kept):
    rows = table(decode(cycles(7, **changes), "--as", "gemac-can", "--recording").stdout)
    assert [(round(float(row["ax"]) / G * 4096), round(float(row["gx"]) / DEG * 800 / 7))
            for row in rows] == [(n, n) for n in kept]


def test_a_recording_warns_of_degraded_rows(decode):
    log = cycles(3, c1="0C10- 0E")
    assert "1 of the 3 rows degraded" in decode(log, "--as", "gemac-can", "--recording").stderr


@pytest.mark.parametrize("line", ["(1.0) can0 18A [4] BE F6 E8 13", "1.0 1 18A Rx d 4 BE F6 E8 13",
                                  "1) 1.0 Rx 018A 4 BE F6 E8 13"])
def test_half_a_byte_at_the_end_of_a_log_is_no_angle(decode, line):
    done = decode(f"{line}\n{line[:-1]}", "--as", "cia410")
    assert len(table(done.stdout)) == 1 and "cut short" in done.stderr


def test_bits_are_not_taken_for_hexadecimal(decode):
    decode("(1.0) can0 18A [4] 00000010 00000000 00000011 00000000\n", status=2)


def test_short_frames_are_counted_and_dropped(decode):
    done = decode(log_of(SSI2, SSI2[:-4], "191#0CFE"), "--as", "sq-gix", "--as", "j1939")
    assert len(table(done.stdout)) == 1
    assert ":2: dropped a frame of the wrong length, 2 in all" in done.stderr


BYTES = "00 00 82 00 40 7A 00 0A"
FORMS = {
    "-L with others": f"(1.1) can0 123#R\n(1.1) can0 123##1AA\n(1.25) can0 {SSI2} R\n",
    "-ta -a": f"$ candump can0\n (1.250000)  can0  0CF02980   [8]  {BYTES}   '.. .@z..'\n^C",
    "-tA -x": f" (1970-01-01 00:00:01.250000)  can0  RX - -  0CF02980   [8]  {BYTES}\n",
    "-e": "(1.0) can0 20000004 [8] 00 04 00 00 00 00 00 00 ERRORFRAME\n"
          f"\tcontroller-problem{{rx-error-warning}}\n(1.25) can0 0CF02980 [8] {BYTES}\n",
    "asc relative": "base dec timestamps relative\n1.0 1 Statistic: D 0 R 0\n"
                    "0.25 1 217065856x Rx d 8 0 0 130 0 64 122 0 10\n",
    "asc symbolic": f"1.25 1 Slope Rx d 8 {BYTES} Length = 1 BitCount = 2 ID = 217065856x\n",
    "trc 1.0": f"1) 1200 FFFFFFFF 4 00 00 00 08 -- -- BUSHEAVY\n2) 1250 0CF02980 8 {BYTES}\n",
    "trc 1.1": f";$FILEVERSION=1.1\n1) 1.0 Rx 0100 3 RTR\n2) 1250.0 Rx 0CF02980 8 {BYTES}\n",
    "trc 1.2": f"1) 1.0 1 Warng FFFFFFFF 4 00 00 00 04\n2) 1250.000 1 Rx 0CF02980 8 {BYTES}\n",
    "trc 1.3": f";$FILEVERSION=1.3\n1) 1250.000 1 Rx 0CF02980 - 8 {BYTES}\n",
    "trc 2.0": f"1 1.000 ST Rx 00 00 00 04\n2 1250.000 DT 0CF02980 Rx 8 {BYTES}\n",
    "trc 2.1": f";$FILEVERSION=2.1\n;$COLUMNS=O,T,B,I,d,L,D\n1250.000 DT 1 0CF02980 Rx 8 {BYTES}\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_log_gives_the_same_row(decode, form):
    done = decode(FORMS[form])
    [row] = table(done.stdout)
    assert (row["t"], values(row), done.stderr) == ("1.250000", dict(pitch=10, roll=-5.5), "")


def test_pasted_frames_have_no_time(decode):
    rows = table(decode(f"  can0  0CF02980   [8]  {BYTES}\n{SSI2}\ncansend can0 {SSI2}").stdout)
    assert [(row["t"], row["roll"]) for row in rows] == [("", "-5.50000")] * 3


def test_logs_that_other_tools_wrote(plumbline, decode, tmp_path):
    log = log_of(SSI2, "123#R", "291#1E00170018FC", "123##1AABB", "18FEF100#FF0032FFFFFFFFFF")
    (tmp_path / "in.log").write_text(log)
    for suffix in ("asc", "trc"):
        with can.Logger(tmp_path / f"python.{suffix}") as writer:
            for message in can.LogReader(tmp_path / "in.log"):
                writer(message)
    for name, command in (("long", "log2long"), ("asc", "log2asc can0"), ("fd", "log2asc -f can0")):
        converted = subprocess.check_output(command.split(), input=log, text=True)
        (tmp_path / f"utils.{name}").write_text(converted)
    expected = [values(row) for row in table(decode(log).stdout)]
    assert len(expected) == 3
    for path in tmp_path.iterdir():
        assert [values(row) for row in table(plumbline("decode", path).stdout)] == expected, path


@pytest.mark.parametrize("name, rows, top_kmh", [
    ("bike_first37000.log", 1222, 83.4), ("my20.asc", 694, 0), ("trace2.trc", 403, 0)])
def test_real_logs_give_the_one_valid_speed(plumbline, shared, name, rows, top_kmh):
    done = plumbline("decode", shared / "samples/logs" / name)
    wheel = [row for row in table(done.stdout) if row["message"] == "CCVS"]
    assert (len(wheel), {row["address"] for row in wheel}, done.stderr) == (rows, {"11"}, "")
    assert max(float(row["speed"]) for row in wheel) * 3.6 == pytest.approx(top_kmh, abs=0.05)


def test_a_recording_feeds_fuse(plumbline, decode):
    cycle = ["18FEF100#FFFFFFFFFFFFFFFF", "18FEF10B#FF0024FFFFFFFFFF", "301#0C030000C702C20F",
             "301#0E03000000000000"]
    recording = decode(log_of(*cycle * 500), "--as", "gemac-can", "--recording").stdout
    assert [row["speed"] for row in table(recording)] == ["10.0000"] * 500
    last = table(plumbline("fuse", "-", "--no-speed", input=recording).stdout)[-1]
    assert float(last["roll"]) == pytest.approx(10, abs=0.02)


def test_a_bus_name_stays_text(decode):
    log = f'(1.0) =a,"b" {SSI2}\n(2.0) can1 {SSI2}\n'
    assert [row["bus"] for row in table(decode(log).stdout)] == ["_a__b_", "can1"]
    assert json.loads(decode(log, "--json", "--bus", '=a,"b"').stdout) == dict(
        t=1, bus='=a,"b"', device="j1939", address=128, message="SSI2", roll=-5.5, pitch=10,
        state="good")


def test_a_bad_line_stops_it_unless_it_is_cut_short_or_skipped(decode, tmp_path):
    bad = log_of(SSI2, SSI2[:-1])
    assert ":2: not a candump line" in decode(bad, "-o", tmp_path / "out", status=2).stderr
    assert not list(tmp_path.iterdir())
    assert "cut short" in decode(bad.rstrip()).stderr
    assert "could not be read: 1" in decode(bad, "--skip-bad-lines").stderr


@pytest.mark.parametrize("text, options, message", [
    ("", [], "is empty"),
    ("t,ax,ay,az\n1,2,3,4\n", [], "no line that is a CAN frame"),
    ("(1.0) can0 191#XY\n", [], ":1: not a candump line"),
    (log_of(SSI2), ["--as", "sq"], "there is no model 'sq'"),
    (log_of(SSI2), ["--address", 5], "with --as"),
    (log_of(SSI2), ["--as", "j1939", "--resolution", 1], "no such setting as --resolution"),
    (log_of(SSI2), ["--bus", "can7"], "no frame on bus"),
    (log_of(SSI2), ["--recording"], "no sensor sends both"),
    (SSI2, ["--recording"], "needs time stamps"),
], ids=range(9))
def test_bad_input_or_usage(decode, text, options, message):
    assert message in decode(text, *options, status=2).stderr
