"""The one place where the bytes of a file become text."""

import sys
from pathlib import Path
from typing import Any


def read_text(path: Any, *, limit: str = "input_bytes") -> str:
    return sys.stdin.read() if path == "-" else Path(path).read_text(encoding="utf-8-sig")
