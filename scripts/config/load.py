"""Read config files as they were meant, merge them and hold them to the schema.

YAML guesses types from spelling: NO becomes false, 0123 becomes 83 and 1e4 stays text. So every
value is read as text here, and the schema says what it should become.
"""

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from corecoda.errors import ConfigError
from corecoda.text import read_text

Config = dict[str, Any]
FAST_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
TYPE_WORDS = {
    "array": "a list, in square brackets",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "null",
    "number": "a number, with a point for decimals",
    "object": "a block of keys, each indented on its own line",
    "string": "text",
}


def load_config(folder: Path, files: Iterable[Path] = (), overrides: Any = None) -> Config:
    """The defaults in `folder`, then each file, then the values from the command line."""
    schema = yaml.load((folder / "schema.yaml").read_bytes(), FAST_LOADER)
    validator = jsonschema.Draft202012Validator(schema)
    layers = [(str(path), read_yaml(path)) for path in (folder / "config.yaml", *files)]
    config: Config = {}
    for origin, layer in [*layers, ("--config", dict(overrides or {}))]:
        config = merged(config, _typed(layer, schema))
        error = min(validator.iter_errors(config), key=lambda e: len(e.path), default=None)
        if error:
            raise ConfigError(f"{origin}: {_explain(error, schema)}")
    return config


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Config:
    """`changes` over `base`, mapping by mapping. Lists are replaced whole."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def config_text(path: Path) -> str:
    """Without the no-break spaces that come with text pasted from a web page."""
    return read_text(path).replace("\N{NO-BREAK SPACE}", " ")


def read_yaml(path: Path) -> Config:
    """A config file's keys, with every value as text or None."""
    try:
        node = yaml.compose(config_text(path), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise ConfigError(
            f"{path}, line {line}: {error.problem}. Indent with spaces, and put single quotes "
            "around a value that starts with * or { or holds a backslash"
        ) from error
    except yaml.YAMLError as error:
        raise ConfigError(f"{path}: not YAML ({error})") from error
    content = {} if node is None else _plain(node, path)
    if not isinstance(content, dict):
        raise ConfigError(f"{path}: a config holds lines of `key: value`")
    return content


def _plain(node: yaml.Node, path: Path) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, path) for item in node.value]
    if not isinstance(node, yaml.MappingNode):
        return None if node.tag.endswith(":null") else node.value
    mapping: Config = {}
    for key, value in node.value:
        name = str(key.value)
        if name in mapping:  # YAML would drop the first block in silence
            raise ConfigError(
                f"{path}, line {key.start_mark.line + 1}: {name} stands twice; join the two"
            )
        mapping[name] = _plain(value, path)
    return mapping


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """`value` as the type that the schema asks for, or unchanged for the validator to refuse."""
    types = _types(schema)
    if value is None:
        return None if "null" in types else {} if "object" in types else value
    if isinstance(value, Mapping):
        known = schema.get("properties", {})
        return {key: _typed(item, known.get(key, {})) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_typed(item, schema.get("items", {})) for item in value]
    text = str(value).strip()
    if "null" in types and text.lower() in ("null", "none", ""):
        return None
    if "boolean" in types and text.lower() in BOOLEANS:
        return BOOLEANS[text.lower()]
    if {"number", "integer"} & set(types) and (number := _number(text)) is not None:
        return number
    if types == ["array"] and "string" in _types(schema.get("items", {})):
        return [part.strip() for part in text.split(",")]  # `networks: TA` for `[TA]`
    return text if "string" in types or isinstance(value, float) else value


def _number(text: str) -> float | None:
    # In `[10,000, 40,000]` YAML sees four numbers, and the schema refuses that by its length.
    try:
        number = float(text)
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    return int(number) if number.is_integer() else number


def _types(schema: Mapping[str, Any]) -> list[str]:
    types = schema.get("type", [])
    return [types] if isinstance(types, str) else types


def _explain(error: jsonschema.ValidationError, root: Mapping[str, Any]) -> str:
    key = ".".join(part for part in error.path if isinstance(part, str))
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        unknown = next(name for name in instance if name not in schema["properties"])
        return _unknown_key(key, unknown, list(schema["properties"]), root)
    if error.validator == "type":
        wanted = " or ".join(TYPE_WORDS[name] for name in _types(schema))
        example = ", such as [[15, 50]]" if key == "bands_s" else ""
        given = "is empty, and" if instance is None else repr(instance)
        return f"{key}: {given} should be {wanted}{example}"
    if error.validator in ("minItems", "maxItems"):
        bound = "at least" if error.validator == "minItems" else "at most"
        return f"{key}: {instance} should hold {bound} {error.validator_value} values"
    return f"{key}: {error.message}"


def _unknown_key(section: str, name: str, siblings: list[str], root: Mapping[str, Any]) -> str:
    prefix = f"{section}." if section else ""
    elsewhere = [key for key in _all_keys(root) if re.search(rf"(^|\.){re.escape(name)}$", key)]
    near = [prefix + key for key in difflib.get_close_matches(name.lower(), siblings, 1)]
    guess = elsewhere or near
    advice = f"did you mean {' or '.join(guess)}?" if guess else f"known: {', '.join(siblings)}"
    return f"{prefix}{name} is not a config key; {advice}"


def _all_keys(schema: Mapping[str, Any], prefix: str = "") -> Iterable[str]:
    for name, child in schema.get("properties", {}).items():
        yield prefix + name
        yield from _all_keys(child, f"{prefix}{name}.")
