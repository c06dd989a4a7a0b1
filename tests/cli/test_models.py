# SPDX-License-Identifier: MIT
"""Model files, DBC and EDS through "decode" and "models". The guest tries the same frames."""
import csv
import io
import json
import os
import re
import subprocess

import pytest
from model_cases import last_verdict, log_of, read_cases

CASES = read_cases()
HEAD = "[model]\nversion = 1\nprotocol = signals\naxes = frd\n"
ROLL = "[frame 0x100]\nroll = s16 byte=0 scale=0.01 unit=deg\n"
DBC = """BO_ 256 Tilt: 8 Sensor
 SG_ Roll : 0|16@1- (0.01,0) [-90|90] "°" X
 SG_ AccZ : 16|16@1- (0.01,0) [0|0] "{unit}" X
 SG_ Raw : 32|16@1- (1,0) [0|0] "" X
BO_ 257 Other: 8 Sensor
 SG_ Raw : 0|8@1+ (1,0) [0|0] "" X
CM_ BO_ 256 "A comment with
 SG_ Roll : 16|16@1- (1,0) [0|0] \\"deg\\" X
in it";
VAL_ 256 AccZ 32767 "SNA" ;
"""


def rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


@pytest.mark.parametrize("case", CASES, ids=[case.name for case in CASES])
def test_frames_give_their_values_and_state(plumbline, case):
    if case.lacks_its_file:
        pytest.skip("the outside data in ../shared is absent")
    left_out = {"protocol", "address"} if "protocol" in case.options else set()
    options = [f"--{key}" if text == "yes" else f"--{key}={text}"
               for key, text in case.options.items() if key not in left_out]
    values, state = last_verdict(
        plumbline("decode", "-", *options, input=log_of(case.frames * 4)).stdout)
    assert state == case.state
    assert {name: values.get(name) for name in case.values} == pytest.approx(
        case.values, rel=1e-3, abs=1e-5)


def test_each_sensor_of_other_makers_has_a_case(shared):
    sections = (shared / "samples/sensors.md").read_text().split("\n## ")[1:]
    sensors = {text.split("\n")[0]: set(re.findall(r"(?m)^    (\w+#\w+)$", text))
               for text in sections if "\nValues:" in text}
    tested = {frame for case in CASES if case.values for frame in case.frames}
    assert len({name.split("/")[0] for name in sensors}) == 33
    assert [name for name, frames in sensors.items() if not frames & tested] == []


def test_each_shipped_model_has_frames_and_a_source(plumbline, top):
    for model in json.loads(plumbline("models", "--json").stdout):
        assert (top / f"models/tests/{model['name']}.frames").exists()
        assert "No real part was tried" in model["source"] or model["name"] == "plumbline-cia410"


def test_the_drivers_table_is_made_from_the_models(top):
    table = subprocess.check_output([top / "scripts/make-model-table", top / "build/plumbline"])
    assert table == (top / "drivers/iio/imu/plumbline/can/shipped.c").read_bytes()


@pytest.mark.parametrize("frames", [
    "18A#85FF3900 28A#85FFFFFF39000000 38A#0000000000000000 48A#000000000000",
    "28A#6B0395018D0F 38A#7200E5005701 18A#2EFB3702",
    "181#3801FFFFFFFF0000 281#3801B507B3FEE105",
    "18A#2EFB3702",
])
def test_another_makers_pdos_are_listed_and_not_guessed_at(plumbline, frames):
    done = plumbline("decode", "-", input=log_of(frames.split() * 3))
    assert not rows(done) and f"{frames[:3]}[" in done.stderr


def test_a_layout_that_does_not_fit_is_doubted_from_the_first_row(plumbline):
    frames = ["0CF02A59#00D007007D00D007", "0CF02959#D476D67F008C"]
    done = plumbline("decode", "-", input=log_of(frames * 3))
    assert {row["state"] for row in rows(done)} == {"invalid"} and "--model" in done.stderr


def test_a_model_in_the_configuration_folder_has_a_name(plumbline, tmp_path):
    (tmp_path / "plumbline/models").mkdir(parents=True)
    (tmp_path / "plumbline/models/mine.model").write_text(HEAD + ROLL, encoding="utf-16")
    done = plumbline("decode", "-", "--model", "mine", input="100#3702\n",
                     env=os.environ | {"XDG_CONFIG_HOME": str(tmp_path)})
    assert [(row["device"], row["roll"]) for row in rows(done)] == [("mine", "5.67000")]


@pytest.mark.parametrize("text, message", [
    (HEAD.replace("= 1", "= 2"), ":2: version"),
    (HEAD + ROLL.replace(" unit=deg", ""), ":6: roll: unit="),
    (HEAD + ROLL.replace("byte=0", "byte=7"), "past the eighth byte"),
    (HEAD + ROLL.replace("0.01", "?"), "see the sensor's manual"),
    (HEAD + ROLL.replace("0x100", "100"), "with 0x"),
    (HEAD + ROLL + ROLL, "comes twice"),
    (HEAD + ROLL + "degraded = u1 bit=0\n" * 64, "64 values and conditions at most"),
], ids=range(7))
def test_a_bad_model_is_refused(plumbline, tmp_path, text, message):
    (tmp_path / "bad.model").write_text(text)
    assert message in plumbline("models", tmp_path / "bad.model", status=2).stderr


@pytest.mark.parametrize("unit, encoding, az", [
    ("m/s²", "cp1252", 9.81), ("m/sÂ²", "utf-8", 9.81), ("m.s-2", "utf-16", 9.81),
    ("mG", "utf-8", 9.81e-3 * 9.80665)])
def test_a_dbc_as_tools_write_it(plumbline, tmp_path, unit, encoding, az):
    (tmp_path / "a.dbc").write_text(DBC.format(unit=unit), encoding=encoding)
    log = log_of(["100#3702D5030000", "100#3702FF7F0000", "100#FF7FD5030000"])
    good, missing, beyond = rows(plumbline("decode", "-", "--dbc", tmp_path / "a.dbc", "--map",
                                           "roll=Roll,az=Tilt.AccZ", input=log))
    assert (float(good["roll"]), float(good["az"])) == pytest.approx((5.67, az), rel=1e-4)
    assert (missing["az"], beyond["state"]) == ("", "invalid")


@pytest.mark.parametrize("mapping, message", [
    ("gz=Tilt.Raw", "has no unit"), ("gz=Raw", "0x101.Raw"), ("gz=Roll", "deg/s or rad/s"),
    ("roll=Lean", "has no signal"), ("lean=Roll", "is no channel")])
def test_nothing_about_a_signal_is_guessed(plumbline, tmp_path, mapping, message):
    (tmp_path / "a.dbc").write_text(DBC.format(unit="g"))
    assert message in plumbline("decode", "-", "--dbc", tmp_path / "a.dbc", "--map", mapping,
                                status=2).stderr


def test_a_draft_works_and_says_what_to_confirm(plumbline, tmp_path):
    (tmp_path / "a.dbc").write_text(DBC.format(unit="g"))
    plumbline("models", "--from", tmp_path / "a.dbc", "-o", tmp_path / "a.model")
    done = plumbline("decode", "-", "--model", tmp_path / "a.model", input="100#370264000000\n")
    assert last_verdict(done.stdout)[0] == pytest.approx(dict(roll=5.67, az=9.80665))
    assert "confirm the signals" in done.stderr and "how its axes point" in done.stderr


def test_a_draft_from_an_eds_leaves_the_scales_open(plumbline, shared):
    draft = plumbline("models", "--from", shared / "samples/eds/G2_canopen.eds").stdout
    assert "# ? = s16 object=2000:00 scale=? unit=?" in draft
