# SPDX-License-Identifier: MIT
"""'calibrate' and 'zero', judged by what 'fuse --state' then makes of the sensor."""
import csv
import io
import zlib

import numpy as np
import pytest

G = 9.80665
CHEAP_IMU = "accel_bias=40,scale=2,misalign=1,gyro_bias=1,seed=4"
FACES = np.vstack([np.eye(3), -np.eye(3)])
# As the first release wrote them for that IMU, zeroed at a roll of 3 degrees.
VERSION_1 = {
    "calibration": """\
plumbline calibration 1
accel_bias_mps2 0.3921122734 -0.392253427711 0.392078467305
accel_scale 0.0205818819019 -0.0194573271701 -0.0194462794239
accel_cross 0.00832410941669 -0.00868203833352 0.0086677595927
accel_bias_mps2_per_k 0 0 0
accel_scale_per_k 0 0 0
gyro_bias_radps 0.0174709919 -0.0174743916333 -0.0174546993417
gyro_bias_radps_per_k 0 0 0
temp_degc 0
temp_reach_k 0
alignment 0.999961942692 -0.00505066027797 0.00503182489336 0.00502839298451
crc32 155958dd
""",
    "level": """\
plumbline level 1
accel_mps2 0.402534532 -0.731074318 -9.596168784
has_temp 0
temp_degc 0
nearest_face 0
crc32 28255d3e
""",
}


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def angles(plumbline, state):
    """Roll and pitch of a scenario, once calibrated and fused."""
    def run(scenario):
        recording = plumbline("simulate", scenario, "--duration", 3).stdout
        fused = plumbline("fuse", "-", "--state", state, input=recording).stdout
        last = list(csv.DictReader(io.StringIO(fused)))[-1]
        return [float(last["roll"]), float(last["pitch"])]
    return run


def write_poses(path, accelerations, temps=None):
    """Two seconds in each pose at 50 Hz, with no time between them."""
    accel = np.repeat(accelerations, 100, axis=0)
    accel += np.random.default_rng(1).normal(0, 0.005, accel.shape)
    columns = [np.arange(len(accel)) / 50, accel, np.zeros_like(accel)]
    if temps is not None:
        columns.append(np.repeat(temps, 100))
    np.savetxt(path, np.column_stack(columns), "%.5f", ",", comments="",
               header="t,ax,ay,az,gx,gy,gz" + ",temp" * (temps is not None))
    return f"file:{path}"


def stored(state, key):
    lines = dict(line.split(" ", 1) for line in (state / "calibration").read_text().splitlines())
    return [float(number) for number in lines[key].split()]


def test_guided_calibration_reaches_a_tenth_of_a_degree(plumbline, state, angles):
    done = plumbline("calibrate", "--source", f"sim:poses,roll=1,{CHEAP_IMU}", "--state", state)
    assert "18/18" in done.stdout and "turned in its case" in done.stdout and not done.stderr
    for pose in [0, 0], [130, 20], [-70, -40]:
        assert angles(f"level,roll={pose[0]},pitch={pose[1]},{CHEAP_IMU}") == \
            pytest.approx(pose, abs=0.07)


def test_a_recording_with_temperature(plumbline, state, tmp_path):
    temps = np.repeat([0, 40], 6)
    drift = np.outer(temps - 20, [0.004, -0.002, 0.001])
    measured = np.tile(FACES, (2, 1)) * G * 1.02 + 0.3 + drift
    source = write_poses(tmp_path / "in.csv", measured, temps)
    assert "mg/K" in plumbline("calibrate", "--source", source, "--state", state).stdout
    assert stored(state, "accel_bias_mps2") == pytest.approx([0.3] * 3, abs=0.002)
    assert stored(state, "accel_scale") == pytest.approx([1 / 1.02 - 1] * 3, abs=2e-4)
    assert stored(state, "accel_bias_mps2_per_k") == pytest.approx([0.004, -0.002, 0.001], abs=1e-4)


def test_poses_off_the_faces_say_what_is_unknown(plumbline, state, tmp_path):
    up = np.random.default_rng(2).normal(size=(20, 3))
    source = write_poses(tmp_path / "in.csv", up / np.linalg.norm(up, axis=1)[:, None] * G + 0.3)
    assert "plumbline zero" in plumbline("calibrate", "--source", source, "--state", state).stderr


@pytest.mark.parametrize("accelerations, message", [
    (FACES[:5] * G, "5 directions cannot determine"), (FACES, "check its units"),
    (FACES * G + np.roll(FACES, 1, axis=1) * 0.4 * FACES.sum(1)[:, None],
     "no calibration fits")])
def test_refusal_keeps_the_old_calibration(plumbline, state, tmp_path, accelerations, message):
    plumbline("calibrate", "--reset", "--state", state)
    before = (state / "calibration").read_bytes()
    source = write_poses(tmp_path / "in.csv", accelerations)
    assert message in plumbline("calibrate", "--source", source, "--state", state, status=2).stderr
    assert (state / "calibration").read_bytes() == before


def test_the_guide_gives_up_on_a_sensor_that_is_never_moved(plumbline, state):
    done = plumbline("calibrate", "--source", "sim:level,rate=20", "--state", state, status=1)
    assert "no new pose" in done.stderr and not state.exists()
    assert "a turn of 0 degrees, not 180" in done.stdout


@pytest.mark.parametrize("scenario, reason", [
    ("level,engine=0.3,engine_hz=7", "it shakes"), ("level,gyro_bias=30", "fast turn"),
    ("level,noise=0 --stuck-time 1", "frozen"),
    ("level,roll=15", "15 degrees from a face"), ("ship,engine=0", "keeps moving")])
def test_the_guide_says_why_a_pose_does_not_count(plumbline, state, scenario, reason):
    name, *options = scenario.split()
    done = plumbline("calibrate", "--source", f"sim:{name},rate=20", *options, "--state", state,
                     status=1)
    assert reason in done.stdout and reason in done.stderr
    assert len(done.stdout.splitlines()) < 20


def test_a_calibrated_gyro_reads_a_slew_truly(plumbline, state):
    def slew_dps(*options):
        recording = plumbline("simulate", "slew,rest=3,engine=0,seed=2", "--duration", 12).stdout
        fused = plumbline("fuse", "-", *options, input=recording).stdout
        rows = list(csv.DictReader(io.StringIO(fused)))
        return np.mean([float(row["rate_z"]) for row in rows[-90:]])
    done = plumbline("calibrate", "--source", "sim:poses,imu=cheap,rate=100,seed=2",
                     "--gyro-range", 500, "--state", state)
    assert "17 of 17 turns" in done.stdout and 0 < stored(state, "gyro_sigma")[0] < 0.001
    assert abs(slew_dps("--state", state) - 30) < 0.06 < 0.2 < abs(slew_dps() - 30)


def test_clipped_turns_do_not_count(plumbline, state, tmp_path):
    plumbline("simulate", "poses,imu=cheap,rate=50,gyro_range=25", "-o", tmp_path / "in.csv")
    done = plumbline("calibrate", "--source", f"file:{tmp_path}/in.csv", "--state", state)
    assert "seemed to clip" in done.stdout and "cannot determine the gyro" in done.stderr
    assert stored(state, "gyro_matrix") == [0] * 9


def test_files_of_the_first_release_open(plumbline, state, angles):
    state.mkdir()
    for name, text in VERSION_1.items():
        (state / name).write_text(text)
    assert angles(f"level,roll=23,{CHEAP_IMU}") == pytest.approx([20, 0], abs=0.07)
    assert all((state / name).read_text() == text for name, text in VERSION_1.items())


def test_zero_and_its_reset(plumbline, state, angles):
    plumbline("zero", "--source", "sim:level,roll=10,pitch=-5", "--state", state)
    assert angles("level,roll=10,pitch=-5,gyro_bias=0") == pytest.approx([0, 0], abs=0.03)
    plumbline("zero", "--reset", "--state", state)
    assert angles("level,roll=10,pitch=-5,gyro_bias=0") == pytest.approx([10, -5], abs=0.1)


def test_zero_on_its_side(plumbline, state, angles):
    arguments = ["zero", "--source", "sim:level,roll=92,pitch=1", "--state", state]
    assert "--nearest-face" in plumbline(*arguments).stderr
    assert not plumbline(*arguments, "--nearest-face").stderr
    assert angles("level,roll=92,pitch=1,gyro_bias=0") == pytest.approx([90, 0], abs=0.03)


def test_zero_outlasts_a_new_calibration(plumbline, state, angles):
    plumbline("zero", "--source", f"sim:level,roll=3,{CHEAP_IMU}", "--state", state)
    plumbline("calibrate", "--source", f"sim:poses,{CHEAP_IMU}", "--state", state)
    assert angles(f"level,roll=23,{CHEAP_IMU}") == pytest.approx([20, 0], abs=0.07)


def test_zero_refuses_a_moving_sensor(plumbline, state):
    done = plumbline("zero", "--source", "sim:swing,rest=0", "--state", state, status=1)
    assert "did not rest" in done.stderr and not state.exists()


def test_damage_is_reported_until_it_is_mended(plumbline, state):
    def zero():
        return plumbline("zero", "--source", "sim:level", "--state", state).stderr
    plumbline("calibrate", "--reset", "--state", state)
    damaged = (state / "calibration").read_bytes().replace(b"scale 0", b"scale 1")
    (state / "calibration").write_bytes(damaged)
    assert "plumbline calibrate" in zero() and "plumbline calibrate" in zero()
    assert (state / "calibration.damaged-1").read_bytes() == damaged
    plumbline("calibrate", "--reset", "--state", state)
    assert not zero()


def test_a_later_format_is_left_alone(plumbline, state):
    text = b"plumbline calibration 3\n"
    text += b"crc32 %08x\n" % zlib.crc32(text)
    state.mkdir()
    (state / "calibration").write_bytes(text)
    assert "upgrade" in plumbline("calibrate", "--reset", "--state", state, status=1).stderr
    assert (state / "calibration").read_bytes() == text


@pytest.mark.parametrize("command", ["calibrate", "zero", "mount"])
@pytest.mark.parametrize("arguments, message", [
    (["--source", "sim:level"], "--state"), (["--state", "."], "--source"),
    (["--state", ".", "in.csv"], "file:IN.csv"),
    (["--state", "/no/such/directory", "--source", "sim:level"], "/no/such/directory"),
    (["--state", ".", "--source", "file:absent.csv"], "absent.csv"),
    (["--state", ".", "--source", "iio:absent"], "absent: no such device"),
    (["--state", ".", "--source", "iio:"], "iio:DEVICE")])
def test_bad_usage(plumbline, tmp_path, command, arguments, message):
    assert message in plumbline(command, *arguments, status=2, cwd=tmp_path).stderr
