"""The page does what docs/tutorial.md says, and shows what it quotes."""

import re

from docs.tutorial_steps import follow
from tests.browser.driver import ROOT


def test_the_tutorial_in_the_page(visitor, tmp_path):
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    sentence, reason, numbers, finding = re.findall(r"^> (.*)", text, re.MULTILINE)
    seen = follow(visitor, tmp_path)

    assert seen["sentence"].startswith(sentence)
    assert seen["reason"].strip() == f"Known {reason}"
    assert seen["first caption"].startswith("Bias;") and "Provisional" not in seen["first caption"]
    assert seen["tooltip"].splitlines() == ["n2 = 70", "mean_diff = 0", "method = Student", *numbers.split(", ")]
    assert seen["finding"] == finding
    assert seen["figure"].startswith(b"%PDF")
    assert seen["code"].endswith('summary.plot("coverage")')
    assert seen["files"] == ["figure.pdf", "simdash.tex"]
    # The Python half of the tutorial prints these, and the page gives the same.
    assert seen["table"].startswith("% Needs") and seen["methods"].startswith("We ran 1,000")
    for name in ("caption", "table", "methods"):
        assert " ".join(seen[name].split()) in " ".join(text.split())
