# SPDX-License-Identifier: MIT
"""plumbline fuse: its files, options and messages. Accuracy is tested with the estimator."""
import csv
import io
import math
import os
import re
import select
import subprocess
from xml.etree import ElementTree

import pytest

G = 9.80665
NAMES = ["t", "ax", "ay", "az", "gx", "gy", "gz"]
SVG = "{http://www.w3.org/2000/svg}"


def at_rest(roll=10, pitch=-5, count=200):
    r, p = math.radians(roll), math.radians(pitch)
    accel = [G * math.sin(p), -G * math.cos(p) * math.sin(r), -G * math.cos(p) * math.cos(r)]
    return [[i / 100, *accel, 0.0, 0.0, 0.0] for i in range(count)]


def swerving(count=1500):
    """A level vehicle that brakes, speeds up, turns and rocks. The last column is its speed."""
    rows = []
    for i in range(count):
        t = i / 100
        speed, turn = 8 + 2 * math.sin(t), 0.1 * math.sin(0.7 * t)
        rows.append([t, 2 * math.cos(t), speed * turn, -G, 0.02 * math.sin(2 * t), 0, turn, speed])
    return rows


def text_of(rows, names=NAMES):
    lines = [",".join(f"{value:.9f}" for value in row) for row in rows]
    return "\n".join([",".join(names), *lines]) + "\n"


def scaled(rows, factors):
    return [[value * factors.get(i, 1) for i, value in enumerate(row)] for row in rows]


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def angles(row):
    return float(row["roll"]), float(row["pitch"])


CLEAN = text_of(at_rest())
HEADER, *LINES = CLEAN.splitlines()
MOVING = swerving()


@pytest.fixture(scope="module")
def fuse(plumbline):
    def run(text, *options, status=0):
        return plumbline("fuse", "-", *options, input=text, status=status)
    return run


@pytest.fixture(scope="module")
def expected(fuse):
    return fuse(CLEAN).stdout


def test_a_pose_at_rest_gives_its_angles(fuse):
    done = fuse(CLEAN)
    rows = table(done.stdout)
    last = rows[-1]
    assert done.stderr == ""
    assert [float(row["t"]) for row in rows] == [row[0] for row in at_rest()]
    assert angles(last) == pytest.approx((10, -5), abs=0.01)
    assert float(last["qx"]) == pytest.approx(0.08707, abs=1e-4)
    assert float(last["slope_x"]) == pytest.approx(9.9616, abs=0.01)
    assert float(last["slope_y"]) == pytest.approx(-5, abs=0.01)
    assert last["state"] == "good"


def test_rates_are_in_degrees_per_second(fuse):
    rows = [[i / 100, 0, 0, -G, 0, 0, math.radians(30)] for i in range(100)]
    assert float(table(fuse(text_of(rows)).stdout)[-1]["rate_z"]) == pytest.approx(30, abs=0.2)


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "semicolons and commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "quoted commas": re.sub(r"[^,\n]+", lambda m: f'"{m[0].replace(".", ",")}"', CLEAN).encode(),
    "blanks": CLEAN.replace(",", "   ").encode(),
    "capitals and spaces": CLEAN.upper().replace(",", " , ").encode(),
    "title and gaps": ("Kran 7, Süd\n\n" + CLEAN.replace("\n", "\n,,,\n\n")).encode("cp1252"),
    "comments": ("# " + CLEAN + "# the end\n").encode(),
    "row of units": "\n".join([HEADER, "s,m/s²,m/s²,m/s²,rad/s,rad/s,", *LINES]).encode("cp1252"),
    "reordered": "".join(
        ",".join(['"a, ""b"""', *line.split(",")[::-1], "\n"]) for line in [HEADER, *LINES]
    ).encode(),
    "typographic minus": CLEAN.replace("-", "\u2212").encode(),
    "garbled reference": "\n".join(
        [HEADER + ",qw,qx,qy,qz", *(line + ",nan,x,,9" for line in LINES)]).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_same_result(plumbline, expected, form):
    assert plumbline("fuse", "-", input=SAVED[form], text=False).stdout.decode() == expected


@pytest.mark.parametrize("names, options", [
    ("ms,X,Y,Z,p,q,r,v", "--columns t=MS,ax=x,ay=y,az=z,gx=p,gy=q,gz=r,speed=v --time-unit ms "
                         "--accel-unit g --gyro-unit deg/s --speed-unit km/h"),
    ("t [ms],ax (g),ay (g),az (g),gx [°/s],gy [dps],gz [deg/s],Speed [km/h]", ""),
])
def test_other_names_and_units(fuse, names, options):
    factors = {0: 1000, 7: 3.6} | dict.fromkeys((1, 2, 3), 1 / G)
    factors |= dict.fromkeys((4, 5, 6), math.degrees(1))
    done = fuse(text_of(scaled(MOVING, factors), [names]), *options.split())
    last, plain = table(done.stdout)[-1], table(fuse(text_of(MOVING, NAMES + ["speed"])).stdout)[-1]
    assert done.stderr == ""
    assert last["t"] == plain["t"]
    assert angles(last) == pytest.approx(angles(plain), abs=1e-3)


@pytest.mark.parametrize("factors, advice", [
    (dict.fromkeys((1, 2, 3), 1 / G), "--accel-unit g"),
    (dict.fromkeys((1, 2, 3), 1000 / G), "--accel-unit mg"),
    (dict.fromkeys((4, 5, 6), math.degrees(1)), "--gyro-unit deg/s"),
    ({0: 1000}, "--time-unit ms"),
    ({7: 3.6}, "--speed-unit km/h"),
])
def test_a_wrong_unit_draws_one_warning(fuse, factors, advice):
    warnings = fuse(text_of(scaled(MOVING, factors), NAMES + ["speed"])).stderr.splitlines()
    assert len(warnings) == 1 and advice in warnings[0]


def test_a_real_recording_draws_no_warning(plumbline, shared):
    recording = shared / "motion/vehicle_can_highway.csv"
    done = plumbline("fuse", recording)
    assert done.stderr == ""
    assert done.stdout.count("\n") == recording.read_text().count("\n")


def test_stamps_counted_from_1970_keep_every_digit(fuse, expected):
    stamps = [f"{1790000000 + i // 100}.{i % 100:02}0000001" for i in range(len(LINES))]
    lines = [stamp + line[line.index(","):] for stamp, line in zip(stamps, LINES)]
    rows = table(fuse("\n".join([HEADER, *lines])).stdout)
    assert [row["t"] for row in rows] == stamps
    assert [angles(row) for row in rows] == [angles(row) for row in table(expected)]


def test_no_speed_does_not_read_the_column(fuse, expected):
    text = "\n".join([HEADER + ",speed", *(line + ",fast" for line in LINES)])
    assert fuse(text, "--no-speed").stdout == expected


def test_serve_gives_the_same_angles_from_the_same_file(plumbline, tmp_path):
    recording = tmp_path / "in.csv"
    recording.write_text(text_of(MOVING, NAMES + ["speed"]))
    fused = [angles(row) for row in table(plumbline("fuse", recording).stdout)]
    log = plumbline("serve", "--source", f"file:{recording}", "--as", "j1939", "--can", "-",
                    input="(0.0) can0 7FF#\n(14.0) can0 7FF#\n").stdout
    served = [row for row in table(plumbline("decode", input=log).stdout)
              if row["message"] == "SSI2" and row["roll"]]
    assert len(served) > 1000
    for row in served:
        latest = int(float(row["t"]) * 100 + 1e-6)
        assert angles(row) == pytest.approx(fused[latest], abs=1e-4), row["t"]


def test_a_mounting_rotation_is_taken_out(fuse):
    last = table(fuse(CLEAN, "--mount-rotation", "10,-5,0").stdout)[-1]
    assert angles(last) == pytest.approx((0, 0), abs=0.01)


def test_a_mounting_code_turns_the_axes(fuse):
    # Code 0 takes the label's X as forward, and under the default that axis points up.
    last = table(fuse(text_of(at_rest(0, -80)), "--mount", "0").stdout)[-1]
    assert angles(last) == pytest.approx((0, 10), abs=0.01)


def test_a_stored_level_is_applied(plumbline, fuse, tmp_path):
    assert "holds no calibration" in fuse(CLEAN, "--state", tmp_path, status=2).stderr
    plumbline("zero", "--source", "sim:level,roll=10,pitch=-5,ideal=1", "--state", tmp_path)
    last = table(fuse(CLEAN, "--state", tmp_path).stdout)[-1]
    assert angles(last) == pytest.approx((0, 0), abs=0.01)


@pytest.mark.parametrize("line, message", [
    ("2,nan,0,-9.8,0,0,0", "column 'ax' is 'nan'"),
    ("2,0,0,-9.8,0,1e999,0", "column 'gy' is '1e999', out of range"),
    ("2,0,0,,0,0,0", "column 'az' is ''"),
    ("#DIV/0!,0,0,-9.8,0,0,0", "column 't' is '#DIV/0!'"),
    ("2,\x1b[2J,0,-9.8,0,0,0", r"'\x1b[2J'"),
    ("1.5,0,0,-9.8,0,0,0", "time runs backwards by 0.49 s"),
    ("1790000000000,0,0,-9.8,0,0,0", "--time-unit"),
    ("2,0,0,-9,8,0,0,0", "8 fields, but the header has 7"),
    ("2,0,0,-9.8,0", "5 fields, but the header has 7"),
    ('2,0,0,"-9,807",0,0,0', "decimal mark"),
    ('2,0,0,"-9.8,0,0,0', "quote"),
])
def test_a_bad_row_is_named_and_the_old_output_stays(plumbline, tmp_path, line, message):
    (tmp_path / "in.csv").write_text(CLEAN + line + "\n")
    (tmp_path / "out.csv").write_text("good")
    done = plumbline("fuse", "in.csv", "-o", "out.csv", "--plot", "out.svg", cwd=tmp_path, status=2)
    assert "in.csv:202: " in done.stderr and message in done.stderr
    assert (tmp_path / "out.csv").read_text() == "good"
    assert sorted(os.listdir(tmp_path)) == ["in.csv", "out.csv"]


@pytest.mark.parametrize("text, options, message", [
    ("", [], "is empty"),
    (HEADER, [], "no data rows"),
    ("title\n" + CLEAN.replace("gy", "wy"), [], ":2: missing column 'gy'"),
    (CLEAN.replace("gz", "gz,AX"), [], "two columns are named 'ax'"),
    (CLEAN.replace("ax", "ax [LSB]"), [], "unknown unit '[LSB]'"),
    (CLEAN, ["--columns", "speed=v"], "no column 'v'"),
    (CLEAN, ["--columns", "time=t"], "write ours first"),
    (CLEAN, ["--gyro-unit", "rpm"], "rad/s, deg/s"),
    (CLEAN, ["--motion", "boat"], "neither free nor vehicle"),
    (CLEAN, ["--mount", "24"], "from 0 to 23"),
    (CLEAN, ["--plot", "-"], "would both go"),
    (CLEAN, ["--fast"], "unknown option"),
    (CLEAN, ["out.csv"], "named with -o"),
], ids=range(13))
def test_bad_input_or_usage_prints_no_angle(fuse, text, options, message):
    done = fuse(text, *options, status=2)
    assert message in done.stderr and done.stdout == ""


def test_files_that_cannot_be_used(plumbline, tmp_path):
    recording = tmp_path / "in.csv"
    assert "No such file" in plumbline("fuse", recording, status=2).stderr
    recording.write_text(CLEAN)
    assert "would be lost" in plumbline("fuse", recording, "-o", recording, status=2).stderr
    assert recording.read_text() == CLEAN
    assert "No space left" in plumbline("fuse", recording, "-o", "/dev/full", status=1).stderr


def test_a_row_comes_out_before_the_next_goes_in(program, expected):
    with subprocess.Popen([program, "fuse", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          bufsize=0) as process:
        process.stdin.write(f"{HEADER}\n{LINES[0]}\n".encode())
        assert select.select([process.stdout], [], [], 60)[0]
        assert process.stdout.read(4096).decode().splitlines() == expected.splitlines()[:2]


def test_the_plot_draws_a_reference_only_if_there_is_one(plumbline, tmp_path):
    recording, svg = tmp_path / "<lift> & \x01é.csv", tmp_path / "out.svg"

    def colours():
        plotted = plumbline("fuse", recording, "--plot", svg).stdout
        assert plotted == plumbline("fuse", recording).stdout
        root = ElementTree.parse(svg).getroot()
        assert root.find(SVG + "text").text == "<lift> & ?é.csv"
        return {polygon.get("fill") for polygon in root.iter(SVG + "polygon")}

    recording.write_text(CLEAN)
    assert len(colours()) == 2
    plumbline("simulate", "excavator", "--duration", 5, "-o", recording)
    assert len(colours()) == 3
