# SPDX-License-Identifier: MIT
"""cantools loads each DBC file, and with it decodes what the personality sends."""
import re

import cantools
import pytest

# At roll 30 degrees: the frames that make it send, and values in the DBC's units.
CASES = {
    "j1939": ([], {"SSI2.roll": 30, "SSI2.pitch": 0, "SSI.roll": 30, "ARI.yaw_rate": 0,
                   "ACCS.lateral": 4.903, "ACCS.vertical": 8.493}),
    "gemac-j1939": (["0CEF8001#703002000A000000"],
                    {"ACCS.lateral": 4.903, "TxPGN8.accel_y": 0.5, "TxPGN8.accel_z": 0.866}),
    "gemac-can": (["100#"], {"Reply.accel_y": 0.5, "Reply.rate_z": 0, "Reply.auto_bitrate": 1}),
    "sq-gix": ([], {"TPDO1.roll": 30, "TPDO2.acceleration_z": -0.866}),
    "gemac-canopen": (["000#0100", "080#"], {"TPDO1.acceleration_y": 0.5}),
    "ram900s": (["000#0100"], {"TPDO1.filterband_2_y": 0.5}),
    "cia410": (["000#0100", "080#"], {"TPDO1.slope_lateral16": 30}),
}


@pytest.mark.parametrize("personality", CASES)
def test_decodes_the_personality(plumbline, personality):
    requests, expected = CASES[personality]
    database = cantools.database.load_string(plumbline("dbc", personality).stdout, "dbc")
    messages = {message.frame_id: message for message in database.messages}
    log = "".join(f"({100 + at}.000000) can0 {frame}\n"
                  for at, frame in enumerate(["7FF#", "7FF#", *requests, "7FF#"]))
    sent = plumbline("serve", "--as", personality, "--can", "-",
                     "--source", "sim:level,roll=30,ideal=1", input=log).stdout

    values = {}
    for identifier, data in re.findall(r" (\w+)#(\w+)", sent):
        message = messages.get(int(identifier, 16))
        if message and not (personality == "gemac-can" and data.startswith("FF")):
            assert message.length == len(data) // 2
            assert message.is_extended_frame == (len(identifier) == 8)
            for name, value in message.decode(bytes.fromhex(data)).items():
                values[f"{message.name}.{name}"] = value
    assert {name: values[name] for name in expected} == pytest.approx(expected, abs=0.011)


def test_reserved_values_are_not_shown_as_angles(plumbline):
    database = cantools.database.load_string(plumbline("dbc", "j1939").stdout, "dbc")
    message = database.get_message_by_name("SSI2")
    assert (message.protocol, message.cycle_time) == ("j1939", 10)
    assert set(map(str, message.decode(bytes.fromhex("0000FE0000FEAAFE")).values())) == {"error"}
