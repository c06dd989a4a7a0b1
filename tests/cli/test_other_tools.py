# SPDX-License-Identifier: MIT
"""Recordings as other tools write them. Each holds one motion, and must give its angles."""
import csv
import datetime
import io
import math

import pytest

G = 9.80665
DEG = math.degrees(1)
EPOCH_NS = 1_790_000_000 * 10**9
OURS = "t,ax,ay,az,gx,gy,gz"


def motion(t):
    """Pitched by -5 degrees, it rests at a roll of 10 and then rolls on. Z is down."""
    turning = max(t - 0.8, 0)
    roll, pitch = math.radians(10 + 20 * turning ** 2), math.radians(-5)
    accel = [G * math.sin(pitch), -G * math.cos(pitch) * math.sin(roll),
             -G * math.cos(pitch) * math.cos(roll)]
    return accel, [math.radians(40 * turning), 0, 0]


def up(vector, scale=1):
    return [vector[0] * scale, -vector[1] * scale, -vector[2] * scale]


def file_of(header, row, period=0.01, delay=0):
    """row(t, accel, gyro) gives a row's fields, or a tuple of several rows."""
    lines = [header] if header else []
    for i in range(round(1.5 / period) + 1):
        t = round(i * period + delay, 6)
        rows = row(t, *motion(t))
        for fields in rows if isinstance(rows, tuple) else [rows]:
            lines.append(",".join(map(str, fields)))
    return "\n".join(lines) + "\n"


def us(t):
    return 20_000_000 + round(t * 1e6)


def ns(t):
    return EPOCH_NS + round(t * 1e9)


def xyz(form, axes="xyz"):
    return ",".join(form.format(axis) for axis in axes)


def iso(t, start="2026-12-31T23:59:59.5+01:00"):
    return (datetime.datetime.fromisoformat(start) + datetime.timedelta(seconds=t)).isoformat()


def ros(prefix, mark):
    return (xyz(f"{prefix}angular_velocity{mark}{{}}") + "," +
            xyz(f"{prefix}linear_acceleration{mark}{{}}"))


FLIGHT = "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ,EG,EA,T"


def two_imus(t, a, g, before=()):
    return ([*before, us(t), 0, *g, *a, 0, 0, 40], [*before, us(t), 1, 0, 0, 0, 0, 0, -G, 0, 0, 41])


LAYOUTS = {
    "ros1": ("ROS", file_of("%time,field.header.seq,field.header.stamp," + ros("field.", "."),
                            lambda t, a, g: [7, 0, round(t * 1e9), *up(g), *up(a)])),
    "ros2 echo": ("ROS 2", file_of(None, lambda t, a, g: [
        *divmod(ns(t), 10**9), "imu", *[0.0] * 13, *up(g), *[0.0] * 9, *up(a), *[0.0] * 9])),
    "bagpy": ("ROS", file_of("Time,header.stamp.secs,header.stamp.nsecs," + ros("", "."),
                             lambda t, a, g: [1.5, *divmod(ns(t), 10**9), *up(g), *up(a)])),
    "plotjuggler": ("ROS", file_of("__time,/odom/x," + ros("/imu/data/", "/"), lambda t, a, g: (
        [t + 100.5, "", *up(g), *up(a)], [t + 100.5, 3, *[""] * 6]))),
    "px4": ("PX4", file_of(
        f"timestamp,{xyz('gyro_rad[{}]', '012')},{xyz('accelerometer_m_s2[{}]', '012')}",
        lambda t, a, g: [us(t), *g, *a])),
    "mavlogdump": ("ArduPilot", file_of("timestamp," + FLIGHT,
                                        lambda t, a, g: two_imus(t, a, g, [1.79e9]))),
    "flight log": ("ArduPilot", file_of(
        "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\n" + "PARM, 1, A, 0\n" * 300 +
        f"FMT, 129, 45, IMU, QBffffffIIf, {FLIGHT}",
        lambda t, a, g: (["MSG", '"open'], *two_imus(t, a, g, ["IMU"])))),
    "euroc": ("EuRoC", file_of(
        f"#timestamp [ns],{xyz('w_RS_S_{} [rad s^-1]')},{xyz('a_RS_S_{} [m s^-2]')}",
        lambda t, a, g: [ns(t), *up(g), *up(a)])),
    "x-imu3": ("x-IMU3", file_of(
        f"Timestamp (us),{xyz('Gyroscope {} (deg/s)', 'XYZ')},{xyz('Accelerometer {} (g)', 'XYZ')}",
        lambda t, a, g: [us(t), *up(g, DEG), *up(a, 1 / G)])),
    "physics toolbox": ("Physics Toolbox", file_of(
        "time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz",
        lambda t, a, g: [(iso(t)[11:-6] + ".000")[:12].replace(".", ":"),
                         *up(a, 1 / G), 0, 0, 0, *up(g)])),
    "sensorlog": ("SensorLog", file_of(
        f"loggingTime(txt),{xyz('accelerometerAcceleration{}(G)', 'XYZ')},"
        f"gyroTimestamp_sinceReboot(s),{xyz('gyroRotation{}(rad/s)', 'XYZ')}",
        lambda t, a, g: [iso(t), *up(a, -1 / G), 600 + t, *up(g)])),
    "common names": ("a table with common names", file_of(
        f"time_ms,{xyz('acc_{} [g]')},{xyz('gyro_{} [dps]')}",
        lambda t, a, g: [t * 1000, *(x / G for x in a), *(x * DEG for x in g)])),
    "a column for the sensor": ("a table of X, Y and Z", file_of(
        "t,sensor,x,y,z", lambda t, a, g: ([t, "GYRO", *g], [t, "mag", 1, 2, 3], [t, "acc", *a]))),
    "iso stamps": (None, file_of(OURS, lambda t, a, g: [iso(t), *a, *g])),
    "a column of dates": ("our columns with another name for time",
                          file_of("Timestamp" + OURS[1:], lambda t, a, g: [iso(t), *a, *g])),
    "alternate rows": (None, file_of(OURS, lambda t, a, g: (
        [t + 0.004, *motion(t + 0.004)[0], "", "", ""], [t, "", "", "", *g]))),
}


def pair_of(accel_header, gyro_header, stamp, order=1, z_up=True, accel_period=0.01):
    turn = up if z_up else list
    return (file_of(accel_header, lambda t, a, g: [*stamp(t), *turn(a)[::order]], accel_period,
                    -0.003),
            file_of(gyro_header, lambda t, a, g: [*stamp(t), *turn(g)[::order]]))


PHYPHOX = pair_of('"Time (s)",' + xyz('"Acceleration {} (m/s^2)"'),
                  '"Time (s)",' + xyz('"Gyroscope {} (rad/s)"'), lambda t: [t])
SENSOR_LOGGER = "time,seconds_elapsed,z,y,x"
PX4_SENSOR = "timestamp,timestamp_sample,device_id,x,y,z"
PAIRS = {
    "phyphox": PHYPHOX,
    "gyro first": PHYPHOX[::-1],
    "phyphox on an iPhone": pair_of("Time (s)," + xyz("{} (m/s^2)", "XYZ"),
                                    "Time (s)," + xyz("{} (rad/s)", "XYZ"), lambda t: [t]),
    "sensor logger": pair_of(SENSOR_LOGGER, SENSOR_LOGGER, lambda t: [ns(t), t], order=-1),
    "px4": pair_of(PX4_SENSOR, PX4_SENSOR, lambda t: [0, us(t), 77], z_up=False),
    "fast accelerometer": pair_of("t,ax,ay,az", "t,gx,gy,gz", lambda t: [t], z_up=False,
                                  accel_period=0.002),
    "slow accelerometer": pair_of("t,ax,ay,az", "t,gx,gy,gz", lambda t: [t], z_up=False,
                                  accel_period=0.05),
}
CLEAN = file_of(OURS, lambda t, a, g: [t, *a, *g])
Z_UP = file_of(OURS, lambda t, a, g: [t, *up(a), *up(g)])


def table(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


def assert_is_the_motion(done):
    rows = table(done)
    assert len(rows) == 151
    assert float(rows[-1]["t"]) - float(rows[0]["t"]) == pytest.approx(1.5, abs=1e-5)
    assert (float(rows[-1]["roll"]), float(rows[-1]["pitch"])) == pytest.approx((19.8, -5), abs=0.3)
    assert float(rows[-1]["rate_x"]) == pytest.approx(28, abs=0.5)


@pytest.fixture
def fuse(plumbline, tmp_path):
    def run(texts, *options, status=0):
        texts = [texts] if isinstance(texts, str) else texts
        for name, text in zip("ab", texts):
            (tmp_path / name).write_text(text)
        return plumbline("fuse", *"ab"[:len(texts)], *options, cwd=tmp_path, status=status)
    return run


@pytest.mark.parametrize("form", LAYOUTS)
def test_a_layout_is_recognised_and_named(fuse, form):
    name, text = LAYOUTS[form]
    done = fuse(text)
    assert_is_the_motion(done)
    assert f"read as {name}: time in" in done.stderr if name else done.stderr == ""
    assert "warning" not in done.stderr


@pytest.mark.parametrize("form", PAIRS)
def test_a_file_for_each_sensor(fuse, form):
    done = fuse(PAIRS[form])
    assert_is_the_motion(done)
    assert "warning" not in done.stderr


def test_a_date_keeps_its_zone(fuse):
    assert table(fuse(LAYOUTS["iso stamps"][1]))[0]["t"] == "1798757999.500000"


def test_the_imus_of_a_flight_log_are_kept_apart(fuse):
    text = file_of(FLIGHT, two_imus)
    assert "took IMU 0, and --imu takes another" in fuse(text).stderr
    assert float(table(fuse(text, "--imu", 1))[-1]["roll"]) == 0
    assert "no row is of IMU 2" in fuse(text, "--imu", 2, status=2).stderr
    named = "ax=AccX,ay=AccY,az=AccZ,gx=GyrX,gy=GyrY,gz=GyrZ"
    assert_is_the_motion(fuse(text, "--columns", named))


@pytest.mark.parametrize("header", [None, "My logger, as of May\nn,p,q,r,X,Y,Z,when"])
def test_columns_by_number(fuse, header):
    text = file_of(header, lambda t, a, g: [1, *g, *a, t])
    assert_is_the_motion(fuse(text, "--columns", "t=8,ax=5,ay=6,az=7,gx=2,gy=3,gz=4"))


def test_an_unknown_file_with_z_up_draws_a_hint(fuse):
    assert "give --axes flu" in fuse(Z_UP).stderr
    for options in ("--axes", "flu"), ("--mount-rotation", "180,0,0"):
        done = fuse(Z_UP, *options)
        assert_is_the_motion(done)
        assert done.stderr == ""


def test_columns_that_the_user_names_are_not_turned(fuse):
    names = ",".join(f"{ours}{axis}={theirs}_RS_S_{axis}" for axis in "xyz"
                     for ours, theirs in ("aa", "gw"))
    assert_is_the_motion(fuse(LAYOUTS["euroc"][1], "--columns", "t=timestamp," + names,
                              "--mount-rotation", "180,0,0"))


def retitled(header):
    return CLEAN.replace(OURS, header)


@pytest.mark.parametrize("texts, message", [
    (retitled(f"timestamp,{xyz('acc_{} (g)')},{xyz('gyro_{} (dps)')}"), "give --time-unit"),
    (retitled(f"t,{xyz('acc_{}')},{xyz('gyro_{}')}"), "give --accel-unit"),
    (f"__time,{ros('/left/', '/')},{ros('/right/', '/')}\n", "as of two IMUs"),
    (PHYPHOX[0], "with a file for each sensor, give both"),
    ((CLEAN, CLEAN), "each a whole recording"),
    (retitled("time" + OURS[1:] + ",speed [knots]"), "unknown unit"),
    ((PHYPHOX[1], PHYPHOX[1]), "both hold rates"),
    ((PHYPHOX[0].replace("Acceleration", "Linear Acceleration"), PHYPHOX[1]), "missing column"),
    ((PHYPHOX[0], PAIRS["slow accelerometer"][1]), "different axes"),
    (("t,ax,ay,az\n9,0,0,-9.8\n", "t,gx,gy,gz\n1,0,0,0\n"), "on one clock"),
    (OURS + "\n2026-02-30T10:00:00,0,0,-9.8,0,0,0\n", "not a time such as"),
    (OURS + "\n2,0,0,,0,0,0\n", "needs a number"),
    ("ULog\x01\x125\x01", "ulog2csv"),
    ("#ROSBAG V2.0\n", "rostopic echo"),
], ids=range(14))
def test_what_is_ambiguous_gets_a_message_and_no_angle(fuse, texts, message):
    done = fuse(texts, status=2)
    assert message in done.stderr and done.stdout == ""


def test_acceleration_without_gravity_names_the_right_file(fuse):
    accel = file_of(SENSOR_LOGGER, lambda t, a, g: [ns(t), t, 0.01, 0, 0.02])
    assert "TotalAcceleration.csv" in fuse((accel, PAIRS["sensor logger"][1])).stderr


def test_neither_input_is_overwritten(fuse):
    assert "would be lost" in fuse(PHYPHOX, "-o", "b", status=2).stderr


def test_serve_takes_two_files_and_the_same_options(plumbline, tmp_path):
    for name, text in zip(("a+1", "g"), PAIRS["slow accelerometer"]):
        (tmp_path / name).write_text(text.replace("t,", "when,"))
    done = plumbline("serve", "--source", "file:a+1+g", "--columns", "t=when", "--as", "cia410",
                     "--can", "-", cwd=tmp_path,
                     input="(0) c 7FF#\n(0.1) c 000#0100\n(0.75) c 080#\n")
    angles = [line for line in done.stdout.splitlines() if " 18A#" in line]
    assert angles[-1].endswith("#0CFEE803")


def slewing(t, offset_dps):
    """At 10 rpm from the start, 3 m off the axis."""
    rate = 2 * math.pi / 6
    return [t, -3 * rate ** 2, 0, -G, *(x + offset_dps / DEG for x in (0, 0, rate))]


@pytest.mark.parametrize("offset_dps", [0, 20, -20])
def test_a_steady_slew_or_a_raw_offset_is_no_wrong_unit(fuse, offset_dps):
    rows = (",".join(map(str, slewing(i / 50, offset_dps))) for i in range(600))
    assert fuse("\n".join([OURS, *rows])).stderr == ""
