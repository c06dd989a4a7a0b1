# SPDX-License-Identifier: MIT
"""The simulator, against physics worked out here from its own truth columns."""
import io

import numpy as np
import pytest

G = 9.80665


@pytest.fixture
def simulate(plumbline):
    def run(scenario, duration, *options):
        text = plumbline("simulate", scenario, "--duration", duration, *options).stdout
        assert text.startswith("t,ax,ay,az,gx,gy,gz,speed,qw,qx,qy,qz,score\n")
        rows = np.loadtxt(io.StringIO(text.replace(",,", ",")), delimiter=",", skiprows=1)
        return {"t": rows[:, 0], "accel": rows[:, 1:4], "gyro": rows[:, 4:7],
                "q": rows[:, 7:11], "score": rows[:, 11]}
    return run


def matrices(q):
    w, x, y, z = q.T
    return np.array([[1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
                     [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
                     [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)]]
                    ).transpose(2, 0, 1)


def accelerometer_tilt_error_deg(run):
    down = matrices(run["q"])[:, 2, :]
    cosine = -(run["accel"] * down).sum(1) / np.linalg.norm(run["accel"], axis=1)
    return np.degrees(np.arccos(cosine.clip(-1, 1)))


def test_level_has_the_stated_errors(simulate):
    run = simulate("level", 20)
    assert len(run["t"]) == 5000 and np.array_equal(run["score"], run["t"] >= 1)
    assert run["accel"].std(0) == pytest.approx([100e-6 * G * 125 ** 0.5] * 3, rel=0.05)
    assert np.degrees(run["gyro"].std(0)) == pytest.approx([0.002 * 125 ** 0.5] * 3, rel=0.05)
    assert abs(run["accel"].mean(0)[:2]) == pytest.approx([1e-3 * G] * 2, rel=0.05)
    assert abs(np.degrees(run["gyro"].mean(0))) == pytest.approx([0.1] * 3, rel=0.05)


def test_signs_of_roll_and_pitch(simulate):
    run = simulate("level,roll=10,pitch=-5,ideal=1", 0.1)
    x, y, z = run["accel"][-1]
    assert np.degrees([np.arctan2(-y, -z), np.arcsin(x / G)]) == pytest.approx([10, -5], abs=1e-4)
    assert accelerometer_tilt_error_deg(run).max() < 0.02


def test_boom_rates_and_forces_follow_from_the_truth(simulate):
    run = simulate("boom,ideal=1,rest=0.1,bandwidth=5000", 8)
    rotation, step = matrices(run["q"]), 1 / 250
    turn = rotation[:-1].transpose(0, 2, 1) @ rotation[1:]
    rate = (turn - turn.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]] / (2 * step)
    assert abs(rate - run["gyro"][1:]).max() < 2e-4
    assert np.degrees(abs(rate[:, 1]).max()) == pytest.approx(30, abs=0.01)

    heading = rotation[:, :, 0] * [1, 1, 0]
    position = 0.5 * heading / np.linalg.norm(heading, axis=1)[:, None] + 2.5 * rotation[:, :, 0]
    force = np.diff(position, 2, axis=0) / step ** 2 - [0, 0, G]
    force = np.einsum("nji,nj->ni", rotation[1:-1], force)
    assert abs(force - (run["accel"][1:-1] + run["accel"][2:]) / 2).max() < 0.02


def test_swing_keeps_to_its_limits(simulate):
    run = simulate("swing,ideal=1", 10)
    rate = np.degrees(run["gyro"][:, 2])
    assert [rate.max(), np.diff(rate).max() * 250, np.cumsum(rate).max() / 250] == \
        pytest.approx([60, 60, 90], abs=0.02)
    assert run["accel"][:, 0].min() == pytest.approx(-3 * np.radians(60) ** 2, abs=1e-3)


def test_excavator_tilts_early(simulate):
    down = matrices(simulate("excavator", 15)["q"])[:, 2, :]
    assert np.ptp(np.degrees(np.arcsin(down[:, 0]))) > 30
    assert np.ptp(np.degrees(np.arctan2(down[:, 1], down[:, 2]))) > 3


@pytest.mark.parametrize("scenario", ["excavator", "swing", "boom", "shock-20g", "shock-100g"])
def test_short_cuts_stay_far_under_the_noise(simulate, scenario):
    quick, full = (simulate(f"{scenario},rest=0.1,exact={exact}", 3) for exact in (0, 1))
    assert abs(quick["accel"] - full["accel"]).max() < 1e-3
    assert abs(quick["gyro"] - full["gyro"]).max() < 2e-5


def test_vibration_is_one_g_and_flat(simulate):
    run = simulate("vibration,ideal=1,rest=0,bandwidth=5000", 6, "--rate", 5000)
    shake = run["accel"] - [0, 0, -G]
    assert shake.std(0) == pytest.approx([G] * 3, rel=0.05)
    power = (abs(np.fft.rfft(shake * np.hanning(len(shake))[:, None], axis=0)) ** 2).mean(1)

    def band(low_hz, high_hz):
        return power[int(low_hz * 6):int(high_hz * 6)].mean()
    assert band(10, 100) == pytest.approx(band(200, 350), rel=0.2)
    assert max(band(0, 2), band(1200, 2500)) < 0.01 * band(10, 350)


@pytest.mark.parametrize("scenario, gained_mps", [
    ("acceleration", G), ("shock-20g", 20 * G * 0.01 * 2 / np.pi),
    ("shock-100g", 100 * G * 1e-4 * 2 / np.pi)])
def test_pulses_give_their_velocity(simulate, scenario, gained_mps):
    run = simulate(f"{scenario},ideal=1,rest=0.1,bandwidth=10", 2)
    assert run["accel"][:, 0].sum() / 250 == pytest.approx(gained_mps, rel=1e-4)


def test_a_large_shock_clips(simulate):
    run = simulate("shock-20g,rest=0.1", 0.2)
    assert run["accel"].max() == pytest.approx(8 * G)
    assert accelerometer_tilt_error_deg(run).max() > 80


def test_the_seed_alone_decides(plumbline, tmp_path):
    def text(scenario, *options):
        return plumbline("simulate", scenario, "--duration", 0.1, *options).stdout
    assert text("level,seed=5") == text("level", "--seed", 5) != text("level")
    text("level", "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == text("level")


@pytest.mark.parametrize("arguments, message", [
    ([], "one scenario"), (["crane"], "level, excavator"), (["level,tilt=3"], "'tilt'"),
    (["level,roll"], "roll=N"), (["level,roll=nan"], "-180 to 180"), (["level,seed=1.5"], "whole"),
    (["level", "--rate", "0"], "--rate"), (["level" + ",roll=1" * 100], "longer"),
    (["level", "-o", "/no/such/out.csv"], "/no/such/out.csv")])
def test_bad_usage(plumbline, arguments, message):
    assert message in plumbline("simulate", *arguments, status=2).stderr


def test_a_full_disk_is_an_error(plumbline):
    assert "No space" in plumbline("simulate", "level", "-o", "/dev/full", status=1).stderr
