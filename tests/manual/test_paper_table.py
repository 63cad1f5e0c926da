"""The files and tests that docs/paper.md names exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not (ROOT / "docs").exists(), reason="needs the source tree")
def test_the_table_names_real_files_and_tests():
    text = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+\.(?:py|c))(?:::(\w+))?`", text)
    assert len(named) > 30
    for name, test in named:
        paths = [ROOT / folder / name for folder in ("", "resist", "csrc", "tests")]
        assert (path := next(filter(Path.exists, paths), None)), name
        assert not test or f"def {test}(" in path.read_text(encoding="utf-8"), test
