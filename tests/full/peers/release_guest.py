# SPDX-License-Identifier: MIT
"""Today's driver and commands beside the last release's, reading the release's daemon."""
import json
import re
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[3]
OLD, NEW = TOP / "build/release/build/plumbline", TOP / "build/plumbline"
OLD_MODULES = TOP / "build/release/build/modules/drivers/iio/imu/plumbline"
MODULES = ["core", "can", "feed"]
POSE = "sim:level,roll=10,pitch=-5,ideal=1,rate=50,temp=30"
SENSORS = {
    "sq-gix": "canopen --address 10",
    "gemac-canopen": "canopen --address 10",
    "ram900s": "canopen --address 10",
    "cia410": "canopen --address 10",
    "j1939": "j1939 --address 128",
    "gemac-j1939": "j1939 --address 128",
    "gemac-can": "gemac --address 0x300",
}


def run(*command, text=True):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=text, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


@contextmanager
def serving(program, *options):
    with subprocess.Popen([program, "serve", "--source", POSE, "--verbose", *options],
                          stderr=subprocess.PIPE, text=True) as daemon:
        try:
            assert any("started at" in line for line in daemon.stderr)
            yield
        finally:
            daemon.terminate()


def sensor(personality):
    return serving(OLD, "--as", personality, "--can", "vcan0",
                   "--address", SENSORS[personality].split()[-1])


def where(personality):
    return ["--can", "vcan0", "--protocol", *SENSORS[personality].split()]


def load_driver(released):
    loaded = re.findall(r"(?m)^plumbline_\w+", Path("/proc/modules").read_text())
    run("rmmod", *loaded)
    for name in MODULES:
        if released:
            run("insmod", OLD_MODULES / f"plumbline-{name}.ko")
        else:
            run("modprobe", f"plumbline-{name}")


def record_of(device):
    """The layout of what iio_readdev gives by default, and the values in one such record."""
    scan = device / "scan_elements"
    layout = [(path.name[:-len("_index")], (scan / path.name.replace("index", "type")).read_text())
              for path in sorted(scan.glob("*_index"), key=lambda path: int(path.read_text()))]
    record = run("iio_readdev", "-T", 60000, "-b", 1, "-s", 1, "boom", text=False)
    values, at = {}, 0
    for name, form in layout:
        bits, repeat = (int(n or 1) for n in re.search(r"/(\d+)X?(\d*)", form).groups())
        at += -at % (bits // 8 * repeat)
        for n in range(repeat):
            raw = int.from_bytes(record[at:at + bits // 8], "little", signed=True)
            at += bits // 8
            for scale in (f"{name}_scale", f"{name.rsplit('_', 1)[0]}_scale"):
                if (device / scale).exists() and name != "in_temp":
                    values.setdefault((name, n), raw * float((device / scale).read_text()))
    return layout, len(record), values


def describe():
    device = wait_for(lambda: [path.parent for path in Path("/sys/bus/iio/devices").glob("*/label")
                               if path.read_text() == "boom\n"])[0]
    wait_for(lambda: (device / "health").read_text() == "alive\n")
    layout, size, values = record_of(device)
    files = [*device.iterdir(), *device.glob("events/*"),
             *Path("/sys/kernel/config/plumbline").glob("boom/*")]
    fixed = {path.name: path.read_text() for path in files
             if re.search("^name$|_(scale|offset|label|matrix)$", path.name)}
    return {"layout": layout, "size": size, "values": values, "fixed": fixed,
            "files": {(path.name, path.stat().st_mode) for path in files if path.is_file()}}


def survey(program):
    devices = {}
    for personality in SENSORS:
        with sensor(personality):
            run(program, "attach", "boom", *where(personality), "--patience", 60)
            devices[personality] = describe()
            run(program, "detach", "boom")
    with serving(program, "--publish", "boom"):
        devices["published"] = describe()
    return devices


@pytest.fixture(scope="module")
def released_devices():
    load_driver(released=True)
    try:
        return survey(OLD)
    finally:
        load_driver(released=False)


@pytest.mark.parametrize("program", [OLD, NEW], ids=["released program", "today's program"])
def test_iio_devices_keep_their_files_and_records(released_devices, program):
    load_driver(released=False)
    for name, new in survey(program).items():
        old = released_devices[name]
        assert (new["layout"], new["size"]) == (old["layout"], old["size"]), name
        assert old["values"] and new["values"] == pytest.approx(old["values"], abs=0.03), name
        assert old["fixed"].items() <= new["fixed"].items(), name
        assert not old["files"] - new["files"], name


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {f"{path}/{key}" for key in value}.union(
            *(keys_of(item, f"{path}/{key}") for key, item in value.items()))
    items = value if isinstance(value, list) else []
    return set().union(*(keys_of(item, path) for item in items))


def test_record_watch_scan_and_get_keep_their_columns_and_keys():
    def both(*arguments):
        return [run(program, *arguments) for program in (OLD, NEW)]

    load_driver(released=False)
    with sensor("sq-gix"):
        for command in (["scan", "--can", "vcan0", "--timeout", 3000],
                        ["get", *where("sq-gix"), "--timeout", 5000]):
            old, new = (keys_of(json.loads(text)) for text in both(*command, "--json"))
            assert old and not old - new, command
        run(NEW, "attach", "boom", *where("sq-gix"), "--patience", 60)
        try:
            old, new = (text.splitlines()[0] for text in both("record", "boom", "-n", 2))
            assert f"{new},".startswith(f"{old},")
            old, new = (keys_of(json.loads(text))
                        for text in both("watch", "boom", "--json", "-n", 1))
            assert old and not old - new
        finally:
            run(NEW, "detach", "boom")


@pytest.mark.parametrize("personality, suffix, name, value", [
    ("sq-gix", "ini", "heartbeat", "1234"), ("cia410", "dcf", "heartbeat", "1234"),
    ("gemac-j1939", "ini", "cutoff", "3"), ("gemac-can", "ini", "cutoff", "3")])
def test_a_backup_is_restored_whole(personality, suffix, name, value, tmp_path):
    target = [*where(personality), "--timeout", 5000]
    made, again = tmp_path / f"made.{suffix}", tmp_path / f"again.{suffix}"
    with sensor(personality):
        run(OLD, "backup", *target, again)
        run(OLD, "set", *target, f"{name}={value}")
        run(OLD, "backup", *target, made)

    def settings(path):
        return re.findall(r"(?m)^(?!Creation|Modification|File)\w.*=.*", path.read_text())

    assert settings(made) != settings(again)
    with sensor(personality):
        run(NEW, "restore", *target, made)
        run(OLD, "backup", *target, again)
    assert settings(again) == settings(made)
