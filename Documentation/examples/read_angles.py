# SPDX-License-Identifier: MIT
"""python3 read_angles.py boom"""
import sys
from pathlib import Path


def degrees(device: Path, axis: str) -> float:
    """Raises OSError while the sensor is stale or faulty."""
    raw = int((device / f"in_incli_{axis}_raw").read_text())
    return raw * float((device / "in_incli_scale").read_text())


for label in Path("/sys/bus/iio/devices").glob("*/label"):
    if label.read_text().strip() == sys.argv[1]:
        print(f"roll {degrees(label.parent, 'x'):.2f} pitch {degrees(label.parent, 'y'):.2f}")
        break
else:
    sys.exit(f"no IIO device has the label {sys.argv[1]}")
