"""Rewrite the arguments at which Snakemake would stop before it has read the workflow."""

import hashlib
import json
from pathlib import Path
from typing import Any

import yaml

from corecoda.errors import InputError
from corecoda.files import write_if_changed
from corecoda.moved import WORKFLOW
from scripts.config import load


def for_snakemake(arguments: list[str]) -> list[str]:
    """The command's arguments, with config files, config keys and the profile as it needs them."""
    rewritten = []
    option = ""
    for word in arguments:
        if not word.startswith("-"):
            rewritten.append(_value_of(option, word))
        elif word.startswith("--") and "=" in word:
            name, value = word.split("=", 1)
            rewritten.append(f"{name}={_value_of(name, value)}")
            option = ""
        else:
            rewritten.append(word)
            option = word
    return [*_default_profile(), *rewritten]


def _value_of(option: str, word: str) -> str:
    if option in ("--configfile", "--configfiles"):
        return _as_utf8(word)
    if option in ("--config", "-C"):
        return _nested(word)
    return word


def _as_utf8(name: str) -> str:
    """Snakemake opens config files before the workflow can, and stops at other encodings."""
    path = Path(name).expanduser()
    if not path.is_file():
        raise InputError(
            f"--configfile: there is no file {name}. If it is a target, put it before the options"
        )
    load.read_yaml(path)  # names the line of a syntax error, which Snakemake does not
    text, raw = load.config_text(path), path.read_bytes()
    if raw.decode("utf-8-sig", "replace").splitlines() == text.splitlines():
        return str(path)
    copy = Path(".snakemake", "configs", hashlib.sha256(raw).hexdigest()[:12], path.name)
    write_if_changed(copy, text)
    return str(copy)


def _nested(entry: str) -> str:
    """`preprocess.response=none`, as the docs spell keys, becomes `preprocess={response: none}`."""
    key, equals, text = entry.partition("=")
    if not equals:
        raise InputError(
            f"--config: {entry} should be KEY=VALUE. If it is a target, put it before the options"
        )
    section, *inner_keys = key.split(".")
    if not inner_keys:
        return entry

    value: Any
    try:
        value = yaml.load(text, yaml.BaseLoader)  # the schema will give it its type
    except yaml.YAMLError:  # such as a glob that starts with *
        value = text
    for name in reversed(inner_keys):
        value = {name: value}
    return f"{section}={json.dumps(value, ensure_ascii=False)}"


def _default_profile() -> list[str]:
    """Snakemake takes anything named `default` in the working folder for the workflow's profile.

    A --workflow-profile of the user's comes later among the arguments, and so overrules this.
    """
    if not Path("default").exists():
        return []
    own = Path("profiles", "default")
    return [f"--workflow-profile={own if own.exists() else WORKFLOW / own}"]
