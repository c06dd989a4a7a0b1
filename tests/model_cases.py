# SPDX-License-Identifier: MIT
"""The frames that test each model, for "decode" on the host and for the driver in the guest.

Each section of a .frames file has one cycle of `frames`, the `values` that they stand for, the
worst `state` if that is not usable, and options as "attach" takes them.
"""
import configparser
import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

TOP = Path(__file__).resolve().parent.parent
SAMPLES = TOP.parent / "shared/samples"
UNITS = {"dps": math.radians(1), "g": 9.80665}
STATES = ["usable", "degraded", "starting", "invalid"]
HEALTH_STATES = {"alive": "usable", "degraded": "degraded", "stale": "starting", "fault": "invalid"}
IIO_NAMES = {"roll": "incli_x", "pitch": "incli_y", "yaw": "incli_z", "temp": "temp",
             "ax": "accel_x", "ay": "accel_y", "az": "accel_z", "axy": "accel_sqrt(x^2+y^2)",
             "gx": "anglvel_x", "gy": "anglvel_y", "gz": "anglvel_z"}
LABELS = ("t", "bus", "device", "address", "message", "state")


@dataclass
class Case:
    name: str
    options: dict[str, str]
    frames: list[str]
    values: dict[str, float]
    state: str

    @property
    def lacks_its_file(self) -> bool:
        return any(not Path(self.options[key]).exists() for key in {"dbc", "eds"} & {*self.options})


def quantity(text: str) -> float:
    number = text.rstrip("dpsg")
    return float(number) * UNITS.get(text[len(number):], 1)


def read_cases() -> list[Case]:
    cases = []
    for path in sorted([*TOP.glob("models/tests/*.frames"), *TOP.glob("tests/models/*.frames")]):
        parser = configparser.ConfigParser(interpolation=None)
        parser.read(path)
        for section in parser.sections():
            options = {key: text.format(samples=SAMPLES) for key, text in parser[section].items()}
            if options.get("model", "").endswith(".model"):
                options["model"] = str(path.parent / options["model"])
            frames, state = options.pop("frames").split(), options.pop("state", "usable")
            words = (word.split("=") for word in options.pop("values", "").split())
            cases.append(Case(f"{path.stem}: {section}", options, frames,
                              {name: quantity(text) for name, text in words}, state))
    return cases


def log_of(frames: list[str]) -> str:
    return "".join(f"({1 + i / 1000:.6f}) can0 {frame}\n" for i, frame in enumerate(frames))


def last_verdict(output: str) -> tuple[dict[str, float], str]:
    """The values of decode's output at its end, and the worst state there."""
    latest: dict[str, float] = {}
    states = {}
    for row in csv.DictReader(io.StringIO(output)):
        states[row["message"]] = row["state"] if row["state"] in STATES else "usable"
        latest |= {name: float(text) for name, text in row.items()
                   if text and name not in LABELS}
    return latest, max(states.values(), key=STATES.index)


def device_of(label: str) -> Path:
    name = Path(f"/sys/kernel/config/plumbline/{label}/device").read_text().strip()
    return Path("/sys/bus/iio/devices") / name


def read_channel(device: Path, channel: str) -> float:
    """In the units and axes of decode's columns."""
    if channel in ("qx", "qy", "qz", "qw"):
        raw = (device / "in_rot_quaternion_raw").read_text().split()["xyzw".index(channel[1])]
        return int(raw) * float((device / "in_rot_scale").read_text())
    name = IIO_NAMES[channel]
    value = int((device / f"in_{name}_raw").read_text())
    scale = float((device / f"in_{name.split('_')[0]}_scale").read_text())
    is_z_up = "-1" not in next(device.glob("*mount_matrix")).read_text()
    sign = -1 if is_z_up and channel in ("ay", "az", "gy", "gz") else 1
    return sign * value * scale / (1000 if channel == "temp" else 1)
