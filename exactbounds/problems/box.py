"""Boxes."""

from typing import Any


def parse_box_options(options: tuple[str, ...]) -> Any:
    if not options:
        return None
    if "=" not in options[0]:
        return tuple(options[0].split(":"))
    return {option.split("=")[0]: tuple(option.split("=")[1].split(":")) for option in options}
