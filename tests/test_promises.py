"""What each release showed its users still works. released/record.py recorded it."""

import inspect
import json
import re
import shutil
import subprocess
import sys
from contextlib import closing
from importlib import import_module
from pkgutil import resolve_name

import h5py
import numpy as np
import pytest
import yaml

from corecoda import store
from corecoda.moved import MOVED
from fetch.centre import Centre
from scripts.config.checks import check_config
from scripts.config.load import load_config, merged
from workflows import (
    PROMISES_OF,
    RELEASED,
    ROOT,
    Study,
    assert_promised_files,
    rules_run,
)

# Internal modules whose code is gone.
DELETED = {"corecoda.config.stage", "corecoda.measure.expected", "corecoda.measure.twins"}
FORMAT_OF = {"33c1e91": 1, "6761eaf": 2}
NAMES = {pair for promises in PROMISES_OF.values() for pair in promises["names"].items()}
each_release = pytest.mark.parametrize("release", FORMAT_OF)


@pytest.fixture
def centre():
    """A data centre on loopback that holds nothing."""
    with closing(Centre()) as started:
        yield started


def without_theory(names):
    return [name for name in names if not name.startswith("theory")]


def promised(kind):
    """The modules, targets or rules of all releases."""
    return {name for promises in PROMISES_OF.values() for name in promises[kind]}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("name", "parameters"), sorted(NAMES))
def test_a_name_takes_its_arguments_as_before(name, parameters):
    now = list(inspect.signature(resolve_name(name)).parameters.values())
    before = parameters.split()
    assert [parameter.name for parameter in now[: len(before)]] == before
    assert all(added.default is not added.empty for added in now[len(before) :])


@pytest.mark.parametrize("name", sorted(promised("modules") - DELETED))
def test_a_module_imports_by_its_old_path_and_warns_if_it_moved(name, monkeypatch):
    if name not in MOVED:
        assert import_module(name).__file__.startswith(str(ROOT / "lib"))
        return
    monkeypatch.delitem(sys.modules, name, raising=False)
    with pytest.warns(DeprecationWarning, match="has moved") as caught:
        old = __import__(name, fromlist=["__name__"])
    assert str(caught[-1].message).startswith(f"{name} has moved to {MOVED[name][0]}")
    assert caught[-1].filename == __file__
    for new in () if hasattr(old, "__path__") else map(import_module, MOVED[name]):
        assert {key for key in vars(new) if not key.startswith("__")} <= vars(old).keys()


@pytest.mark.parametrize("first", ["", "import scripts.mine"])
def test_an_old_path_leaves_the_users_own_package_of_scripts_alone(tmp_path, first):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts" / "mine.py").touch()
    (tmp_path / "beam.csv").write_text("az,amp,std\n0,1,0\n90,2,0\n180,3,0\n270,4,0\n")
    code = f"""{first}
import sys; sys.path.insert(0, {str(ROOT / "lib")!r})
from corecoda.acquire.beams import read_beam
from corecoda.acquire.fdsn.shelf import Shelf
import scripts.mine
print(read_beam("beam.csv", pair_azimuth_deg=90).amplitude, Shelf.__name__)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed == "[4. 1. 2. 3.] Cache\n"


@each_release
def test_every_key_is_accepted_and_no_default_has_changed(release):
    config = load_config(ROOT / "config", [RELEASED / release / "config.yaml"])
    assert config == load_config(ROOT / "config")


@pytest.mark.parametrize("name", ["global", "local_archive", "one_event", "paper"])
def test_a_copy_of_a_released_example_is_accepted(name):
    path = RELEASED / "6761eaf" / "examples" / f"{name}.yaml"
    config = load_config(ROOT / "config", [path])
    check_config(config)
    assert config["output"] == yaml.safe_load(path.read_text(encoding="utf-8"))["output"]


def test_every_target_and_rule_keeps_its_name(tmp_path, centre):
    fetching = {
        "events": {"catalog": centre.url},
        "stations": {"inventory": centre.url},
        "waveforms": {"source": centre.url},
    }
    # Which rules there are depends on the sources. Listing them runs no job.
    studies = [Study(tmp_path), Study(tmp_path, fetching)]
    printed = "\n".join(study.run("--list-rules") for study in studies)
    assert promised("targets") | promised("rules") <= set(re.findall(r"(?m)^\w+", printed))


@each_release
def test_files_of_each_format_give_the_values_that_they_gave(release):
    wanted = json.loads((RELEASED / release / "values.json").read_text())
    stack, event = RELEASED / release / "stack.h5", RELEASED / release / "correlations.h5"
    for path in (stack, event):
        with h5py.File(path, locking=False) as file:
            assert file.attrs["format_version"] == FORMAT_OF[release]
    section = store.read_stack(stack).section((0, 45)).ccf[1, ::60]
    pair = store.pair_correlation(event, "XX.A", "XX.C")[1][::30]
    assert section.any() and pair.any()
    np.testing.assert_allclose(section, wanted["section"], atol=1e-6)
    np.testing.assert_allclose(pair, wanted["pair"], atol=1e-6)
    channels, pairs = store.read_pairs(event)
    assert (channels, pairs.phi_deg.tolist()) == (wanted["channels"], wanted["phi_deg"])
    assert store.read_cells(event).count.sum() == store.read_stack(stack).count.sum() > 0
    for made in map(store.read_provenance, (stack, event)):
        assert made.simulated and made.settings["correlate"]["max_lag_s"] == 1200


def test_a_stack_of_format_2_keeps_its_component_and_its_method():
    section = store.read_stack(RELEASED / "6761eaf" / "stack.h5").section((0, 45))
    assert (section.component, section.method) == ("ZR", "phase_weighted")


@pytest.mark.slow
def test_a_study_of_all_targets_runs_the_same_rules_and_writes_every_file_and_column(tmp_path):
    promises = PROMISES_OF["6761eaf"]
    recorded = promises["study"]
    study = Study(tmp_path, recorded["settings"])
    for name, text in recorded["inputs"].items():
        (tmp_path / name).write_text(text)
    # The theory's files are checked by its own tests, which make them anyway.
    printed = study.run(*without_theory(recorded["targets"]))
    assert set(without_theory(recorded["rules"])) <= set(rules_run(printed))
    assert_promised_files(study.output, without_theory(promises["files"]), "6761eaf")


@pytest.mark.slow
@each_release
def test_a_run_in_an_old_output_folder_keeps_the_review_and_downloads_nothing(
    tmp_path, centre, release
):
    output = shutil.copytree(RELEASED / release / "fetched", tmp_path / "out")
    for path in [*output.rglob("*.json"), output / "resolved_config.yaml"]:
        path.write_text(path.read_text().replace("CENTRE", centre.url))
    settings = yaml.safe_load((output / "resolved_config.yaml").read_text())
    study = Study(tmp_path, merged(settings, {"fdsn": {"retries": 0}}))
    review, before = output / "30-60s" / "review.csv", study.table("picks.csv", "30-60s")
    decided = review.read_bytes()
    ran = rules_run(study.run(study.target("picks.csv", "30-60s")))
    assert {"fdsn_events", "fdsn_stations", "fdsn_waveforms", "pick"} <= set(ran)
    assert not centre.requests and review.read_bytes() == decided
    after = study.table("picks.csv", "30-60s")
    # Both releases took the deeper trough, on either side. It is now always the earlier one.
    peaks = [
        [row["auto_time_s"] for row in rows if row["feature"] == "peak"] for rows in (before, after)
    ]
    assert peaks[0] == peaks[1] and any(peaks[0])
    assert [row["review"] for row in after if row["review"]] == ["rejected"]
