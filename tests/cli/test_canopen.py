# SPDX-License-Identifier: MIT
"""The CANopen personalities through "serve --can -", and "eds"."""
import configparser
import math
import re
import shutil
import subprocess

import pytest

NODE_IDS = {"sq-gix": 0x11, "gemac-canopen": 10, "ram900s": 1, "cia410": 10}
each_personality = pytest.mark.parametrize("personality", NODE_IDS)


@pytest.fixture
def serve(plumbline, tmp_path):
    """serve(personality, [(seconds, frame), ...]) gives the (seconds, frame) of the sensor."""
    def run(personality, requests, *options, roll=0, pitch=0, gap=(0, 0)):
        end = requests[-1][0] + 0.5
        roll, pitch = math.radians(roll), math.radians(pitch)
        accel = (math.sin(pitch), -math.cos(pitch) * math.sin(roll),
                 -math.cos(pitch) * math.cos(roll))
        row = ",".join(str(9.80665 * g) for g in accel) + ",0,0,0\n"
        times = [i / 100 for i in range(int(end * 100) + 100)]
        source = tmp_path / "rest.csv"
        source.write_text("t,ax,ay,az,gx,gy,gz\n" + "".join(
            f"{t},{row}" for t in times if not gap[0] < t < gap[1]))
        log = "".join(f"({100 + t:.6f}) can0 {frame}\n"
                      for t, frame in [(0, "7FF#"), *requests, (end, "7FF#")])
        done = plumbline("serve", "--as", personality, "--source", f"file:{source}", "--can", "-",
                         "--state", tmp_path / "state", *options, input=log)
        return [(round(float(t) - 100, 6), frame)
                for t, frame in re.findall(r"\((\S+)\) \S+ (\S+)", done.stdout)]
    return run


def with_id(heard, can_id):
    return [(t, frame[4:]) for t, frame in heard if frame.startswith(can_id + "#")]


def read_eds(plumbline, *arguments):
    eds = configparser.ConfigParser(interpolation=None)
    eds.read_string(plumbline("eds", *arguments).stdout)
    return eds


def variables(eds):
    """(index, sub-index, section) of each value in an EDS."""
    for name, section in eds.items():
        match = re.fullmatch(r"([0-9A-F]{4})(?:sub([0-9A-F]+))?", name)
        if match and "DataType" in section:
            yield int(match[1], 16), int(match[2] or "0", 16), section


def upload(node, index, sub):
    return f"{0x600 + node:03X}#40{index & 0xff:02X}{index >> 8:02X}{sub:02X}00000000"


@each_personality
def test_heartbeat_from_a_plc_that_gives_no_size(serve, personality):
    heard = serve(personality, [(1, "60A#22171000E803AA55"), (4, "7FF#")], "--address", 10)
    assert with_id(heard, "58A") == [(1, "6017100000000000")]
    assert [t for t, _ in with_id(heard, "70A")] == [0, 1, 2, 3, 4]


@each_personality
def test_plc_that_does_not_pad(serve, personality):
    requests = [(1, "60A#2B171000E803"), (2, "60A#2B171000F4"), (3, "60A#40171000")]
    heard = serve(personality, requests, "--address", 10)
    assert with_id(heard, "58A") == [(1, "6017100000000000"), (3, "4B171000E8030000")]


def test_angles_stop_with_the_source_and_return_with_it(serve):
    heard = serve("sq-gix", [(9, "7FF#")], roll=10, pitch=-5, gap=(3, 6))
    angles = with_id(heard, "191")
    assert {data[:8] for _, data in angles} == {"0CFEE803"}
    (failed, fault), *_, (recovered, cleared) = with_id(heard, "091")
    assert 3 < failed <= 4 and fault == "00FF218000000000"
    assert 6 <= recovered <= 8 and cleared == "0" * 16
    assert not [t for t, _ in angles if failed < t < recovered]
    assert angles[0][0] <= 1 and angles[-1][0] >= 9


def test_saved_settings_outlast_the_daemon(serve):
    serve("sq-gix", [(1, "611#2F01210022000000"), (1, "611#2B00600064000000"),
                     (1, "611#2310100173617665")])
    heard = serve("sq-gix", [(2, "7FF#")], roll=10)
    assert heard[0] == (0, "722#00")
    assert with_id(heard, "1A2")[-1][1].startswith("00006400")


@each_personality
def test_eds_agrees_with_what_the_device_answers(plumbline, serve, personality):
    node = NODE_IDS[personality]
    listed = list(variables(read_eds(plumbline, personality)))
    heard = serve(personality, [(2, upload(node, index, sub)) for index, sub, _ in listed])
    replies = [bytes.fromhex(data) for _, data in with_id(heard, f"{0x580 + node:03X}")]
    assert len(replies) == len(listed) > 40
    for (index, sub, section), reply in zip(listed, replies):
        if personality == "cia410" and index == 0x1003 and sub:  # no error yet: "no data"
            assert (reply[0], reply[4:]) == (0x80, bytes.fromhex("24000008"))
            continue
        size = {1: 1, 2: 1, 3: 2, 4: 4, 5: 1, 6: 2, 7: 4, 9: None}[int(section["DataType"], 16)]
        assert reply[0] in ((0x41, 0x42) if size is None else (0x53 - 4 * size,)), (index, sub)
        if size and "DefaultValue" in section:
            assert re.fullmatch(r"(\$NODEID\+)?0x[0-9A-F]+|\d+", section["DefaultValue"])
            terms = section["DefaultValue"].replace("$NODEID", str(node)).split("+")
            assert int.from_bytes(reply[4:], "little") == sum(int(term, 0) for term in terms)


@each_personality
def test_eds_lists_each_object_once(plumbline, personality):
    eds = read_eds(plumbline, personality)
    listed = []
    for name in ("MandatoryObjects", "OptionalObjects", "ManufacturerObjects"):
        count = eds[name].getint("SupportedObjects")
        listed += [int(eds[name][str(n + 1)], 16) for n in range(count)]
    assert sorted(listed) == sorted({index for index, _, _ in variables(eds)})


def test_eds_takes_the_identity_as_options(plumbline, tmp_path):
    eds = read_eds(plumbline, "cia410", "--set", "vendor_id=0x1234", "--set", "product_code=7")
    assert eds["DeviceInfo"]["VendorNumber"] == eds["1018sub1"]["DefaultValue"] == "0x00001234"
    assert eds["1018sub2"]["DefaultValue"] == "7"
    plumbline("eds", "ram900s", "--set", "relay_decay_s=0.5", "-o", tmp_path / "out.eds")
    assert (tmp_path / "out.eds").read_text() == plumbline("eds", "ram900s").stdout


@pytest.mark.parametrize("arguments, hint", [
    ([], "name one personality"),
    (["nothing"], "no personality 'nothing'"),
    (["j1939"], "plumbline dbc j1939"),
    (["cia410", "--set", "colour=1"], "colour"),
    (["cia410", "--set", "serial"], "KEY=VALUE"),
    (["cia410", "--set", "serial=-1"], "serial"),
])
def test_eds_refuses(plumbline, arguments, hint):
    done = plumbline("eds", *arguments, status=2)
    assert hint in done.stderr and not done.stdout


@each_personality
def test_manual_has_the_present_object_table(plumbline, top, personality):
    table = top / "Documentation" / "personalities" / f"{personality}-objects.inc"
    assert table.read_text() == plumbline("eds", personality, "--table").stdout, \
        f"run: plumbline eds {personality} --table -o {table}"


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_finds_nothing_malformed(plumbline, serve, tmp_path):
    heard = []
    for personality, node in NODE_IDS.items():
        sdo, nmt = f"{0x600 + node:03X}#", f"{0x700 + node:03X}#"
        frames = [upload(node, index, sub)
                  for index, sub, _ in variables(read_eds(plumbline, personality))]
        frames += [upload(node, 0x1008, 0), sdo + "60", sdo + "70", sdo + "A40810007F00",
                   sdo + "A3", sdo + "A2037F", sdo + "A1", sdo + "2117100002000000",
                   sdo + "0BE803", "000#0100", "080#", nmt + "R", "7E5#0401000000000000",
                   "7E5#5E00000000000000", "7E5#1300030000000000", "7E5#1700000000000000"]
        heard += serve(personality, [*((2, frame) for frame in frames), (4, "7FF#")], gap=(2.5, 4))
    heard.append((5, "58A#4300"))  # cut off, to show that tshark would object
    log = tmp_path / "bus.log"
    log.write_text("".join(f"({100 + t:.6f}) can0 {frame}\n" for t, frame in heard))
    decoded = subprocess.run(
        ["tshark", "-r", log, "-d", "can.subdissector,canopen", "-T", "fields",
         "-e", "_ws.col.Protocol", "-e", "_ws.malformed", "-e", "_ws.expert", "-e", "_ws.col.Info"],
        capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(decoded) == len(heard)
    assert "Malformed" in decoded.pop()
    assert [line for line in decoded if not line.startswith("CANopen\t\t\t")] == []
    for kind in ("SDO", "PDO", "EMCY", "NMT Error Control", "LSS"):
        assert any(kind in line for line in decoded), kind
