"""The old paths of the modules that have moved since version 0.1.0, which still import."""

import sys
import warnings
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

PACKAGE = Path(__file__).resolve().parent
# Where the Snakefile and scripts/ are: inside the installed package, or at the top of a checkout.
WORKFLOW = PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parents[1]

# The old package, the new one, and the modules, as `name` or as `old name:new name`.
TABLE = (
    ("", "scripts", "acquire:fetch config figures measure:pick process:preprocess"),
    ("", "scripts.runner", "job"),
    ("", "scripts.formats", "dates delimited numerals tables"),
    (".acquire", "scripts.catalog", "catalog:events catalog_ids:ids catalog_match:duplicates"),
    (".acquire", "scripts.fetch", "fdsn plan planning selection"),
    (".acquire", "scripts.formats", "archive beams codes inventory locate metadata mseed"),
    (".acquire", "scripts.formats", "responses sac waveforms"),
    (".acquire", "corecoda", "beams"),
    (".acquire", "scripts.formats.catalogs", "catalog_entry:entry catalog_ndk:ndk"),
    (".acquire", "scripts.formats.catalogs", "catalog_quakeml:quakeml catalog_table:table"),
    (".acquire.fdsn", "scripts.config", "providers"),
    (".acquire.fdsn", "scripts.fetch.fdsn", "chunk credentials documents estimate events"),
    (".acquire.fdsn", "scripts.fetch.fdsn", "inventory service stations waveforms"),
    (".acquire.fdsn", "scripts.fetch.fdsn", "orders:request shelf:cache spares:fallback"),
    (".acquire.metadata", "scripts.formats.metadata", "epochs lists sacpz seed stages stationxml"),
    (".acquire.metadata", "scripts.formats", "packed"),
    (".config", "scripts.runner", "messages outside:reruns recovery"),
    (".config", "scripts.config", "checks load sources"),
    (".figures", "scripts.figures", "bootstrap coverage geometry phi residuals review section"),
    (".figures", "scripts.figures", "style wiggles"),
    (".figures", "scripts.theory", "theory_geometry:geometry_figures theory_tsai:tsai_figures"),
    (".figures", "scripts.theory", "theory_xia:xia_figures"),
    (".measure", "scripts.pick", "bootstrap features illumination moveout picks review tables"),
    (".measure", "scripts.residuals", "ellipticity matching residuals"),
    (".measure", "scripts.theory", "theory_phases:phases theory_tsai:tsai theory_xia:xia"),
    (".process", "corecoda", "cells geometry:pairs spectra stack"),
    (".process", "corecoda", "correlate:lags"),
    (".process", "scripts.preprocess", "interpolate"),
    (".process", "scripts.correlate", "cells:bins correlate geometry:bins stack"),
    (".process", "scripts.correlate", "correlate:pairwise"),
    (".process", "scripts.preprocess", "envelope epochs event flags neighbours preprocess"),
    (".process", "scripts.preprocess", "quality recipe segments"),
    (".synthetic", "scripts.simulate", "array instruments noise records"),
)
# The present name of a class or function in those modules, and its old one.
RENAMED = {
    "Cache": "Shelf",
    "CatalogEntry": "Entry",
    "NeighbourCheck": "Match",
    "Request": "Order",
    "RetryPolicy": "Patience",
    "StatedEpoch": "Claim",
    "TransferFunction": "Response",
    "angles_by_distance": "phase_angles",
    "catalog_digest": "catalog_state",
    "evaluate_chain": "evaluate",
    "fallback_responses": "spare_responses",
    "model_digest": "model_state",
    "read_request": "read_order",
    "review_digest": "review_state",
    "times_ten_to": "scaled",
}
MOVED: dict[str, list[str]] = {}  # a module that was split has several new paths
for _old, _new, _names in TABLE:
    for _name in (each.split(":") for each in _names.split()):
        MOVED.setdefault(f"corecoda{_old}.{_name[0]}", []).append(f"{_new}.{_name[-1]}")

_SCRIPTS: dict[str, ModuleType] = {}


class OldPaths(MetaPathFinder, Loader):
    """Makes a module under an old path, with the contents of the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_package = any(other.startswith(f"{name}.") for other in MOVED)
        return ModuleSpec(name, self, is_package=is_package) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__]
        message = f"{module.__name__} has moved to {' and '.join(new)}"
        warnings.warn(message, DeprecationWarning, stacklevel=2)
        for name in () if hasattr(module, "__path__") else new:
            for key, value in vars(import_from_workflow(name)).items():
                if not key.startswith("__"):
                    setattr(module, key, value)
                    vars(module).setdefault(RENAMED.get(key, key), value)


def import_from_workflow(name: str) -> ModuleType:
    """Import one of the workflow's modules, and leave a user's own package `scripts` as it is."""
    if getattr(sys.modules.get("scripts"), "__file__", "") == str(WORKFLOW / "scripts/__init__.py"):
        return import_module(name)
    theirs = _take_scripts()
    sys.modules.update(_SCRIPTS)
    sys.path.insert(0, str(WORKFLOW))
    try:
        return import_module(name)
    finally:
        sys.path.remove(str(WORKFLOW))
        _SCRIPTS.update(_take_scripts())
        sys.modules.update(theirs)


def _take_scripts() -> dict[str, ModuleType]:
    names = [name for name in sys.modules if name.partition(".")[0] == "scripts"]
    return {name: sys.modules.pop(name) for name in names}
