import re

from reference import ROOT

from exactbounds.limits import DEFAULT_LIMITS


def test_the_page_lists_every_limit_with_its_default():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", page, re.MULTILINE)
    assert {name: int(default.replace(",", "")) for name, default in rows} == DEFAULT_LIMITS
