"""What version 0.1.0 showed its users still works. released/record.py recorded it."""

import inspect
import json
import re
import shutil
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
import yaml

from corecoda import store
from corecoda.moved import MOVED
from fetch.centre import Centre
from scripts.config.load import load_config, merged
from workflows import PROMISES, RELEASED, ROOT, Study, rules_run

# Internal modules whose code is gone.
DELETED = {"corecoda.config.stage", "corecoda.measure.expected", "corecoda.measure.twins"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("name", "parameters"), PROMISES["names"].items())
def test_a_name_takes_its_arguments_as_before(name, parameters):
    module, _, attribute = name.rpartition(".")
    now = list(inspect.signature(getattr(import_module(module), attribute)).parameters.values())
    before = parameters.split()
    assert [parameter.name for parameter in now[: len(before)]] == before
    assert all(added.default is not added.empty for added in now[len(before) :])


@pytest.mark.parametrize("name", sorted({*PROMISES["modules"]} - DELETED))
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


def test_every_key_and_target_is_accepted(tmp_path):
    config = load_config(ROOT / "config", [RELEASED / "config.yaml"])
    assert config == load_config(ROOT / "config")  # and no default has changed
    printed = Study(tmp_path).run("--list-rules")
    assert set(PROMISES["targets"]) <= set(re.findall(r"(?m)^\w+", printed))


def test_files_of_format_1_give_the_values_that_they_gave():
    wanted = json.loads((RELEASED / "values.json").read_text())
    stack, event = RELEASED / "stack.h5", RELEASED / "correlations.h5"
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


@pytest.mark.slow
def test_a_run_in_an_old_output_folder_keeps_the_review_and_downloads_nothing(tmp_path, request):
    centre, output = Centre(), shutil.copytree(RELEASED / "fetched", tmp_path / "out")
    request.addfinalizer(centre.close)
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
    assert [row["auto_time_s"] for row in after] == [row["auto_time_s"] for row in before]
    assert [row["review"] for row in after if row["review"]] == ["rejected"]
