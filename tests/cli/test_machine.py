# SPDX-License-Identifier: MIT
"""fuse --hinge and fuse --config, against a geometry that is worked out here with matrices."""
import csv
import io
import re
import subprocess
import textwrap
from xml.etree import ElementTree

import numpy as np
import pytest

SVG = "{http://www.w3.org/2000/svg}"
ARM = {"boom": 5.7, "stick": 2.9, "bucket": 0.4}
EXCAVATOR = """
[link body]
source = file:body.csv
[link boom]
source = file:boom.csv
parent = body
hinge = y
length-m = 5.7
[link stick]
source = file:stick.csv
parent = boom
hinge = y
length-m = 2.9
[link bucket]
source = file:bucket.csv
parent = stick
hinge = y
length-m = 0.4
"""


def turn(axis, degrees):
    first = "xyz".index(axis)
    second, third = (first + 1) % 3, (first + 2) % 3
    matrix = np.eye(3)
    matrix[second, second] = matrix[third, third] = np.cos(np.radians(degrees))
    matrix[third, second] = np.sin(np.radians(degrees))
    matrix[second, third] = -matrix[third, second]
    return matrix


def wrap(degrees):
    return (degrees + 180) % 360 - 180


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


class Table(dict):
    def __init__(self, text):
        header, *rows = csv.reader(io.StringIO(text))
        super().__init__(zip(header, map(np.array, zip(*rows))))

    def __call__(self, name):
        return np.array([float(field or "nan") for field in self[name]])


def write_angles(path, attitude, times):
    """The roll and pitch of a sensor whose attitude is a function of time."""
    def row(t):
        x, y, z = attitude(t)[2]
        return (f"{t:.6f},{np.degrees(np.arctan2(y, z)):.6f},"
                f"{np.degrees(np.arctan2(-x, np.hypot(y, z))):.6f}\n")
    path.write_text("t,roll,pitch\n" + "".join(map(row, times)))


@pytest.fixture
def fuse(plumbline, tmp_path):
    """Runs from another directory, so the files have to be found beside the configuration."""
    def run(config, *options, status=0):
        (tmp_path / "m.conf").write_text(config)
        done = plumbline("fuse", "--config", tmp_path / "m.conf", *options, status=status)
        return done.stderr if status else Table(done.stdout)
    return run


@pytest.fixture
def posed(tmp_path):
    """Writes an excavator that stands still. Returns the attitudes of its links."""
    def write(base=np.eye(3), joints=(30, -100, -120), axes="yyy"):
        attitudes = [base]
        for axis, joint in zip(axes, joints):
            attitudes.append(attitudes[-1] @ turn(axis, joint))
        for name, attitude in zip(["body", *ARM], attitudes):
            write_angles(tmp_path / f"{name}.csv", lambda t: attitude, np.arange(0, 2, 0.05))
        return attitudes
    return write


@pytest.fixture(scope="module")
def digging(plumbline):
    return {name: plumbline("simulate", f"dig,link={name},imu=industrial,seed=4,rest=8",
                            "--duration", 50).stdout for name in ["body", *ARM]}


def true_down(recording):
    w, x, y, z = map(Table(recording), ["qw", "qx", "qy", "qz"])
    return 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


def true_hinge(recording):
    x, _, z = true_down(recording)
    return np.degrees(np.arctan2(-x, z))


def store(recordings, directory):
    for name, text in recordings.items():
        (directory / f"{name}.csv").write_text(text)


def test_digging_gives_joints_and_tip_within_their_sigma(fuse, digging, tmp_path):
    store(digging, tmp_path)
    out = fuse(EXCAVATOR)
    assert list(out)[:12] == ["t", *[f"{name}_{what}" for name in ARM
                                     for what in ("hinge", "joint", "state")],
                              "tip_reach_m", "tip_height_m"]
    assert list(out["t"]) == list(Table(digging["body"])["t"])
    scored = out("t") > 5
    for parent, name in zip(digging, ARM):
        truth = true_hinge(digging[name]) - true_hinge(digging[parent])
        error = wrap(out(f"{name}_joint") - truth)[scored]
        assert rms(error) < 0.25
        assert np.mean(abs(error) > 3 * out(f"{name}_joint_sigma")[scored]) < 0.01
        assert np.mean(out[f"{name}_state"][scored] == "good") > 0.9
    height = -sum(length * true_down(digging[name])[0] for name, length in ARM.items())
    error = (out("tip_height_m") - height)[scored]
    assert rms(error) < 0.01
    assert np.mean(abs(error) > 3 * out("tip_height_sigma_m")[scored]) < 0.01


def test_the_chain_is_what_makes_the_bucket_good(plumbline, fuse, digging, tmp_path):
    store(digging, tmp_path)
    truth = true_hinge(digging["bucket"])[500:]
    alone = Table(plumbline("fuse", tmp_path / "bucket.csv", "--hinge", "y").stdout)
    assert list(alone)[-1] == "hinge" and truth.min() < -170 and truth.max() > 170
    error_alone = rms(wrap(alone("hinge")[500:] - truth))
    assert rms(wrap(fuse(EXCAVATOR)("bucket_hinge")[500:] - truth)) < error_alone / 1.5 < 1


def test_a_gap_in_one_link_spoils_only_what_depends_on_it(fuse, digging, tmp_path):
    lines = {name: text.splitlines(True)[:1501] for name, text in digging.items()}
    del lines["stick"][401:601]
    store({name: "".join(each) for name, each in lines.items()}, tmp_path)
    out = fuse(EXCAVATOR)
    gap, after = (out("t") > 4.11) & (out("t") < 6), out("t") > 7.5
    assert len(out("t")) == 1500
    for name in ("stick_hinge", "stick_joint", "bucket_joint", "tip_reach_m", "tip_height_m"):
        assert set(out[name][gap]) == {""} and "" not in out[name][after]
    assert set(out["boom_state"][gap]) == {"good"} and "" not in out["bucket_hinge"][gap]
    assert set(out["stick_state"][gap]) == set(out["bucket_state"][gap]) == {"invalid"}
    assert (out["stick_reason"][500], out["bucket_reason"][500]) == ("no-samples", "parent")


@pytest.mark.parametrize("axis", "xy")
@pytest.mark.parametrize("degrees", [-170, -90, 0, 100])
def test_hinge_goes_through_the_full_circle(plumbline, axis, degrees):
    leaning = turn("y" if axis == "x" else "x", 20) @ turn(axis, degrees)
    force = ",".join(f"{-9.80665 * part:.6f}" for part in leaning[2])
    rows = "".join(f"{n / 100},{force},0,0,0\n" for n in range(100))
    out = Table(plumbline("fuse", "--hinge", axis, input="t,ax,ay,az,gx,gy,gz\n" + rows).stdout)
    assert out("hinge")[-1] == pytest.approx(degrees, abs=0.01)


def test_a_vertical_hinge_gives_no_angle(plumbline):
    rows = "".join(f"{n / 100},0,-9.80665,0.01,0,0,0\n" for n in range(100))
    out = Table(plumbline("fuse", "--hinge", "y", input="t,ax,ay,az,gx,gy,gz\n" + rows).stdout)
    assert set(out["hinge"]) == {""}


@pytest.mark.parametrize("axes, joints", [("yyy", (30, -100, -120)), ("yxy", (20, 40, -150)),
                                          ("yzy", (50, 25, -30)), ("yyy", (120, 20, 10))])
def test_a_tilted_machine_with_offset_pins(fuse, posed, axes, joints):
    attitudes = posed(turn("z", 70) @ turn("y", 8) @ turn("x", -12), joints, axes)
    config = EXCAVATOR.replace("hinge = y", "hinge = {}").format(*axes)
    config = config.replace("= 2.9", "= 2.9\npin-offset-m = 0.1, 0.2, -0.3")
    out = fuse(config + "tip-offset-m = 0,0,0.5")
    tip = (attitudes[1] @ [5.8, 0.2, -0.3] + attitudes[2] @ [2.9, 0, 0]
           + attitudes[3] @ [0.4, 0, 0.5])
    assert [out(f"{name}_joint")[-1] for name in ARM] == pytest.approx(joints, abs=0.001)
    assert out("tip_height_m")[-1] == pytest.approx(-tip[2], abs=0.001)
    side = -1 if joints[0] > 90 else 1
    assert out("tip_reach_m")[-1] == pytest.approx(side * np.hypot(*tip[:2]), abs=0.001)


def test_a_plumb_hinge_in_the_arm_leaves_the_height_and_takes_the_reach(fuse, posed):
    posed(joints=(0, 25, -30), axes="yzy")
    out = fuse(EXCAVATOR.replace("hinge = y", "hinge = {}").format(*"yzy"))
    assert [out[name][-1] for name in ("stick_joint", "stick_reason", "tip_reach_m")] == [
        "", "hinge-vertical", ""]
    assert out("tip_height_m")[-1] == pytest.approx(-0.2, abs=0.001)


def test_links_at_other_rates_and_clocks_meet_at_one_instant(fuse, tmp_path):
    """The joint stands still while both turn at 40 degrees a second: a millisecond shows."""
    write_angles(tmp_path / "a.csv", lambda t: turn("y", 40 * t), np.arange(0.013, 9, 1 / 17))
    write_angles(tmp_path / "b.csv", lambda t: turn("y", 40 * (t - 1000) - 50),
                 1000 + np.arange(0, 9, 1 / 73))
    out = fuse("[link b]\nsource=b.csv\nparent=a\ntime-offset-s=-1000\n[link a]\nsource=a.csv")
    inside = (out("t") > 0.2) & (out("t") < 8.9)
    assert np.diff(out("t")[inside]) == pytest.approx(1 / 73, abs=1e-5)
    assert out("b_joint")[inside] == pytest.approx(-50, abs=0.005)
    assert set(out["tip_height_m"]) == {""}


def test_rows_go_on_when_the_link_that_sets_the_pace_ends(fuse, posed, tmp_path):
    posed()
    write_angles(tmp_path / "body.csv", lambda t: np.eye(3), np.arange(0, 1, 0.01))
    out = fuse(EXCAVATOR)
    assert out("t")[-1] == 1.95 and np.diff(out("t")).max() < 0.051
    assert [out[name][-1] for name in ("boom_state", "stick_state", "tip_state")] == [
        "invalid", "good", "good"]


def test_a_sensor_that_is_mounted_askew_is_not_good(fuse, posed, tmp_path):
    stick = posed()[2]
    write_angles(tmp_path / "stick.csv", lambda t: stick @ turn("z", 15), np.arange(0, 2, 0.05))
    out = fuse(EXCAVATOR)
    assert [out[name][-1] for name in ("boom_state", "stick_state", "stick_reason", "tip_state")
            ] == ["good", "degraded", "hinge-mismatch", "degraded"]
    out = fuse(EXCAVATOR.replace("= 2.9", "= 2.9\nmount-rotation = 0,0,15"))
    assert (out["stick_state"][-1], out["stick_joint"][-1]) == ("good", "-100.0000")


def test_a_sensor_with_one_axis_takes_its_lean_from_its_parent(fuse, posed, tmp_path):
    posed(turn("x", 15))
    expected = fuse(EXCAVATOR)("tip_height_m")[-1]
    (tmp_path / "stick.csv").write_text(
        "A title\nT [s];Hinge (deg)\n" + "".join(f"{n * 50}e-3;290,0\n" for n in range(40)))
    out = fuse(EXCAVATOR)
    assert out("stick_joint")[-1] == -100 and out("tip_height_m")[-1] == expected


def test_slopes_are_not_euler_angles(fuse, posed, tmp_path):
    x, y, _ = posed(turn("x", 15), (60, -100, 0))[1][2]
    slopes = f"{np.degrees(np.arcsin(y))},{np.degrees(np.arcsin(-x))}"
    (tmp_path / "boom.csv").write_text(
        "t,roll,pitch\n" + "".join(f"{n / 20},{slopes}\n" for n in range(40)))
    out = fuse(EXCAVATOR.replace("= 5.7", "= 5.7\nreads = slopes"))
    assert out("boom_joint")[-1] == 60


@pytest.mark.parametrize("old, new, message", [
    ("parent = boom", "parent = bom", "there is no such link"),
    ("parent = body", "parent = bucket", "lead round in a circle"),
    ("parent = boom", "", "[link stick] needs a parent"),
    ("source = file:boom.csv", "", "needs a source"),
    ("file:boom.csv", "file:none.csv", "none.csv"),
    ("file:boom.csv", "sim:level", "fuse reads files"),
    ("[link stick]", "[link Boom]", "a second [link Boom]"),
    ("[link stick]", "[link =1+1]", "a link needs a name"),
    ("[link stick]", "[lnk stick]", "unknown section"),
    ("length-m = 2.9", "length = 2.9", "m.conf:13: length: unknown key"),
    ("length-m = 2.9", "length-m = -2", "length-m"),
    ("length-m = 2.9", "length-m = 2.9\nLength_M = 3", "given twice"),
    ("length-m = 2.9", "axes = flu", "is a file of angles"),
    ("length-m = 2.9", "tip-offset-m = 1,0,0", "belongs to the last link"),
    ("= 0.4", "= 0.4\n" + "".join(f"[link l{n}]\n" for n in range(5)), "at most 8 links"),
])
def test_a_bad_description_is_refused(fuse, posed, old, new, message):
    posed()
    assert message in fuse(EXCAVATOR.replace(old, new), status=2)


def test_no_file_is_lost(fuse, posed, tmp_path):
    posed()
    assert "is the input" in fuse(EXCAVATOR, "-o", tmp_path / "stick.csv", status=2)
    with open(tmp_path / "boom.csv", "a") as boom:
        boom.write("1,0,0\n")
    assert "boom.csv:42: time runs" in fuse(EXCAVATOR, "-o", tmp_path / "out.csv", status=2)
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("row", ["0,1,5,20,5", "0,1"])
def test_a_row_of_angles_with_the_wrong_fields_is_refused(fuse, tmp_path, row):
    (tmp_path / "a.csv").write_text(f"t,roll,pitch\n{row}\n")
    assert "the header has 3" in fuse("[link a]\nsource=a.csv\nhinge=y", status=2)


def test_the_plot_has_no_line_across_a_wrap(fuse, tmp_path):
    write_angles(tmp_path / "a.csv", lambda t: turn("y", 50 * t), np.arange(0, 20, 0.01))
    fuse("[link wheel]\nsource=a.csv\nhinge=y", "--plot", tmp_path / "out.svg")
    root = ElementTree.parse(tmp_path / "out.svg").getroot()
    assert "wheel: angle from level (°)" in [text.text for text in root.iter(SVG + "text")]
    traces = [np.array([point.split(",") for point in polygon.get("points").split()], float)
              for polygon in root.iter(SVG + "polygon") if polygon.get("fill") == "#0b5cad"]
    assert len(traces) == 4
    assert max(abs(np.diff(trace[:, 1])).max() for trace in traces) < 3


def test_the_example_of_the_manual(top, program, tmp_path):
    page = (top / "Documentation/machines.rst").read_text()
    block = re.search(r":name: machine-files\n\n((?:   .*\n)+)", page)[1]
    subprocess.run(["bash", "-ec", f"plumbline() {{ {program} $@; }}\n" + textwrap.dedent(block)],
                   cwd=tmp_path, check=True)
    assert Table((tmp_path / "joints.csv").read_text())["tip_state"][-1] == "good"
