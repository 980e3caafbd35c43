"""The `corecoda` command, from the checkout and from a wheel in a clean environment."""

import json
import os
import subprocess
import sys

import pytest
import yaml

from corecoda import __version__, store
from scripts.config.load import load_config
from workflows import ROOT, SHARED_DATA, SMALL_SIMULATION, local_study, obspy_study

FROM_OBJECTS = """
import json, sys
import corecoda, numpy, obspy

config = json.loads(sys.argv[1])
wanted = corecoda.run(config, "files/15-50s/stack.h5", cores=2).stack().ccf
config["output"] = "objects"
config["waveforms"]["source"] = obspy.read(config["waveforms"]["source"])
if not config["stations"]["inventory"].endswith(".csv"):
    config["stations"]["inventory"] = obspy.read_inventory(config["stations"]["inventory"])
found = corecoda.run(config, "objects/15-50s/stack.h5", cores=2).stack().ccf
assert wanted.any() and "site-packages" in corecoda.__file__
numpy.testing.assert_allclose(found, wanted, atol=1e-5 * abs(wanted).max())
"""


def call(folder, *command, fails=False, path=""):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=environment | ({"PYTHONPATH": str(path)} if path else {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert bool(done.returncode) == fails, done.stdout[-6000:]
    return done.stdout


def corecoda(folder, *arguments, fails=False):
    command = sys.executable, "-m", "corecoda.cli", *arguments
    return call(folder, *command, fails=fails, path=ROOT / "lib")


def test_init_writes_the_commented_defaults_and_overwrites_nothing(tmp_path):
    corecoda(tmp_path, "init")
    study = tmp_path / "study.yaml"
    assert load_config(ROOT / "config", [study]) == load_config(ROOT / "config")
    assert "# after the origin" in study.read_text()
    assert (tmp_path / "profiles" / "slurm" / "config.yaml").exists()
    study.write_text("mine")
    assert "exists already" in corecoda(tmp_path, "init", fails=True)
    assert study.read_text() == "mine"


@pytest.mark.slow
def test_a_config_that_snakemake_cannot_open_is_read_or_explained(tmp_path):
    config = tmp_path / "étude.yaml"
    config.write_text("# Étude\noutput: résultats\nevents: {min_magnitude: 9}\n", "utf-16")
    corecoda(tmp_path, "résultats/events.csv", "--cores", "1", "--configfile", config.name)
    assert len((tmp_path / "résultats" / "events.csv").read_text().splitlines()) == 2
    config.write_text("stations:\n  networks: [*]\n")
    printed = corecoda(tmp_path, "--cores", "1", "--configfile", config.name, fails=True)
    assert printed.startswith("corecoda: étude.yaml, line 2") and printed.count("\n") == 1


def test_the_citation_has_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__


@pytest.mark.system
def test_the_wheel_runs_a_study_outside_the_checkout_and_a_reinstall_reruns_nothing(tmp_path):
    call(tmp_path, sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    call(tmp_path, sys.executable, "-m", "venv", "clean")
    install = tmp_path / "clean" / "bin" / "pip", "install", "-q", "--no-compile", wheel
    call(tmp_path, *install)
    command = tmp_path / "clean" / "bin" / "corecoda", "--cores", "2", "--configfile", "study.yaml"
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(SMALL_SIMULATION))
    call(tmp_path, *command)
    assert store.read_stack(tmp_path / "results" / "30-60s" / "stack.h5").count.any()
    assert f"corecoda {__version__}" in (tmp_path / "results" / "resolved_config.yaml").read_text()
    call(tmp_path, *command, "--report", "report.html")
    call(tmp_path, *install, "--force-reinstall", "--no-deps")
    assert "Nothing to be done" in call(tmp_path, *command)

    # The real records serve if they are here.
    if SHARED_DATA.is_dir():
        settings = obspy_study(tmp_path, SHARED_DATA)
    else:
        settings = local_study(tmp_path, events=1).settings | {"output": "files"}
        settings["waveforms"]["source"] = "records/e0/*"
    call(tmp_path, tmp_path / "clean" / "bin" / "python", "-c", FROM_OBJECTS, json.dumps(settings))
