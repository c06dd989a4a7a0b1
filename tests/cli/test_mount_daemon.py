# SPDX-License-Identifier: MIT
"""What a daemon serves once its sensor's mounting has been measured."""
import subprocess

import pytest

from test_serve import SQ_GIX, frames, pitch_and_roll_deg

ON_ITS_SIDE = "mount_roll=92,ideal=1"
TILTED = ["--source", f"sim:level,roll=10,pitch=-5,{ON_ITS_SIDE}"]


def last_angles(output):
    return pitch_and_roll_deg(frames(output, "191")[-1][1])


def test_a_running_daemon_takes_it_up(plumbline, program, tmp_path):
    with subprocess.Popen([program, "serve", *TILTED, *SQ_GIX, "--state", tmp_path], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as daemon:
        daemon.stdin.write("(100.0) can0 7FF#\n(102.0) can0 7FF#\n")
        daemon.stdin.flush()
        before = next(line for line in daemon.stdout if " 191#" in line)
        plumbline("mount", "--source", f"sim:nose-up,{ON_ITS_SIDE}", "--state", tmp_path)
        daemon.stdin.write("(106.0) can0 7FF#\n")
        daemon.stdin.close()
        after = daemon.stdout.read()
    assert daemon.returncode == 0 and last_angles(before) == (-5, 102)
    assert {pitch_and_roll_deg(data) for _, data in frames(after, "191")} <= {(-5, 102), (-5, 10)}
    assert last_angles(after) == (-5, 10)


@pytest.mark.parametrize("command, roll", [
    ("mount", 10), ("zero", 10), ("zero --nearest-face", 10), (None, 12)])
def test_a_master_s_mounting_code_corrects_nothing_twice(plumbline, tmp_path, command, roll):
    if command:
        plumbline(*command.split(), "--source", f"sim:nose-up,{ON_ITS_SIDE}", "--state", tmp_path)
    # Orientation 11 is x-forward,z-left. It holds after a save and a reset.
    log = ("(100.0) can0 611#2F0030000B000000\n(100.1) can0 611#2310100173617665\n"
           "(100.2) can0 000#8111\n(104.0) can0 7FF#\n")
    output = plumbline("serve", *TILTED, *SQ_GIX, "--state", tmp_path, input=log).stdout
    assert [data[0] for _, data in frames(output, "591")] == [0x60, 0x60]
    assert last_angles(output) == pytest.approx((-5, roll), abs=0.011)
