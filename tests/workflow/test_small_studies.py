"""Real studies of one to sixteen stations."""

import pandas as pd
import pytest

from corecoda import store
from small_studies import small_study

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "folder", "records", "pairs"),
    [
        ("california-2005", "15-50s", 46, 99),
        ("sumatra-2004", "15-50s", 16, 120),
        ("iquique-2014", "15-50s", 2, 2),
        ("okhotsk-2013", "15-50s/TT", 2, 1),
        ("ascension-2016", "15-50s/RZ", 3, 1),
    ],
)
def test_it_runs_and_claims_no_more_than_it_can(
    shared_data, tmp_path, name, folder, records, pairs
):
    study = small_study(name, tmp_path, shared_data)
    study.run("residuals")
    assert sum(row["status"] == "used" for row in study.table("quality.csv", folder)) == records
    assert store.read_stack(study.output / folder / "stack.h5").count.sum() == pairs
    timed = pd.read_csv(study.output / folder / "residuals.csv").query("status == 'ok'")
    # Only California has the pairs to show anything, and there PKIKP² is barely above the noise.
    assert set(timed.phase) <= ({"PKIKP2"} if name == "california-2005" else set())
    assert (timed.uncertainty_s > 1).all()
