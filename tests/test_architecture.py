"""Imports run one way, and the folders share their names."""

import ast
import re
from collections import Counter

import pytest

from workflows import ROOT

STAGES = [
    "catalog",
    "fetch",
    "simulate",
    "preprocess",
    "correlate",
    "pick",
    "residuals",
    "regions",
    "models",
    "beams",
    "figures",
    "page",
    "theory",
]
# Each may import those before it. The library's other modules come first of all.
LAYERS = [
    "corecoda.theory",
    "corecoda.synthetic",
    "corecoda.store",
    "corecoda.study",
    "corecoda.running",
    "corecoda.beams",
    "corecoda.cli",
    *(f"scripts.{name}" for name in ("formats", "config", *STAGES, "runner")),
]
# The two parts of the runner that every stage may use.
JOB_FRAME = ("scripts.runner.job", "scripts.runner.parallel")
MODULES = {
    ".".join(path.relative_to(top).with_suffix("").parts): path
    for top, package in ((ROOT / "lib", "corecoda"), (ROOT, "scripts"))
    for path in (top / package).rglob("*.py")
}


def layer(module):
    if module.startswith(JOB_FRAME):
        return LAYERS.index("scripts.formats") - 0.5
    name = ".".join(module.split(".")[:2])
    return LAYERS.index(name) if name.startswith("scripts.") or name in LAYERS else -1


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import hides its direction"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_module_imports_a_later_layer_or_snakemake_and_only_the_store_knows_hdf5():
    assert len(MODULES) > 50
    for own, path in MODULES.items():
        for name in imports(path):
            assert not name.startswith("snakemake") or own.startswith("scripts.runner."), own
            assert not name.startswith("h5py") or own in (
                "corecoda.store",
                "scripts.formats.asdf",
            ), own
            if name == "corecoda.moved.import_from_workflow":
                assert own in ("corecoda.cli", "corecoda.beams"), own
            if name.startswith(("corecoda.", "scripts.")):
                assert layer(name) <= layer(own), (own, name)


def test_no_two_classes_share_a_name():
    texts = (path.read_text(encoding="utf-8") for path in MODULES.values())
    counts = Counter(re.findall(r"(?m)^class ([A-Z]\w*)", "".join(texts)))
    assert len(counts) > 50 and not [name for name, count in counts.items() if count > 1]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_has_one_name(stage):
    assert (ROOT / "scripts" / stage / "__init__.py").exists()
    assert list((ROOT / "tests" / stage).glob("test_*.py"))
    rules = (ROOT / "rules" / f"{stage}.smk").read_text(encoding="utf-8")
    assert set(re.findall(r"\.\./scripts/(\w+)/", rules)) == {stage}
    assert {path.stem for path in ROOT.glob("rules/*.smk")} == {*STAGES, "common", "setup"}
