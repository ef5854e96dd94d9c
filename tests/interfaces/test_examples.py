import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "ecosystem.md"


def test_the_examples_of_the_manual(on_path, capsys):
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)), names)
    assert names["problem"].value == pytest.approx(-(2**0.5))
    assert "even odds at 3.50 hours" in capsys.readouterr().out
    assert (names["oven"].pi, names["model"].profit()) == pytest.approx((3.5, 320))
    assert names["result"].fun == pytest.approx(-22)
