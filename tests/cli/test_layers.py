# SPDX-License-Identifier: MIT
"""Fusion, protocols and personalities do no I/O, allocate nothing and keep no globals."""
import re
import subprocess

import pytest

MAY_USE = {
    "base": [],
    "fusion": [],
    "canopen": ["base"],
    "j1939": ["base"],
    "personality": ["base", "fusion", "canopen", "j1939"],
}
PURE_LIBC = re.compile(
    r"_*(mem(cpy|set|cmp|move)|str(n?len|cmp|ncmp|chr)|v?snprintf)(_chk)?|__stack_chk_fail|"
    r"_GLOBAL_OFFSET_TABLE_|__(mul|div)dc3|__popcountdi2|"
    r"(a?(sin|cos|tan)h?|atan2|sincos|sqrt|cbrt|hypot|exp|expm1|log|log1p|pow|fmin|fmax|fmod|"
    r"remainder|l?l?round|l?l?rint|floor|ceil|cabs|cexp|csqrt|ldexp|frexp)f?")


def symbols(top, layer):
    """(name, nm's class, section) for all of a layer's objects."""
    objects = [top / "build/obj" / source.relative_to(top).with_suffix(".o")
               for source in (top / "userspace" / layer).rglob("*.c")]
    table = subprocess.run(["nm", "-f", "sysv", *objects], check=True, capture_output=True,
                           text=True).stdout
    rows = [[cell.strip() for cell in line.split("|")] for line in table.splitlines()]
    return [(row[0], row[2], row[6]) for row in rows if len(row) == 7]


@pytest.mark.parametrize("layer", MAY_USE)
def test_a_layer_calls_only_pure_functions_and_keeps_no_state(top, layer):
    own = symbols(top, layer)
    offered = {name for other in [layer, *MAY_USE[layer]]
               for name, kind, _ in symbols(top, other) if kind != "U"}
    assert own
    assert not {name for name, kind, _ in own
                if kind == "U" and name not in offered and not PURE_LIBC.fullmatch(name)}
    assert not {name for name, _, section in own
                if re.match(r"\.(t?bss|t?data(?!\.rel\.ro))|\*COM\*", section)}
