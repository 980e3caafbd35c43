"""Write docs/library.md from the docstrings: ./run python docs/make_library.py"""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import corecoda

PAGE = Path(__file__).with_name("library.md")
OPENING = """\
# The library

Import these in your own programs, for example after `./run python`. Later versions keep every name
on this page. [From Python](python.md) shows how to run and load a study,
[simulation](simulation.md) how to make seismograms,
and [theory](theory.md) which function is which equation.

`./run python docs/make_library.py` writes this page from the docstrings.
"""


def page() -> str:
    names = sorted(each.name for each in pkgutil.walk_packages(corecoda.__path__, "corecoda."))
    modules = [m for m in map(import_module, ["corecoda", *names]) if hasattr(m, "__all__")]
    parts = [OPENING, "| module | for |\n| --- | --- |"]
    for module in modules:
        name, summary = module.__name__, (module.__doc__ or "").splitlines()[0]
        parts[1] += f"\n| [`{name}`](#{name.replace('.', '')}) | {summary} |"
        parts.append(f"## {name}")
        for public in module.__all__:
            parts += _entry(public, getattr(module, public))
    return "\n\n".join(part.rstrip() for part in parts) + "\n"


def _entry(name: str, value: Any) -> Iterator[str]:
    if inspect.isclass(value) and value.__name__ != name:
        yield f"### {name}\n\nAnother name for `{value.__name__}`."
        return
    yield f"### {name}\n\n```python\n{name}{_signature(value)}\n```"
    yield from _prose(value)
    for key, member in vars(value).items() if inspect.isclass(value) else ():
        if inspect.isfunction(member) and not key.startswith("_") and member.__doc__:
            yield f"**`{name}.{key}{_signature(member)}`**"
            yield from _prose(member)


def _signature(value: Any) -> str:
    parameters = inspect.signature(value).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return re.sub(r"<(?:function |ufunc ')([\w<>]+)[^>]*>", r"\1", str(inspect.Signature(bare)))


def _prose(value: Any) -> Iterator[str]:
    text, mark, example = (inspect.getdoc(value) or "").partition(">>>")
    for paragraph in filter(str.strip, text.split("\n\n")):
        heading, _, body = paragraph.partition("\n")
        if heading == "Args:":
            entries = (entry.split(": ", 1) for entry in re.split(r"(?m)^ {4}(?=\S)", body)[1:])
            yield "\n".join(f"- `{names}`: {' '.join(words.split())}" for names, words in entries)
        elif heading in ("Returns:", "Raises:"):
            yield f"{heading} {' '.join(body.split())}"
        else:
            yield paragraph
    if mark:
        yield f"```pycon\n{mark}{example}\n```"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
