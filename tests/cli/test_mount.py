# SPDX-License-Identifier: MIT
"""'mount', and the order of the mounting mechanisms, judged by what 'fuse' then reads."""
import csv
import io
import re
import subprocess
import sys
import zlib

import numpy as np
import pytest

G = 9.80665
ASKEW = "mount_roll=-110,mount_pitch=70,mount_yaw=35"


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def fused(plumbline, state):
    """The last row for a machine that stands at a roll and a pitch, and any warning."""
    def run(roll, pitch, sensor, *options):
        scenario = f"level,roll={roll},pitch={pitch},rate=50,gyro_bias=0,gyro_per_g=0,{sensor}"
        recording = plumbline("simulate", scenario, "--duration", 4).stdout
        stored = ["--state", state] if state.exists() else []
        done = plumbline("fuse", "-", *stored, *options, input=recording)
        return list(csv.DictReader(io.StringIO(done.stdout)))[-1], done.stderr
    return run


@pytest.fixture
def reads_true(fused):
    def check(sensor, *options, within=0.01):
        for pose in [0, 0], [12, -25]:
            row, warning = fused(*pose, sensor, *options)
            assert [float(row["roll"]), float(row["pitch"])] == pytest.approx(pose, abs=within)
            assert row["state"] == "good"
        return warning
    return check


def write_rests(path, poses, seconds=4, noise=0.002, gyro=0.0):
    """A machine that jumps from each roll and pitch to the next."""
    roll, pitch = np.radians(np.repeat(poses, seconds * 50, axis=0)).T
    rows = np.column_stack([np.arange(len(roll)) / 50, G * np.sin(pitch),
                            -G * np.sin(roll) * np.cos(pitch), -G * np.cos(roll) * np.cos(pitch),
                            0 * roll, 0 * roll, gyro * (pitch != 0)])
    rows[:, 1:] += np.random.default_rng(1).normal(0, [noise] * 3 + [1e-4] * 3, (len(rows), 6))
    np.savetxt(path, rows, "%.5f", ",", comments="", header="t,ax,ay,az,gx,gy,gz")
    return f"file:{path}"


def test_live_and_from_a_file_with_the_engine_running(plumbline, state, tmp_path, reads_true):
    live = plumbline("mount", "--source", f"sim:nose-up,{ASKEW}", "--state", state)
    assert "2/2   Raise its nose" in live.stdout and "one sigma" in live.stdout and not live.stderr
    reads_true(f"imu=cheap,{ASKEW}", within=0.1)

    plumbline("simulate", f"nose-up,{ASKEW}", "--duration", 60, "-o", tmp_path / "in.csv")
    plumbline("mount", "--source", f"file:{tmp_path}/in.csv", "--state", tmp_path / "other")
    assert (tmp_path / "other/mounting").read_text() == (state / "mounting").read_text()


def test_the_printed_angles_are_those_of_mount_rotation(plumbline, state, reads_true):
    done = plumbline("mount", "--source", f"sim:nose-up,ideal=1,{ASKEW}", "--state", state)
    angles = re.search(r"roll (\S+), pitch (\S+) and yaw (\S+) ", done.stdout).groups()
    plumbline("mount", "--reset", "--state", state)
    assert not reads_true(f"ideal=1,{ASKEW}", "--mount-rotation", ",".join(angles), within=0.02)


def test_a_link_on_a_leaning_chassis(plumbline, state, reads_true):
    done = plumbline("mount", "--source", f"sim:raise-link,roll=6,pitch=0,{ASKEW},ideal=1",
                     "--hinge", "y", "--state", state)
    assert "3/3" in done.stdout and not done.stderr
    reads_true(f"ideal=1,{ASKEW}")


def test_a_link_that_starts_at_a_known_angle(plumbline, state, reads_true):
    plumbline("mount", "--source", f"sim:raise-link,pitch=-100,{ASKEW}", "--hinge", "y",
              "--angle", -100, "--state", state)
    reads_true(f"imu=cheap,{ASKEW}", within=0.2)


def test_a_hinge_along_x(plumbline, state, reads_true):
    """A sensor whose X axis lies along the hinge is already right for --hinge x."""
    plumbline("mount", "--source", "sim:raise-link,ideal=1,mount_yaw=90", "--hinge", "x",
              "--state", state)
    reads_true("ideal=1")


@pytest.mark.parametrize("roll, status, message", [(0, 0, "taken to be level"), (8, 2, "a third")])
def test_a_link_with_two_rests(plumbline, state, tmp_path, roll, status, message):
    plumbline("simulate", f"raise-link,roll={roll}", "--duration", 39, "-o", tmp_path / "in.csv")
    assert message in plumbline("mount", "--source", f"file:{tmp_path}/in.csv", "--hinge", "y",
                                "--state", state, status=status).stderr


def test_the_first_rests_that_determine_it_count(plumbline, state, tmp_path, reads_true):
    source = write_rests(tmp_path / "in.csv", [(0, 0), (0, 2), (0, 5), (20, 0), (0, -30)])
    done = plumbline("mount", "--source", source, "--state", state)
    assert "x-forward,z-down" in done.stdout and "the gyro saw only" in done.stderr
    reads_true("ideal=1", within=0.1)


@pytest.mark.parametrize("poses, options, message", [
    ([(0, 0)], {}, "one pose only"), ([(0, 0), (0, 3)], {}, "3.0 degrees from an earlier"),
    ([(0, 0), (0, 10)], {"seconds": 1}, "no rest"),
    ([(0, 0), (0, 10)], {"gyro": 0.1}, "steady turn")])
def test_refusal_keeps_the_old_mounting(plumbline, state, tmp_path, poses, options, message):
    plumbline("mount", "--reset", "--state", state)
    before = (state / "mounting").read_bytes()
    source = write_rests(tmp_path / "in.csv", poses, **options)
    assert message in plumbline("mount", "--source", source, "--state", state, status=2).stderr
    assert (state / "mounting").read_bytes() == before


def test_small_moves_of_a_link_do_not_determine_its_hinge(plumbline, state, tmp_path):
    source = write_rests(tmp_path / "in.csv", [(0, 0), (0, 6), (0, 12)], noise=0.02)
    done = plumbline("mount", "--source", source, "--hinge", "y", "--state", state, status=2)
    assert "the hinge only to" in done.stderr and not state.exists()


def test_a_live_user_hears_why_a_rest_does_not_count(plumbline, state):
    done = plumbline("mount", "--source", "sim:nose-up,size=0.3,rate=20,engine=0",
                     "--state", state, status=2)
    assert done.stdout.count("3.0 degrees from an earlier") == 1 and not state.exists()


def test_a_mounting_outlasts_a_new_calibration(plumbline, state, reads_true):
    done = plumbline("mount", "--source", f"sim:nose-up,imu=uncalibrated,{ASKEW}", "--state", state)
    assert "plumbline calibrate" in done.stdout
    plumbline("calibrate", "--source", "sim:poses,imu=uncalibrated,rate=50", "--state", state)
    reads_true(f"imu=uncalibrated,{ASKEW},gyro_bias=1.5,gyro_per_g=0.05", within=0.1)


@pytest.mark.parametrize("zero_options", [[], ["--nearest-face"]])
def test_zero_corrects_only_what_the_declared_rotation_leaves(plumbline, state, reads_true,
                                                              zero_options):
    plumbline("zero", "--source", "sim:level,pitch=20,ideal=1", "--state", state, *zero_options)
    assert not reads_true("ideal=1,mount_pitch=20", "--mount-rotation", "0,19,0")


def test_mount_replaces_zero_and_the_declared_rotation(plumbline, state, reads_true):
    plumbline("zero", "--source", "sim:level,roll=7", "--state", state)
    plumbline("mount", "--source", f"sim:nose-up,ideal=1,{ASKEW}", "--state", state)
    assert "ignored" in reads_true(f"ideal=1,{ASKEW}", "--mount", "x-up,z-left")


def test_zero_after_mount_keeps_forward(plumbline, state, reads_true):
    plumbline("mount", "--source", "sim:nose-up,ideal=1,mount_pitch=90,pitch=2", "--state", state)
    plumbline("zero", "--source", "sim:idle,roll=0,pitch=0,ideal=1,mount_pitch=90",
              "--state", state)
    reads_true("ideal=1,mount_pitch=90")


def test_zero_on_a_wall_needs_to_be_told_where_forward_is(plumbline, state, reads_true):
    arguments = ["zero", "--source", "sim:level,ideal=1,mount_pitch=89", "--state", state]
    assert "plumbline mount" in plumbline(*arguments, status=2).stderr and not state.exists()
    plumbline(*arguments, "--nearest-face")
    reads_true("ideal=1,mount_pitch=89", "--mount", "x-up,z-forward")


def test_an_old_level_on_a_wall_opens_but_is_doubted(state, fused, reads_true):
    text = ("plumbline level 1\naccel_mps2 9.8052 0 -0.1711\nhas_temp 0\ntemp_degc 0\n"
            "nearest_face 0\n")
    state.mkdir()
    (state / "level").write_text(f"{text}crc32 {zlib.crc32(text.encode()):08x}\n")
    row, warning = fused(0, 0, "ideal=1,mount_pitch=89")
    assert abs(float(row["pitch"])) < 0.01 and row["state"] == "degraded" and "vertical" in warning
    assert not reads_true("ideal=1,mount_pitch=89", "--mount", "x-up,z-forward")


def test_the_manual_s_table_of_mountings(plumbline, top):
    """Each row's name, code and angles give the same reading, and the name means what it says."""
    ways = {"forward": (1, 0, 0), "right": (0, 1, 0), "down": (0, 0, 1),
            "backward": (-1, 0, 0), "left": (0, -1, 0), "up": (0, 0, -1)}
    rows = re.findall(r"^``(x-(\w+),z-(\w+))`` +(\w+) +(\d+) +``(\S+)``$",
                      (top / "Documentation/mounting.rst").read_text(), re.M)
    assert sorted(int(row[4]) for row in rows) == list(range(24))
    for name, x, z, y, code, angles in rows:
        assert tuple(np.cross(ways[z], ways[x])) == ways[y]
        accel = np.array([ways[x], ways[y], ways[z]]) @ [G / 2, -G * 3 ** 0.5 / 4, -G * 3 / 4]
        recording = "t,ax,ay,az,gx,gy,gz\n" + "".join(
            f"{n / 50},{accel[0]},{accel[1]},{accel[2]},0,0,0\n" for n in range(30))
        for options in ["--mount", name], ["--mount", code], ["--mount-rotation", angles]:
            text = plumbline("fuse", "-", *options, input=recording).stdout
            row = list(csv.DictReader(io.StringIO(text)))[-1]
            assert [float(row["roll"]), float(row["pitch"])] == pytest.approx([30, 30], abs=1e-3)


def test_the_manual_s_plain_reader(top, tmp_path):
    """A Z-down sensor that faces left has the machine's nose on its right side."""
    for name, text in {"in_incli_scale": "0.01", "in_incli_x_raw": "-1000", "in_incli_y_raw": "0",
                       "upright_mount_matrix": "1, 0, 0; 0, -1, 0; 0, 0, -1",
                       "mount_matrix": "0, 1, 0; 1, 0, 0; 0, 0, -1"}.items():
        (tmp_path / name).write_text(text + "\n")
    example = top / "Documentation/examples/machine_angles.py"
    assert subprocess.check_output([sys.executable, example, tmp_path], text=True) == \
        "roll 0.00 pitch 10.00\n"


def test_an_angle_needs_a_hinge(plumbline, state):
    assert "--hinge" in plumbline("mount", "--source", "sim:level", "--angle", 5, "--state", state,
                                  status=2).stderr
