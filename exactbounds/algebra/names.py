"""Variable names: their order, and how they are written so that they stay text."""

import json
import re


def natural_key(name: str) -> list[tuple[str, int, str]]:
    """Sorts x2 before x10."""
    return [(text, len(number.lstrip("0")), number) for text, number in re.findall(r"(\D*)(\d*)", name)]


def name_text(name: str) -> str:
    """The name as the parser reads it back."""
    return name if re.fullmatch(r"[^\W\d]\w*", name) else json.dumps(name)


def latex_text(text: str) -> str:
    """Any text as a LaTeX formula that shows it literally."""
    return r"\mathrm{" + "".join(c if c.isalnum() else "?" for c in text) + "}"


def name_latex(name: str) -> str:
    match = re.fullmatch(r"([A-Za-z])_?([0-9]*)", name)
    if not match:
        return latex_text(name)
    return f"{match[1]}_{{{match[2]}}}" if match[2] else match[1]
