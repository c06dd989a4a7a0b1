# SPDX-License-Identifier: MIT
from pathlib import Path

project = "Plumbline"
author = "Plumbline maintainers"
copyright = f"2026, {author}"
release = (Path(__file__).parent.parent / "VERSION").read_text().strip()
highlight_language = "none"
