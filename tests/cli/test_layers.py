# SPDX-License-Identifier: MIT
"""Fusion, protocols, personalities and decoder do no I/O, allocate nothing and keep no globals."""
import re
import subprocess

import pytest

MAY_USE = {
    "base": [],
    "fusion": [],
    "canopen": ["base"],
    "j1939": ["base"],
    "model": ["base", "canopen", "j1939"],
    "personality": ["base", "fusion", "canopen", "j1939", "model"],
}
PURE_LIBC = re.compile(
    r"_*(mem(cpy|set|cmp|move)|str(n?len|cmp|ncmp|chr)|v?snprintf)(_chk)?|__stack_chk_fail|"
    r"_GLOBAL_OFFSET_TABLE_|__(mul|div)dc3|__popcountdi2|"
    r"(a?(sin|cos|tan)h?|atan2|sincos|sqrt|cbrt|hypot|exp|expm1|log|log1p|pow|fmin|fmax|fmod|"
    r"remainder|l?l?round|l?l?rint|floor|ceil|cabs|cexp|csqrt|ldexp|frexp)f?")
WRITABLE = re.compile(r"\.(t?bss|t?data(?!\.rel\.ro))|\*COM\*")


def objects_of(top, layers):
    return [top / "build/obj" / source.relative_to(top).with_suffix(".o")
            for layer in layers for source in (top / "userspace" / layer).rglob("*.c")]


def symbols(objects):
    """(name, nm's class, section) of each."""
    table = subprocess.run(["nm", "-f", "sysv", *objects], check=True, capture_output=True,
                           text=True).stdout
    rows = [[cell.strip() for cell in line.split("|")] for line in table.splitlines()]
    return [(row[0], row[2], row[6]) for row in rows if len(row) == 7]


def offences(objects, usable):
    """What the objects take from outside themselves and `usable`, and their writable data."""
    own = symbols(objects)
    assert own
    # Globals only: a static poll() in one file does not excuse a call to libc's in another.
    offered = {name for name, kind, section in symbols(objects + usable)
               if kind.isupper() and section != "*UND*"}
    calls = {name for name, _, section in own
             if section == "*UND*" and name not in offered and not PURE_LIBC.fullmatch(name)}
    return calls | {name for name, _, section in own if WRITABLE.match(section)}


@pytest.mark.parametrize("layer", MAY_USE)
def test_a_layer_calls_only_pure_functions_and_keeps_no_state(top, layer):
    assert not offences(objects_of(top, [layer]), objects_of(top, MAY_USE[layer]))


def test_every_directory_that_claims_it_is_checked(top):
    claimants = {path.relative_to(top / "userspace")
                 for path in (top / "userspace").rglob("*.[ch]")
                 if re.search(r"(does|do)\s+no\s+I/O", path.read_text().replace("\n *", ""))}
    assert claimants
    assert all(any(path.is_relative_to(layer) for layer in MAY_USE) for path in claimants)


@pytest.mark.parametrize("source, offence", [
    ("int poll(); int f(void) { return poll(0, 0, 1); }", "poll"),
    ("void *malloc(); void *f(void) { return malloc(1); }", "malloc"),
    ("int settings_save(); int f(void) { return settings_save(); }", "settings_save"),
    ("int time() __attribute__((weak)); int f(void) { return time(0); }", "time"),
    ("static int count; int f(void) { return ++count; }", "count"),
    ("const char *text = \"\";", "text"),
    ("_Thread_local int count = 1;", "count"),
])
def test_the_check_finds(top, tmp_path, source, offence):
    subprocess.run(["cc", "-w", "-std=gnu11", "-xc", "-c", "-o", tmp_path / "bad.o", "-"],
                   input=source, text=True, check=True)
    assert offence in offences([tmp_path / "bad.o"], objects_of(top, ["personality"]))
