# SPDX-License-Identifier: MIT
"""A machine's IIO device, as libiio's tools, record and watch see it."""
import csv
import json
import struct
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from test_record_watch import running, wait_for

NO_VALUE = -2**31
STILL = "sim:level,ideal=1,rate=50"
MACHINE = f"""
[serve]
publish = arm
[link body]
source = {STILL},pitch=5
[link boom]
source = {STILL},pitch=35
parent = body
length-m = 4
[link stick]
source = iio:late
parent = boom
length-m = 2
source-timeout = 2000
"""


def attribute(label, name):
    for path in Path("/sys/bus/iio/devices").glob("*/label"):
        try:
            if path.read_text() == label + "\n":
                return (path.parent / name).read_text().strip()
        except OSError:
            pass
    return None


def read_record(*channels):
    data = subprocess.run(["iio_readdev", "-T", "60000", "-b", "1", "-s", "1", "arm", *channels,
                           "timestamp"], capture_output=True, check=True).stdout
    *values, stamp_ns = struct.unpack(f"={len(channels)}iq", data)
    assert abs(stamp_ns / 1e9 - time.time()) < 60
    return tuple(values)


@pytest.fixture
def start(program, plumbline):
    """Starts the program. In the end it is stopped, and what it has published is removed."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(running(program, *arguments,
                                                                        **options))
    for label in ("arm", "late", "other"):
        if attribute(label, "name"):
            plumbline("detach", label)


def test_a_link_that_comes_late_and_fails_takes_only_its_own_values(program, start, tmp_path):
    def tmux(*arguments):
        return subprocess.check_output(["tmux", "-S", tmp_path / "tmux", *arguments], text=True)

    channels = "incli1", "angl1", "incli2", "angl2", "distance0", "distance1", "count1", "count2"
    without_stick = (35000, 30000, NO_VALUE, NO_VALUE, NO_VALUE, NO_VALUE, 1, 0)
    (tmp_path / "arm.conf").write_text(MACHINE)
    watcher = start("watch", "arm", "--json", "--wall-clock", "--wait", stdout=subprocess.PIPE)
    assert json.loads(watcher.stdout.readline())["health"] == "gone"
    daemon = start("serve", "--config", tmp_path / "arm.conf")
    wait_for(lambda: attribute("arm", "in_count1_raw") == "1")
    assert read_record(*channels) == without_stick
    assert [attribute("arm", name) for name in ("health", "in_angl2_label", "in_angl2_raw")] == [
        "degraded", "stick_joint", None]

    stick = start("serve", "--source", f"{STILL},pitch=-120", "--hinge", "y", "--publish", "late")
    wait_for(lambda: attribute("arm", "health") == "alive")
    assert attribute("late", "in_incli_y_raw") == "-120000"
    assert read_record(*channels) == pytest.approx(
        (35000, 30000, -120000, -155000, 2277, 562, 1, 1), abs=5)
    line = wait_for(lambda: (line := json.loads(watcher.stdout.readline()))["health"] == "alive"
                    and line, pause_s=0)
    assert (line["boom_joint"], line["tip_state"]) == (30, "good") and "T" in line["wall_clock"]
    watcher.kill()

    tmux("new-session", "-d", "-x", "80", "-y", "24", f"{program} watch arm")
    try:
        screen = wait_for(lambda: (text := tmux("capture-pane", "-p")).count("good") == 3 and text)
    finally:
        tmux("kill-server")
    print(screen)
    assert "35.00   30.00" in screen and screen.count("O") == 2 and screen.count("/") > 10

    stick.kill()
    wait_for(lambda: attribute("arm", "in_count2_raw") == "0")
    # While the stick's last tilt ages, its joint can turn invalid before the height does.
    wait_for(lambda: read_record(*channels) == without_stick)
    daemon.kill()
    wait_for(lambda: attribute("arm", "health") == "stale")
    assert attribute("arm", "in_angl1_raw") is None


def test_two_devices_are_recorded_on_one_clock_and_fit_the_screen(program, plumbline, start,
                                                                  tmp_path):
    def tmux(*arguments):
        return subprocess.check_output(["tmux", "-S", tmp_path / "tmux", *arguments], text=True)

    for label, pitch in ("late", 10), ("other", -30):
        start("serve", "--source", f"{STILL},pitch={pitch}", "--publish", label)
    wait_for(lambda: attribute("late", "health") == attribute("other", "health") == "alive")
    plumbline("record", "late", "other", "-o", tmp_path / "run", "--duration", 2)
    (tmp_path / "run/m.conf").write_text("[link a]\nsource=late.csv\nreads=euler\n"
                                         "[link b]\nsource=other.csv\nreads=euler\nparent=a\n")
    fused = plumbline("fuse", "--config", tmp_path / "run/m.conf").stdout
    rows = csv.DictReader(fused.splitlines())
    assert {row["b_joint"] for row in rows} - {""} == {"-40.0000"}

    tmux("new-session", "-d", "-x", "80", "-y", "24", f"{program} watch late other late nowhere")
    try:
        screen = wait_for(lambda: (text := tmux("capture-pane", "-p")).count("===O===") == 3
                          and text)
    finally:
        tmux("kill-server")
    print(screen)
    assert "waiting for it" in screen and " C\n" not in screen
