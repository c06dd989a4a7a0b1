# SPDX-License-Identifier: MIT
"""libplumbline as its users link it: symbols, the static archive, and C++."""
import re
import subprocess

import pytest


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def library(top, tmp_path_factory):
    root = tmp_path_factory.mktemp("library")
    run("make", "-C", top, "install-library", f"PREFIX={root}")
    return root


def functions_of(header):
    """Those that the header itself declares, without its inline functions."""
    code = re.sub(r"(?s)/\*.*?\*/", "", header.read_text())
    return set(re.findall(r"(?m)^(?!static|typedef)(?:[a-z][\w *]*[ *])?(pl_\w+)\(", code))


@pytest.fixture(scope="module")
def headers(library):
    return {path.name: functions_of(path) for path in (library / "include/plumbline").iterdir()}


@pytest.fixture(scope="module")
def public(headers):
    return set().union(*headers.values())


def test_the_symbol_map_lists_exactly_the_public_functions(top, public):
    listed = set(re.findall(r"(?m)^\t(\w+);",
                            (top / "userspace/fusion/libplumbline.map").read_text()))
    assert not public - listed, "add these to the last node of userspace/fusion/libplumbline.map"
    assert not listed - public, "no public header declares these"


@pytest.mark.parametrize("name, scope", [("libplumbline.so", "-D"), ("libplumbline.a", "-g")])
def test_nothing_private_is_exported(library, public, name, scope):
    symbols = run("nm", scope, "--defined-only", library / "lib" / name)
    assert set(re.findall(r"(?m)^\w+ [^A] (\w+)", symbols)) == public


def test_each_header_works_alone_from_cxx(library, headers, tmp_path):
    for name, functions in headers.items():
        # Taking each address shows, when linking, that the name is not mangled.
        uses = "".join(f"auto *use_{function} = &{function};\n" for function in functions)
        identity = "pl_quat identity = PL_QUAT_IDENTITY;\n" * (name == "rotation.h")
        (tmp_path / f"{name}.cc").write_text(f"#include <plumbline/{name}>\n{uses}{identity}")
    (tmp_path / "main.cc").write_text("int main() {}\n")
    run("g++", "-std=c++11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", f"-I{library}/include",
        "-o", tmp_path / "program", *tmp_path.glob("*.cc"), f"-L{library}/lib", "-lplumbline")


def test_the_example_links_statically(top, library, tmp_path):
    flags = run("pkg-config", "--static", "--cflags", "--libs",
                library / "lib/pkgconfig/libplumbline.pc").split()
    run("cc", "-static", "-o", tmp_path / "example", top / "Documentation/examples/fuse_one.c",
        *flags)
    assert run(tmp_path / "example") == "roll 10.00\n"


def test_the_reference_page_shows_each_header(top, headers):
    page = (top / "Documentation/library.rst").read_text()
    assert set(re.findall(r"include/plumbline/(\S+)", page)) == set(headers) - {"plumbline.h"}
