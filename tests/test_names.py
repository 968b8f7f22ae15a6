"""One word has one meaning."""

import re
from collections import Counter

from tests.support.systems import ROOT


def test_no_two_classes_share_a_name():
    sources = (path.read_text("utf-8") for path in (ROOT / "service").rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"(?m)^class _?(\w+)", text))
    assert names["Plan"] == 1
    assert [name for name, count in names.items() if count > 1] == []
