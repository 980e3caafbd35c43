"""Runs that are killed or run out of space leave nothing that passes for whole."""

import numpy as np
import pytest

from corecoda import store
from disturbed import capped, killed_at
from workflows import local_study

pytestmark = pytest.mark.slow

STAGES = ["catalog", "plan", "preprocess", "correlate", "stack", "pick", "bootstrap", "plot_data"]


def results(study):
    """Every finished file outside work/, read in full."""
    found = {}
    for path in (study.output / "15-50s").rglob("[!.]*.*"):
        if path.name == "stack.h5":
            found[path.name] = store.read_stack(path).ccf
        elif path.suffix == ".h5":
            found[path.name] = store.read_cells(path).ccf_sum
        else:
            found[path.name] = np.frombuffer(path.read_bytes(), np.uint8)
    return found


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = local_study(tmp_path_factory.mktemp("undisturbed"))
    study.run()
    return results(study)


def assert_only_whole_files(study, undisturbed):
    for name, values in results(study).items():
        np.testing.assert_array_equal(values, undisturbed[name], err_msg=name)


def kill_at(stage, study, *options):
    # A job opens its log as it starts to work.
    log = f"{stage}.log" if stage in ("catalog", "plan") else f"{stage}/**/*.log"
    # Stages run side by side, so the last kill may have come after this one began, or ended.
    for earlier in list(study.output.glob(f"logs/{log}")):
        earlier.unlink()
    killed_at(study, f"out/logs/{log}", *options, "--forcerun", stage)


def test_a_run_killed_at_each_stage_ends_with_the_undisturbed_numbers(tmp_path, undisturbed):
    study = local_study(tmp_path)
    for stage in STAGES:
        kill_at(stage, study)
        assert_only_whole_files(study, undisturbed)
    assert "Going on from where it stopped" in study.run()
    assert results(study).keys() == undisturbed.keys()
    assert_only_whole_files(study, undisturbed)


def test_a_killed_run_goes_on_when_snakemake_keeps_its_locks_in_a_database(tmp_path, undisturbed):
    study = local_study(tmp_path)
    options = study.target("stack.h5"), "--persistence-backend", "db"
    kill_at("preprocess", study, *options)
    assert "Going on from where it stopped" in study.run(*options)
    np.testing.assert_array_equal(results(study)["stack.h5"], undisturbed["stack.h5"])


def test_a_run_that_cannot_finish_its_writes_says_so_and_goes_on_later(tmp_path, undisturbed):
    study = local_study(tmp_path)
    # A cap on file size fails writes as a full disk does, first in the spectra and then later.
    for cap in (30_000, 60_000, 150_000):
        failed, printed = capped(study, cap)
        causes = [line for line in printed.splitlines() if line.startswith("corecoda: ")]
        assert failed and causes and all(".h5" in line for line in causes), printed[-3000:]
        assert not list(study.output.rglob("*.partial"))
        assert_only_whole_files(study, undisturbed)
    study.run()
    assert results(study).keys() == undisturbed.keys()
    assert_only_whole_files(study, undisturbed)
