# SPDX-License-Identifier: MIT
"""Today's program beside the last release, on the same command lines and files."""
import configparser
import csv
import json
import re
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[3]
RELEASE = TOP / "build/release"
OLD, NEW = RELEASE / "build/plumbline", TOP / "build/plumbline"
NODES = {"sq-gix": 0x11, "gemac-canopen": 10, "ram900s": 0x7f, "cia410": 0x7f}
PERSONALITIES = [*NODES, "gemac-can", "gemac-j1939", "j1939"]
POSE = "sim:level,roll=10,pitch=-5,ideal=1"


def attempt(program, *arguments, input="", **options):
    return subprocess.run([program, *map(str, arguments)], input=input, capture_output=True,
                          text=True, timeout=120, **options)


def run(program, *arguments, **options):
    done = attempt(program, *arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def both(*arguments, **options):
    return [run(program, *arguments, **options) for program in (OLD, NEW)]


@pytest.mark.parametrize("command", re.findall(r"(?m)^  ([a-z]+) ", run(OLD, "--help")))
def test_each_option_is_still_taken_with_or_without_its_value(command, tmp_path):
    def is_unknown(name, *value):
        # The last option ends the command before it does anything.
        message = attempt(NEW, command, name, *value, "--the-end", cwd=tmp_path).stderr
        return f"unknown option '{name}'" in message

    assert is_unknown("--no-such-option")
    old, new = (dict(re.findall(r"(?m)^ {2,6}(?:-\w, )?(--(?!help)[\w-]+)( (?=\S)|)", text))
                for text in both(command, "--help"))
    assert {name: new.get(name) for name in old} == old
    for short, long in re.findall(r"(?m)^ {2,6}(?:(-\w), )?(--(?!help)[\w-]+)",
                                  run(OLD, command, "--help")):
        for name in filter(None, (short, long)):
            assert not is_unknown(name, *["1"] * bool(old[long])), name


def assert_same_table(old, new, tolerance):
    old, new = (list(csv.reader(text.splitlines())) for text in (old, new))
    assert new[0][:len(old[0])] == old[0]
    assert len(new) == len(old) > 1
    for name, before, now in zip(old[0], old[-1], new[-1]):
        # The release left a frame's state empty if another frame of the sample carried it.
        if name != "sigma" and before != now and (name, before) != ("state", ""):
            assert re.fullmatch(r"[-+.\de]+", before), f"{name} was '{before}', and is '{now}'"
            assert float(now) == pytest.approx(float(before), abs=tolerance), name


@pytest.mark.parametrize("options", [[], ["--mount", 3], ["--mount-rotation", "180,0,90"],
                                     ["--motion", "free", "--accel-range", 8, "--gyro-range", 250]])
def test_fuse_keeps_its_columns_and_their_meaning(options):
    recording = run(OLD, "simulate", POSE[4:], "--duration", 10)
    assert_same_table(*both("fuse", "-", *options, input=recording), tolerance=0.02)


@pytest.mark.parametrize("scenario", re.findall(r"(?m)^  ([a-z][\w-]+)  ", run(
    OLD, "simulate", "--help").split("Keys:")[0]))
def test_simulate_keeps_its_scenarios_and_columns(scenario):
    assert_same_table(*both("simulate", f"{scenario},ideal=1", "--duration", 3), tolerance=1e-3)


def serve(program, personality, frames, *options):
    """The frames that it sends in 5 s, given these from the fourth second on."""
    log = ["(1.0) can0 000#0100", *(f"({4 + n / 1000:.3f}) can0 {frame}"
                                    for n, frame in enumerate(frames)), "(6.0) can0 080#"]
    return run(program, "serve", "--source", POSE, "--as", personality, "--can", "-", *options,
               input="\n".join(log) + "\n")


@pytest.mark.parametrize("personality", PERSONALITIES)
def test_a_personality_sends_the_same_frames_and_decode_reads_them_alike(personality):
    old, new = (serve(program, personality, []) for program in (OLD, NEW))
    assert {*re.findall(r" (\w+)#", new)} == {*re.findall(r" (\w+)#", old)}
    decode = ["decode", "-", "--as", personality]
    rows = run(OLD, *decode, input=old)
    if personality == "gemac-can":  # silent until it is asked
        return
    assert_same_table(rows, run(OLD, *decode, input=new), tolerance=0.02)
    assert_same_table(rows, run(NEW, *decode, input=old), tolerance=0)
    before, now = (json.loads(text.splitlines()[-1]) for text in both(*decode, "--json", input=old))
    assert before.items() - {("state", None)} <= now.items()


@pytest.mark.parametrize("personality", PERSONALITIES)
def test_dbc_files_keep_their_signals_and_personalities_their_options(personality):
    old, new = ({*re.findall(r"(?m)^(?:BO_| SG_) .*", text)} for text in both("dbc", personality))
    assert old and old <= new
    old, new = ({*re.findall(r"(?m)^ +([\w-]+)", text)} for text in both("serve", "--list"))
    assert old and old <= new


def objects_of(eds):
    sections = configparser.ConfigParser(interpolation=None)
    sections.read_string(eds)
    return {(int(match[1], 16), int(match[2] or "0", 16)): dict(sections[name])
            for name in sections if (match := re.fullmatch(r"(\w{4})(?:sub(\w+))?", name))
            and "datatype" in sections[name]}


def upload_all(program, personality, objects, *options):
    requests = [f"60A#40{index & 0xff:02X}{index >> 8:02X}{sub:02X}00000000"
                for index, sub in objects]
    replies = re.findall(r"58A#(\w+)", serve(program, personality, requests, "--address", 10,
                                             *options))
    assert len(replies) == len(objects)
    return dict(zip(objects, replies))


@pytest.mark.parametrize("personality", NODES)
def test_canopen_objects_keep_their_type_access_and_value(personality):
    old, new = map(objects_of, both("eds", personality))
    assert {key: new.get(key) for key in old} == old
    fixed = [key for key, entry in old.items() if entry["accesstype"] != "ro"]
    assert upload_all(NEW, personality, fixed) == upload_all(OLD, personality, fixed)


@pytest.mark.parametrize("personality", NODES)
def test_saved_settings_are_read_whole(personality, tmp_path):
    writable = [key for key, entry in objects_of(run(OLD, "eds", personality)).items()
                if entry["accesstype"].startswith("rw")]
    heartbeat, save = "60A#2B171000D2040000", "60A#2310100173617665"
    serve(OLD, personality, [heartbeat, save], "--address", 10, "--state", tmp_path)
    stored = {path: path.read_bytes() for path in tmp_path.glob("*.settings")}
    old, new = (upload_all(program, personality, writable, "--state", tmp_path)
                for program in (OLD, NEW))
    assert new == old and new[0x1017, 0] == "4B171000D2040000"
    assert stored and all(path.read_bytes() == content for path, content in stored.items())


def test_calibration_and_level_give_the_same_angles(tmp_path):
    imu = "accel_bias=40,scale=2,misalign=1,noise=0.1,gyro_bias=0,seed=4"
    run(OLD, "calibrate", "--source", f"sim:poses,{imu}", "--state", tmp_path)
    run(OLD, "zero", "--source", f"sim:level,roll=3,{imu}", "--state", tmp_path)
    recording = run(OLD, "simulate", f"level,roll=23,{imu}", "--duration", 10)
    old, new = both("fuse", "-", "--state", tmp_path, input=recording)
    assert_same_table(old, new, tolerance=0.05)
    assert float(list(csv.DictReader(new.splitlines()))[-1]["roll"]) == pytest.approx(20, abs=0.1)


def test_the_example_configuration_is_read_with_every_line_switched_on(tmp_path):
    """Its hardware is absent, so both programs must get equally far: to opening the source."""
    text = re.sub(r"(?m)^#(?=[\[a-z])", "", (RELEASE / "packaging/plumbline.conf").read_text())
    (tmp_path / "plumbline.conf").write_text(text.replace("/var/lib/plumbline", str(tmp_path)))
    old, new = (attempt(program, "serve", "--config", tmp_path / "plumbline.conf",
                        "--source", f"file:{tmp_path}/absent.csv") for program in (OLD, NEW))
    assert "plumbline.conf" not in old.stderr + new.stderr
    assert new.returncode == old.returncode


def test_a_configured_device_sends_the_same(tmp_path):
    (tmp_path / "plumbline.conf").write_text(
        f"[plumbline]\nversion = 1\n[Serve]\nsource = {POSE}\nmount_rotation = 0,0,90 ; turned\n"
        "lock = yes\n[device chassis]\nas = sq-gix\ncan = -\naddress = 0x12\nserial = 1042\n")
    log = "(1.0) can0 000#0100\n(3.0) can0 612#4018100400000000\n(5.0) can0 080#\n"
    old, new = both("serve", "--config", tmp_path / "plumbline.conf", input=log)
    assert "592#4318100412040000" in new
    assert_same_table(*(run(OLD, "decode", "-", "--as", "sq-gix", "--address", 0x12, input=frames)
                        for frames in (old, new)), tolerance=0.02)
