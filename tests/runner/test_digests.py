"""The digest of a script's code."""

import pytest

from scripts.runner.reruns import imported_files
from workflows import ROOT


@pytest.mark.parametrize(
    "prose", ["from scripts that ran before.", "import corecoda first (or", "from scripts.pick, ϕ"]
)
def test_a_docstring_may_look_like_an_import(tmp_path, prose):
    script = tmp_path / "run_it.py"
    code = "from scripts.pick import (\n    review,\n)\ndef late():\n    import corecoda.streams\n"
    script.write_text(f'"""It reads what comes\n{prose}\n"""\n{code}', encoding="utf-8")
    wanted = {ROOT / "scripts/pick/review.py", ROOT / "lib/corecoda/streams.py"}
    assert wanted <= imported_files(script)
