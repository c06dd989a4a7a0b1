# SPDX-License-Identifier: MIT
"""The commands that the manual shows, and which test runs those of each page."""
import re
import textwrap
from pathlib import Path

TOP = Path(__file__).resolve().parent.parent
RST_BLOCK = re.compile(r"code-block:: (sh|console)\n(?:   :.*\n)*\n((?:   .*\n|\n)+)")
MARKDOWN_BLOCK = re.compile(r"(?s)```(sh)\n(.*?)```")

# tests/full/manual_stages.py has the pages that are not here.
RUN_ELSEWHERE = {
    "bench": "tests/full/bench-walk",
    "daemon": "tests/full/manual_daemon.py",
    "install": "tests/full/install",
    "library": "tests/cli/test_library.py",
    "machines": "tests/cli/test_machine.py",
    "modbus": "tests/cli/test_modbus.py",
    "packaging": "tests/full/builds",
    "personalities/*": "tests/full/manual_daemon.py",
    "service": "tests/full/manual_daemon.py",
    "testing": "tests/run-each",
    "walks": "tests/interop/test_walks.py",
}


def path_of(page: str) -> Path:
    return TOP / ("README.md" if page == "README" else f"Documentation/{page}.rst")


def pages() -> list[str]:
    manual = TOP / "Documentation"
    return ["README", *sorted(str(path.relative_to(manual).with_suffix(""))
                              for path in manual.rglob("*.rst"))]


def commands_of(page: str) -> list[str]:
    """Each command on one line, in the page's order."""
    commands: list[str] = []
    pattern = MARKDOWN_BLOCK if page == "README" else RST_BLOCK
    for kind, block in pattern.findall(path_of(page).read_text()):
        lines = re.sub(r"\\\n\s*", "", textwrap.dedent(block)).splitlines()
        if kind == "console":
            lines = [line[2:] for line in lines if line.startswith("$ ")]
        commands += [re.sub(r"\s+# .*", "", line) for line in lines if line and line[0] != "#"]
    return commands
