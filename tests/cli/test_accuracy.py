# SPDX-License-Identifier: MIT
"""The accuracy that has been reached stays reached, and sigma stays honest."""
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).resolve().parent.parent / "bench"))
from accuracy_cases import FIELD, GROUPS, MACHINE, UNAIDED, Recording, prepare  # noqa: E402

# Well inside the targets: a little above what is reached, to show a step back.
MEAN_LIMITS_DEG = [0.08, 0.7, 0.13, 0.45, 0.37]
# RMS error, share of misleading rows, share of good rows, worst good error.
FIELD_LIMITS = [(0.34, 0.001, 0.8, 1.5), (0.4, 0.001, 0.78, 2), (0.65, 0.001, 0.45, 2.5),
                (0.33, 0.001, 0.85, 2), (0.55, 0.001, 0.55, 2.5), (0.5, 0.001, 0.6, 2.5),
                (1.1, 0.001, 0.65, 3), (15, 0.005, 0, 5)]
RECORDED = [group for group in GROUPS if not group.simulated]


@pytest.fixture(scope="module")
def program(top):
    """The optimised program: under the sanitizers these inputs take too long."""
    return top / "build/plumbline"


def simulate(program, path, scenario, *options):
    subprocess.run([program, "simulate", scenario, *options, "-o", path], check=True)
    return Recording(path)


@pytest.mark.parametrize("group, limit_deg", zip(RECORDED, MEAN_LIMITS_DEG),
                         ids=[group.name for group in RECORDED])
def test_recordings(program, shared, tmp_path, group, limit_deg):
    rows = []
    for seed, name in enumerate(group.inputs):
        recording = Recording(prepare(program, shared / "motion", tmp_path, group, name, seed))
        ours, sigma = recording.fuse(program, group.options)
        rows.append([recording.rmse(ours), *recording.honesty(ours, sigma)])
    rmse, within_3_sigma, sigma_over_rmse = np.transpose(rows)
    assert rmse.mean() < limit_deg <= group.target_deg
    assert within_3_sigma.min() >= 0.95
    assert sigma_over_rmse.mean() <= 3


@pytest.mark.parametrize("group, limits", zip(FIELD, FIELD_LIMITS), ids=[row[0] for row in FIELD])
def test_recordings_of_cheap_imus(program, shared, group, limits):
    _, word, options = group
    rms, misleading, good, worst_good = np.transpose([
        Recording(path).judge(program, options)
        for path in (shared / "motion/field").glob(f"{word}_*.csv")])
    assert rms.mean() <= limits[0]
    assert misleading.mean() <= limits[1]
    assert good.mean() >= limits[2]
    assert worst_good.max() <= limits[3]


def turned(path, yaw_deg, to):
    """The recording of a sensor that is turned about its Z axis."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    turn = np.exp(1j * np.radians(yaw_deg))
    for first, second, by in [("ax", "ay", turn), ("gx", "gy", turn),
                              ("qx", "qy", turn ** 0.5), ("qz", "qw", turn ** 0.5)]:
        pair = (table[first] + 1j * table[second]) * by
        table[first], table[second] = pair.real, pair.imag
    np.savetxt(to, table, "%.7f", ",", header=",".join(table.dtype.names), comments="")
    return Recording(to)


@pytest.mark.parametrize("yaw_deg, least_good", [(3, 0.85), (10, 0.6), (90, 0.35)])
def test_a_drive_with_the_sensor_askew_is_learnt_or_doubted(program, shared, tmp_path, yaw_deg,
                                                            least_good):
    rows = []
    for path in (shared / "motion").glob("vehicle_*.csv"):
        recording = turned(path, yaw_deg, tmp_path / "in.csv")
        rows += [recording.judge(program, options) for options in [(), UNAIDED]]
    _, misleading, good, worst_good = np.transpose(rows)
    assert misleading.max() <= 0.001
    assert worst_good.max() < 3
    assert good.mean() >= least_good


@pytest.mark.parametrize("rate", ["100", "500"])
@pytest.mark.parametrize("scenario", MACHINE)
def test_a_simulated_machine(program, tmp_path, scenario, rate):
    recording = simulate(program, tmp_path / "in.csv", scenario, "--rate", rate, "--seed", rate,
                         "--duration", "25")
    ours, sigma = recording.fuse(program)
    assert recording.rmse(ours) < 0.25
    assert recording.honesty(ours, sigma)[0] >= 0.95


@pytest.mark.parametrize("scenario", ["swing", "boom", "vibration"])
def test_a_machine_that_is_already_moving(program, tmp_path, scenario):
    recording = simulate(program, tmp_path / "in.csv", f"{scenario},rest=0", "--rate", "100")
    recording.scored &= recording.time > 10
    assert recording.rmse(recording.fuse(program)[0]) < 0.5


@pytest.mark.parametrize("seed", ["1", "2", "3"])
def test_rest_is_settled_after_a_second(program, tmp_path, seed):
    recording = simulate(program, tmp_path / "in.csv", "level,roll=10,pitch=-5", "--seed", seed,
                         "--duration", "2")
    assert recording.rmse(recording.fuse(program)[0]) < 0.1


def test_the_angle_lags_by_less_than_20_ms(program, tmp_path):
    recording = simulate(program, tmp_path / "in.csv", "boom", "--rate", "100", "--duration", "20")
    ours = recording.fuse(program)[0]
    recording.scored[-10:] = False
    by_lag = [recording.rmse(np.roll(ours, -rows, axis=0)) for rows in range(10)]
    assert np.argmin(by_lag) < 2


def test_cutting_a_file_short_leaves_its_earlier_rows_unchanged(program, tmp_path):
    lines = simulate(program, tmp_path / "in.csv", "excavator", "--duration", "8") \
        .path.read_text().splitlines(keepends=True)

    def fuse(count):
        return subprocess.run([program, "fuse", "-"], input="".join(lines[:count]), text=True,
                              check=True, capture_output=True).stdout.splitlines()

    whole = fuse(len(lines))
    for count in (2, 14, 200, 1234):
        assert fuse(count) == whole[:count]
