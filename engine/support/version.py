"""The one place that states Lifebench's version."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

VERSION = "0.2.0"


@cache
def versions() -> dict[str, str]:
    """What a result depends on. Installs from git can share a version and differ in code, so that is marked too."""
    root, code = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        if not name.startswith("dashboard/"):
            code.update((root / name).read_text(encoding="utf-8").encode())
    libraries = {name: import_module(name.lower()).__version__ for name in ("NumPy", "SciPy")}
    return {"Lifebench": f"{VERSION} ({code.hexdigest()[:7]})", **libraries}
