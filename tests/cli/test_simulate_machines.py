# SPDX-License-Identifier: MIT
"""The simulator's working machines, engine and IMU grades, against physics worked out here."""
import io
import zlib

import numpy as np
import pytest

from test_simulate import G, matrices

EXACT = "ideal=1,engine=0,delay=0"


@pytest.fixture
def simulate(plumbline):
    def run(scenario, duration):
        text = plumbline("simulate", scenario, "--duration", duration).stdout
        rows = np.loadtxt(io.StringIO(text.replace(",,", ",nan,")), delimiter=",", skiprows=1)
        return {"t": rows[:, 0], "accel": rows[:, 1:4], "gyro": rows[:, 4:7],
                "speed": rows[:, 7], "R": matrices(rows[:, 8:12])}
    return run


def world_acceleration(run):
    return np.einsum("nij,nj->ni", run["R"], run["accel"]) + [0, 0, G]


def integral(values, step=0.01):
    return np.cumsum(values[:-1] + values[1:], axis=0) * step / 2


@pytest.mark.parametrize("scenario", [
    "start-driving,start=236", "dig,link=bucket,start=14", "loader-boom,start=30",
    "travel-slewed,start=4,mount_roll=100,mount_yaw=30", "crab,start=8", "slew,start=2",
    "luff,start=145", "ship", "sway", "nose-up", "raise-link"])
def test_rates_follow_from_the_truth(simulate, scenario):
    run = simulate(f"{scenario},rest=0,{EXACT}", 10)
    turn = run["R"][:-1].transpose(0, 2, 1) @ run["R"][1:]
    rate = (turn - turn.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]] / 0.02
    assert abs(rate).max() > 1e-3
    measured = (run["gyro"][:-1] + run["gyro"][1:]) / 2
    assert abs(rate - measured).max() < 2e-3 * abs(rate).max() + 1e-5


def test_four_sensors_of_one_seed_are_on_one_excavator(simulate):
    body, boom, stick, bucket = (simulate(f"dig,link={link},rest=0,start=15,seed=4,{EXACT}", 10)
                                 for link in ("body", "boom", "stick", "bucket"))
    for parent, child, length in (body, boom, 5.7), (boom, stick, 2.9), (stick, bucket, 0.4):
        assert abs(parent["R"][:, :, 1] - child["R"][:, :, 1]).max() < 1e-6
        arm = length * child["R"][::2, :, 0]
        gained = (world_acceleration(child) - world_acceleration(parent))[::2][1:-1]
        assert abs(np.diff(arm, 2, axis=0) / 0.02 ** 2 - gained).max() < 0.03 * abs(gained).max()
    offsets = [simulate(f"dig,link={link}", 1)["gyro"].mean(0) for link in ("boom", "stick")]
    assert np.degrees(abs(offsets[0] - offsets[1]).max()) > 0.05


def test_a_crabbing_machine_gains_the_velocity_that_it_should(simulate):
    run = simulate(f"crab,rest=0,{EXACT}", 20)
    velocity = run["R"][-1].T @ integral(world_acceleration(run))[-1]
    assert velocity - np.cross(run["gyro"][-1], [1, 0.3, -1.5]) == \
        pytest.approx([3, 1.4, 0], abs=0.1)


def test_speed_is_late_coarse_and_high_as_on_a_bus(simulate):
    true, bus = (simulate(f"pull-away,rest=0,ideal={ideal}", 16)["speed"] for ideal in (1, 0))
    assert true[-1] == 3 and bus[-1] == 3.03
    assert len(set(bus[701:709])) == 1 and bus[701] == round(1.01 * true[695], 2)
    assert np.isnan(simulate("dig", 0.1)["speed"]).all()


def test_the_engine_has_its_strength_and_aliases(simulate):
    assert simulate("idle,bandwidth=5000,rate=1000", 2)["accel"].std(0) == \
        pytest.approx([0.3 * G] * 3, rel=0.05)
    shake = simulate("idle,engine_hz=47", 10)["accel"][:, 0]
    power = abs(np.fft.rfft((shake - shake.mean()) * np.hanning(1000))) ** 2
    # Twice 47 Hz, sampled at 100 Hz, shows at 6 Hz.
    assert power[35:85].sum() > 100 * power[110:160].sum()


@pytest.mark.parametrize("grade, offset_dps, scale_percent", [
    ("industrial", 0.05, (0.01, 0.2)), ("cheap", 1.5, (0.9, 3.1))])
def test_a_grade_has_its_gyro_errors(simulate, grade, offset_dps, scale_percent):
    rate = np.degrees(simulate(f"slew,imu={grade},engine=0,rest=4", 16)["gyro"])
    offset = rate[:400].mean(0)
    assert abs(offset) == pytest.approx([offset_dps] * 3, rel=0.15)
    assert scale_percent[0] < abs((rate[1210:, 2].mean() - offset[2]) / 30 - 1) * 100 < \
        scale_percent[1]


def test_a_key_overrides_the_grade_wherever_it_stands(simulate):
    rate = simulate("idle,gyro_bias=12,imu=industrial,engine=0", 1)["gyro"]
    assert np.degrees(abs(rate.mean(0))) == pytest.approx([12] * 3, abs=0.01)


def test_blows_leave_no_velocity_unless_they_clip(simulate):
    def mean_error(range_g):
        run = simulate(f"hammer,rest=0,start=1,accel_range={range_g},{EXACT}", 2.4)
        assert run["accel"][:, 0].std() > 0.5
        return abs(world_acceleration(run).mean(0)).max()
    assert mean_error(200) < 0.03 < 0.1 < mean_error(8)


@pytest.mark.parametrize("scenario, crc", [
    ("excavator,rest=0,seed=7,misalign=1,temp=20", 0x626aa75d), ("shock-20g,rest=0.1", 0x893c90f6)])
def test_the_first_release_s_scenarios_give_the_same_bytes(plumbline, scenario, crc):
    assert zlib.crc32(plumbline("simulate", scenario, "--duration", 1).stdout.encode()) == crc


@pytest.mark.parametrize("scenario, message", [
    ("dig,link=jib", "body, boom, stick, bucket"), ("level,link=boom", "no links"),
    ("dig,imu=best", "industrial, cheap"), ("dig,imu", "unknown imu"), ("crane", "raise-link"),
    ("dig,tilt=1", "rectification")])
def test_bad_usage(plumbline, scenario, message):
    assert message in plumbline("simulate", scenario, status=2).stderr
