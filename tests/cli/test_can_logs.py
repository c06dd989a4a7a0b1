# SPDX-License-Identifier: MIT
"""The formats of CAN logs, as python-can and Wireshark write them, whole and damaged."""
import csv
import io
import random
import struct
import subprocess

import can
import pytest

SSI2 = 0x0CF02980
START_S = 1_700_000_000
COUNT = 300


def payload(i):
    """A pitch of i/8 degrees."""
    return (250 * 32768 + 4096 * i).to_bytes(3, "little") + bytes.fromhex("00407A000A")


def messages():
    for i in range(COUNT):
        stamp = dict(timestamp=START_S + i / 100, channel=0)
        yield can.Message(arbitration_id=SSI2, data=payload(i), **stamp)
        if i % 100 == 50:
            yield can.Message(arbitration_id=SSI2, data=payload(0), is_fd=True, **stamp)
            yield can.Message(arbitration_id=SSI2, dlc=8, is_remote_frame=True, **stamp)
            yield can.Message(arbitration_id=0x123, is_extended_id=False, data=b"odd", **stamp)


def blf(path, level=-1, container=1000):
    with can.BLFWriter(path, compression_level=level) as writer:
        writer.max_container_size = container
        for message in messages():
            writer(message)
        writer.log_event("a marker of odd size", START_S + 3)
    return path.read_bytes()


def packet(message, link, order):
    flags = message.is_extended_id << 31 | message.is_remote_frame << 30
    frame = struct.pack((">" if link == 227 else order) + "IB3x", message.arbitration_id | flags,
                        message.dlc) + bytes(message.data).ljust(64 if message.is_fd else 8, b"\0")
    protocol = 0x0D if message.is_fd else 0x0C
    return {227: b"", 113: struct.pack(">HHH8xH", 1, 280, 0, protocol),
            276: struct.pack(">HHIHBB8x", protocol, 0, 4, 280, 1, 0)}[link] + frame


def pcap(link=227, order="<"):
    out = struct.pack(order + "IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link)
    for message in messages():
        data = packet(message, link, order)
        stamp = divmod(round(message.timestamp * 1e6), 10**6)
        out += struct.pack(order + "IIII", *stamp, len(data), len(data)) + data
    return out


def table(done):
    return list(csv.DictReader(io.StringIO(done.stdout.decode())))


def assert_has(done, indices=range(COUNT)):
    rows = table(done)
    assert [float(row["pitch"]) * 8 for row in rows] == list(indices)
    assert [round((float(row["t"]) - float(rows[0]["t"])) * 100) for row in rows] == list(indices)


@pytest.fixture(scope="module")
def decode(plumbline):
    def run(data, *options, status=0):
        data = data.encode() if isinstance(data, str) else data
        return plumbline("decode", "-", *options, input=data, text=False, status=status)
    return run


@pytest.mark.parametrize("level, container", [(-1, 128 << 10), (9, 1001), (0, 333)])
def test_blf_from_python_can(decode, tmp_path, level, container):
    done = decode(blf(tmp_path / "in.blf", level, container))
    assert_has(done)
    assert (table(done)[0]["bus"], done.stderr) == ("1", b"")


@pytest.mark.parametrize("link, order", [(227, "<"), (227, ">"), (113, "<"), (276, "<")])
def test_pcap_and_what_wireshark_makes_of_it(decode, tmp_path, link, order):
    (tmp_path / "in.pcap").write_bytes(pcap(link, order))
    for command in ("-F nsecpcap in.pcap ns.pcap", "-F pcapng ns.pcap ns.pcapng"):
        subprocess.run(["editcap", *command.split()], cwd=tmp_path, check=True)
    for name in ("in.pcap", "ns.pcap", "ns.pcapng"):
        done = decode((tmp_path / name).read_bytes())
        assert_has(done)
        assert table(done)[1]["t"] == f"{START_S}.010000"


def test_pcapng_that_wireshark_makes_of_a_candump_log(decode, tmp_path):
    (tmp_path / "in.log").write_text("".join(candump_lines()))
    subprocess.run("editcap -F pcapng in.log out".split(), cwd=tmp_path, check=True,
                   capture_output=True)
    assert_has(decode((tmp_path / "out").read_bytes()))


def candump_lines():
    return [f"({i / 100 + 1:.6f}) can0 {SSI2:08X}#{payload(i).hex()}\n" for i in range(COUNT)]


def gvret(direction, separator=","):
    lines = [f"Time Stamp,ID,Extended,{'Dir,' * direction}Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8"]
    lines += [f"{i * 10000},{SSI2:08X},true,{'Rx,' * direction}0,8,{payload(i).hex(',')},"
              for i in range(COUNT)]
    return "\n".join(lines).replace(",", separator) + "\n"


def busmaster(mode, stamp, decimal=False):
    def data(i):
        return " ".join(f"{byte:03}" if decimal else f"{byte:02X}" for byte in payload(i))

    lines = ["***BUSMASTER Ver 3.2.2***", "***DEC***" if decimal else "***HEX***",
             f"***{mode} MODE***", "***<Time><Tx/Rx><Channel><CAN ID><Type><DLC><DataBytes>***"]
    lines += [f"{stamp(i)} Rx 1 {SSI2 if decimal else hex(SSI2)} x 8 {data(i)} "
              for i in range(COUNT)]
    return "\r\n".join([*lines, f"{stamp(COUNT)} Tx 1 100 sr 8", "***[STOP LOGGING SESSION]***"])


TEXTS = {
    "gvret": gvret(False),
    "gvret with a direction, from a spreadsheet": gvret(True, ";").replace("true", "TRUE"),
    "busmaster over midnight": busmaster("SYSTEM", lambda i: (
        f"{'23:59:59' if i < 100 else f'00:00:{i // 100 - 1:02}'}:{i % 100 * 100:04}")),
    "busmaster, relative": busmaster("RELATIVE", lambda i: "00:00:00:0100", decimal=True),
    "busmaster from SavvyCAN": busmaster("SYSTEM", lambda i: f"9:5:{i // 100}:{i % 100 * 10}"),
}


@pytest.mark.parametrize("form", TEXTS)
def test_logs_in_text(decode, form):
    done = decode(TEXTS[form])
    assert_has(done)
    assert done.stderr == b""


def test_a_binary_log_that_is_cut_short_gives_what_it_has(decode, tmp_path):
    for data in blf(tmp_path / "in.blf", container=128 << 10), pcap():
        done = decode(data[:len(data) * 2 // 3 + 1])
        assert b"cut short" in done.stderr and len(table(done)) > COUNT / 3
        assert_has(done, range(len(table(done))))


def test_a_damaged_container_costs_only_its_frames(decode, tmp_path):
    data = bytearray(blf(tmp_path / "in.blf"))
    at = data.index(b"LOBJ", len(data) // 2) + 40
    data[at:at + 20] = random.Random(1).randbytes(20)
    assert b"damaged; --skip-bad-lines" in decode(data, status=2).stderr
    rows = table(decode(data, "--skip-bad-lines"))
    assert COUNT - 25 < len(rows) < COUNT
    assert all(float(row["pitch"]) * 8 == round(float(row["t"]) * 100) for row in rows)


def test_a_spreadsheets_error_is_no_comment(decode):
    text = gvret(True).replace("\n30000,", "\n#DIV/0!,")
    assert b":5: not a GVRET" in decode(text, status=2).stderr


def test_an_odd_line_costs_its_row(decode):
    lines = candump_lines()
    lines[5] = "\0" * 100 + lines[5]
    lines[7] = "7" * 200000 + "\n"
    done = decode("".join(lines), "--skip-bad-lines")
    assert_has(done, [i for i in range(COUNT) if i not in (5, 7)])
    assert b"could not be read: 2" in done.stderr


@pytest.mark.parametrize("data, advice", [
    (b"MDF     4.10    " + bytes(48), "can_logconvert"),
    (b"UnFinMF 4.11    " + bytes(48), "can_logconvert"),
    (b"timestamp,arbitration_id,extended,remote,error,dlc,data\n", "can_logconvert"),
    (b"166.064000 R11 0000021A FE 36\n", "CRTD log; open it in SavvyCAN"),
    (b"\x28\xb5\x2f\xfd", "unzstd"),
    (pcap()[:20] + struct.pack("<I", 1) + pcap()[24:], "pcap file without CAN frames"),
], ids=range(6))
def test_another_format_is_named(decode, data, advice):
    assert advice.encode() in decode(data, status=2).stderr


def test_real_samples_are_read(decode, shared):
    """SavvyCAN wrote one capture in three formats."""
    folder = shared / "samples/formats"
    said = {decode((folder / f"savvycan_{name}").read_bytes(), "--as", "j1939").stderr
            for name in ("GVRET_Log.csv", "BusMasterLog.log", "candump.log")}
    assert len(said) == 1 and b" data frames" in said.pop()
    for name in ("canboat_can0-1.pcap", "pycan_test_CanMessage.blf", "pycan_issue_1905.blf"):
        decode((folder / name).read_bytes())
