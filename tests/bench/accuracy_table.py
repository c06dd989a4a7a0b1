# SPDX-License-Identifier: MIT
"""Tilt error beside two open filters and the accelerometer alone. Run by tests/bench/accuracy."""
import argparse
import sys
import tempfile
from pathlib import Path

import imufusion
import numpy as np
import vqf
from accuracy_cases import CAN_DRIVE, FIELD, GROUPS, UNAIDED, Recording, down, prepare
from accuracy_plot import draw

PROGRAM = "build/plumbline"
RECORDINGS = Path("../shared/motion")


# Both peers run with a world whose Z is up.
def run_vqf(recording):
    result = vqf.VQF(recording.period).updateBatch(np.ascontiguousarray(recording.gyro),
                                                   np.ascontiguousarray(recording.accel))
    return -down(result["quat6D"])


def run_fusion(recording):
    rate = 1 / recording.period
    ahrs, bias = imufusion.Ahrs(), imufusion.Bias()
    ahrs.set_settings(imufusion.AhrsSettings(
        sample_rate=rate, gain=0.5, gyroscope_range=2000,
        acceleration_rejection=10, rejection_timeout=5))
    bias.set_settings(imufusion.BiasSettings(sample_rate=rate))
    flip = np.array([1, -1, -1])  # to forward-left-up, or it would start upside down
    samples = zip(np.degrees(recording.gyro) * flip, recording.accel / 9.80665 * flip)
    quaternions = [ahrs.update_no_magnetometer(bias.update(gyro), accel).get_quaternion()
                   for gyro, accel in samples]
    return -down(np.array(quaternions, float)) * flip


def show(name, figures):
    print("  {:26}{:10.3f}{:8.2f}{:8.2f}{:8.2f}{:12.1%}{:12.1f}".format(name, *figures), flush=True)


def score(group, scratch):
    """Prints the group's table, and returns whether it meets its targets."""
    rows = []
    print(f"\n{group.name}\n  {'RMS tilt error, degrees':26}{'Plumbline':>10}{'VQF':>8}"
          f"{'Fusion':>8}{'Accel':>8}{'In 3 sigma':>12}{'Sigma/RMS':>12}")
    for name in group.inputs:
        recording = Recording(prepare(PROGRAM, RECORDINGS, scratch, group, name))
        ours, sigma = recording.fuse(PROGRAM, group.options)
        estimates = [ours, run_vqf(recording), run_fusion(recording),
                     recording.accelerometer_down()]
        rows.append([*map(recording.rmse, estimates), *recording.honesty(ours, sigma)])
        show(name, rows[-1])
    table = np.array(rows)
    mean = table.mean(axis=0)
    if len(rows) > 1:
        show("mean", mean)
    if group.simulated:
        target = f"each at most {group.target_deg}"
        met = table[:, 0].max() <= group.target_deg
    else:
        target = (f"mean at most {group.target_deg}, none worse than VQF, 95% in 3 sigma, "
                  "sigma at most 3 RMS")
        met = (mean[0] <= group.target_deg and all(table[:, 0] <= table[:, 1])
               and mean[4] >= 0.95 and mean[5] <= 3)
    print(f"  target: {target}: {'met' if met else 'MISSED'}")
    return met


def score_field():
    print(f"{'Cheap IMUs; RMS error, degrees':36}{'Plumbline':>10}{'VQF':>8}{'Fusion':>8}"
          f"{'Misleading':>12}{'Good':>8}{'Worst good':>12}")
    for title, word, options in FIELD:
        rows = np.array([[*recording.judge(PROGRAM, options), recording.rmse(run_vqf(recording)),
                          recording.rmse(run_fusion(recording))]
                         for recording in map(Recording, RECORDINGS.glob(f"field/{word}_*.csv"))])
        ours, misleading, good, _, by_vqf, by_fusion = rows.mean(axis=0)
        print(f"  {title:34}{ours:10.2f}{by_vqf:8.2f}{by_fusion:8.2f}{misleading:12.2%}{good:8.0%}"
              f"{rows[:, 3].max():12.2f}", flush=True)


def plot(path):
    recording = Recording(RECORDINGS / f"{CAN_DRIVE}.csv")
    path.write_text(draw(recording, [
        ("VQF", "#d55e00", run_vqf(recording)),
        ("Fusion", "#cc79a7", run_fusion(recording)),
        ("Plumbline, no speed", "#56b4e9", recording.fuse(PROGRAM, UNAIDED)[0]),
        ("Plumbline, wheel speed", "#0050a0", recording.fuse(PROGRAM)[0])]))


def main():
    parser = argparse.ArgumentParser(prog="tests/bench/accuracy", description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="SVG", help="draw the comma2k19 drive instead")
    arguments = parser.parse_args()
    if not RECORDINGS.is_dir():
        print(f"skipped: the recordings in {RECORDINGS} are absent")
        if arguments.plot:
            return 4
    if arguments.plot:
        plot(arguments.plot)
        return 0
    if RECORDINGS.is_dir():
        score_field()
    with tempfile.TemporaryDirectory() as scratch:
        met = [score(group, Path(scratch)) for group in GROUPS
               if group.simulated or RECORDINGS.is_dir()]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
