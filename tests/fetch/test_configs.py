"""The configs that fetch, and what their values are taken for."""

from pathlib import Path

import pytest

from corecoda.errors import ConfigError
from fetch.gate import bearer_token
from scripts.config.checks import check_config
from scripts.config.load import load_config, merged
from scripts.config.sources import source_kind
from scripts.fetch.fdsn.credentials import ACCOUNTS_URL
from workflows import ROOT

DEFAULTS = load_config(ROOT / "config")


@pytest.mark.parametrize("name", ["examples/one_event.yaml", "examples/local_archive.yaml"])
def test_examples_meet_the_schema(name):
    config = load_config(ROOT / "config", [ROOT / "config" / name])
    assert config["output"] != "results"


@pytest.mark.parametrize(
    "name", ["README.md", "docs/fdsn.md", "config/paper.yaml", "config/examples/one_event.yaml"]
)
def test_a_new_user_is_told_of_earthscopes_login(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    assert ACCOUNTS_URL in text and "es login" in text


def test_only_a_folder_of_the_very_same_name_shadows_a_provider(tmp_path, monkeypatch):
    def exists_in_any_case(path):
        return path.name.lower() in {other.name.lower() for other in path.parent.iterdir()}

    monkeypatch.chdir(tmp_path)
    (tmp_path / "usgs").mkdir()
    with monkeypatch.context() as mac:
        mac.setattr(Path, "exists", exists_in_any_case)
        assert Path("USGS").exists()
        kinds = [
            source_kind({"events": {"catalog": n}}, "events.catalog") for n in ("USGS", "usgs")
        ]
    assert kinds == ["fdsn", "files"]


@pytest.mark.parametrize(
    "text", [bearer_token(), "Bearer s3cr3t", '{"access_token": "s3cr3t"}', "s3cr3t" * 60]
)
def test_a_token_in_the_place_of_its_file_stops_the_run_before_the_config_is_kept(text):
    with pytest.raises(ConfigError, match="not its text") as caught:
        check_config(merged(DEFAULTS, {"fdsn": {"token_file": text}}))
    assert text[-12:] not in str(caught.value)


@pytest.mark.parametrize("name", ["~/.eidajwt", "token.txt", "/not/here/yet/" + "a" * 40])
def test_the_tokens_file_need_not_exist_until_it_is_needed(name):
    config = merged(DEFAULTS, {"fdsn": {"token_file": name}})
    check_config(config)
    assert config["fdsn"]["token_file"] == str(Path(name).expanduser())


@pytest.mark.parametrize("centre", ["eida-routing", "SCEDC-S3", "nowhere", "http://u:secret@h"])
def test_a_login_is_for_a_centre(centre):
    with pytest.raises(ConfigError, match=r"fdsn\.login_for: ") as caught:
        check_config(merged(DEFAULTS, {"fdsn": {"login_for": [centre]}}))
    assert "secret" not in str(caught.value)
