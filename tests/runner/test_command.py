"""The command does what was meant, or says in one line why not."""

import logging
import re
from types import SimpleNamespace

import pytest
import yaml
from snakemake.cli import parse_config

from corecoda.errors import InputError
from scripts.catalog.events import passing, read_catalog
from scripts.config.load import load_config
from scripts.runner import messages, recovery
from scripts.runner.keeper import ResultKeeper
from scripts.runner.terminal.command import USAGE
from scripts.runner.terminal.options import for_snakemake
from workflows import ROOT, Study, local_study, rules_run


def test_the_usage_lists_every_target():
    sources = [ROOT / "Snakefile", *ROOT.glob("rules/*.smk")]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    rules = re.findall(r"(?m)^rule (\w+):\n((?:(?: .*)?\n)+)", text)
    targets = {name for name, body in rules if not re.search(r"(?m)^    output:", body)}
    listed = re.findall(r"(?m)^  ([a-z_]+)  ", USAGE.partition("Targets:")[2])
    assert len(targets) >= 8 and targets <= set(listed) <= {name for name, _ in rules}


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        ("preprocess.response=none", "none"),
        ("events.min_magnitude=8.3", 8.3),
        ("events.min_magnitude=null", None),
        ("correlate.keep_pairs=false", False),
        ("stations.networks=[NO, 01]", ["NO", "01"]),
        ("stations.exclude=[]", []),
        ("waveforms.source=*.mseed", "*.mseed"),
        ("waveforms.source={event}/Zürich=1", "{event}/Zürich=1"),
    ],
)
def test_a_key_can_be_set_as_the_docs_spell_it(entry, value):
    _, *entries = for_snakemake(["--config", entry, "events.max_depth_km=50"])
    config = load_config(ROOT / "config", overrides=parse_config(entries))
    section, key = entry.partition("=")[0].split(".")
    assert (config[section][key], config["events"]["max_depth_km"]) == (value, 50)


def test_a_target_after_config_is_named():
    with pytest.raises(InputError, match=r"residuals should be KEY=VALUE\. If it is a target"):
        for_snakemake(["--config", "output=x", "residuals"])


def test_a_snakemake_without_our_hooks_is_refused_by_name():
    keeper = ResultKeeper(SimpleNamespace(execute=None), {"output": "out"})
    with pytest.raises(SystemExit, match=r"install snakemake==9\.27"):
        keeper.follow(None, None, None)


def test_only_the_selected_events_are_warned_of(tmp_path, caplog):
    path = tmp_path / "catalog.csv"
    path.write_text(
        "id,time,latitude,longitude,depth_km,magnitude\n"
        "large,2015-01-01 00:00:00,0,0,,8\n"
        "small/1,2015-02-01 00:00:00,0,0,,5\n"
        "early,1990-01-01 00:00:00,0,0,10,\n"
        "unsized,2015-03-01 00:00:00,0,0,10,\n"
    )
    with caplog.at_level(logging.INFO, "corecoda"):
        read_catalog([path], passing("2010-01-01", None, 7))

    def told(level):
        return " ".join(each.getMessage() for each in caplog.records if each.levelno == level)

    assert sorted(re.findall(r"line (\d)", told(logging.WARNING))) == ["2", "5"]
    assert sorted(re.findall(r"line (\d)", told(logging.INFO))) == ["3", "4"]
    assert "renamed" in told(logging.INFO) and "renamed" not in told(logging.WARNING)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("word", "advice"),
    [
        ("residual", "did you mean residuals?"),
        ("picks.csv", "did you mean out/15-50s/picks.csv?"),
        ("study.yaml", "for a config, write --configfile study.yaml"),
    ],
)
def test_a_mistyped_target_gets_one_line(tmp_path, word, advice):
    study = Study(tmp_path)
    assert study.corecoda(word, fails=True) == f"corecoda: {word} is no target; {advice}\n"
    assert not study.output.exists()


@pytest.mark.slow
def test_until_reaches_past_the_plan_or_says_that_nothing_ran(tmp_path):
    study = local_study(tmp_path, events=1)
    ran = rules_run(study.run("--until", "preprocess"))
    assert "preprocess" in ran and "correlate" not in ran
    printed = study.run(study.target("quality.csv"), "--until", "match")
    assert "No job of match ran" in printed and "The results are in" not in printed


@pytest.mark.slow
def test_an_unfinished_run_is_told_of_only_in_the_same_study(tmp_path):
    study = Study(tmp_path)
    study.run("out/events.csv")
    recovery.note_started(study.output)  # as a kill leaves it
    assert messages.GOING_ON not in study.run("other/events.csv", output="other")
    assert messages.GOING_ON in study.run("out/events.csv")
    assert messages.GOING_ON not in study.run("out/events.csv")
    recovery.note_started(study.output)
    assert messages.GOING_ON not in study.run("out/events.csv", events={"min_magnitude": 8})


@pytest.mark.slow
def test_a_folder_named_default_is_not_taken_for_a_profile(tmp_path):
    (tmp_path / "default").mkdir()
    settings = ["--config", "output=default", "events.min_magnitude=8.3"]
    printed = Study(tmp_path).without_config("default/events.csv", "--verbose", *settings)
    assert f"workflow specific profile {ROOT / 'profiles' / 'default'} " in printed
    config = yaml.safe_load((tmp_path / "default" / "resolved_config.yaml").read_text())
    assert config["events"]["min_magnitude"] == 8.3


@pytest.mark.slow
def test_a_run_needs_no_home_that_it_can_write(tmp_path, monkeypatch):
    (tmp_path / "home").touch()  # not even root can make a folder in a file
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert rules_run(Study(tmp_path).run("out/events.csv")) == ["catalog"]


@pytest.mark.slow
def test_use_as_a_module_is_refused_with_what_to_do(tmp_path):
    module = f'module coda:\n    snakefile: "{ROOT}/Snakefile"\n\nuse rule * from coda\n'
    (tmp_path / "Snakefile").write_text(module)
    study = Study(tmp_path)
    printed = study._call("snakemake", ["--dry-run"], fails=True)
    assert "cannot be a module" in printed and "Traceback" not in printed
