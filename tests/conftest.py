"""Fixtures and settings for all tests."""

import os
from pathlib import Path

from scripts.runner.startup import ONE_BLAS_THREAD

# Before NumPy is imported. Tests run side by side, as jobs do.
os.environ.update(ONE_BLAS_THREAD)

import numpy as np
import pytest
from hypothesis import Phase, settings

from corecoda.records import Channel, Event, record_span
from corecoda.synthetic.earth import read_model
from generated import ORIGIN_S, WINDOW_S, write_mseed
from scripts.fetch.plan import Plan, epochs_by_span
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.recipe import Recipe
from scripts.simulate.cache import cached_modes
from workflows import SHARED_DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
# For tests/benchmarks/planted_errors.py, which needs a failure but not its simplest example.
settings.register_profile(
    "unshrunk", settings.get_profile("seeded"), phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("seeded")

MODES_CACHE = Path(__file__).resolve().parents[1] / ".pytest_cache" / "modes"

# Workers take whole files in this order, so that the short ones fill the gaps at the end.
LONGEST = (
    *("workflow/test_global", "workflow/test_bougainville", "residuals/test_residuals"),
    *("workflow/test_faults", "fetch/test_workflow", "workflow/test_local", "models/test_models"),
    *("workflow/test_simulated", "workflow/test_install", "workflow/test_slurm", "page/"),
    *(
        "workflow/",
        "residuals/",
        "regions/",
        "pick/",
        "theory/test_results",
        "synthetic/",
        "fetch/",
    ),
)


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="add the slow tests to the quick ones")


def pytest_report_header(config):
    if not config.getoption("--slow"):
        return "These are the quick tests. The option --slow adds the rest."


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        slow = [item for item in items if item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]

    def rank(item):
        return min(
            (i for i, name in enumerate(LONGEST) if name in item.location[0]), default=len(LONGEST)
        )

    items.sort(key=rank)


def pytest_configure(config):
    """Keep the solved modes from one run of the tests to the next, apart from the user's own."""
    os.environ["CORECODA_CACHE"] = os.environ.get("CORECODA_TEST_CACHE", str(MODES_CACHE))


@pytest.fixture(scope="session")
def shared_data():
    """Real records that may not be redistributed, in a folder beside the checkout."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real test records (../shared/data) are not here")
    return SHARED_DATA


RECIPE = Recipe(WINDOW_S, max_lag_s=1200, remove_response=False)


@pytest.fixture(scope="session")
def preprocess(tmp_path_factory):
    """Write each list of segments to its own file, and preprocess them all as one event."""

    def run(*files, channels=None, responses=None, recipe=RECIPE, folder=None, **selection):
        folder = folder or tmp_path_factory.mktemp("records")
        for number, segments in enumerate(files):
            write_mseed(folder / f"{number}.mseed", segments, np.float64)
        event = Event("e", ORIGIN_S, -6, 155, 30, 7.8)
        if channels is None:
            codes = sorted({segment.code for segments in files for segment in segments})
            channels = [Channel(code, 40, -100 + ord(code[3]) / 10) for code in codes]
        span_s = record_span(event, recipe.window_s)
        plan = Plan(event, span_s, *epochs_by_span(channels, [span_s]))
        reader = SpanReader(index_archive(str(folder)), *plan.span_s)
        lookup = (responses or {}).__getitem__
        spectra, rows = Preprocessor(plan, reader, Selection(**selection), recipe, lookup).run({})
        return spectra, {row.channel: row for row in rows}

    return run


@pytest.fixture(scope="session")
def ak135():
    return read_model("ak135f_no_mud")


@pytest.fixture(scope="session")
def long_modes(ak135):
    """Enough for periods of 45–80 s in the late coda."""
    return cached_modes(ak135, (0, 200), (0.01, 0.027))


@pytest.fixture(scope="session")
def quake():
    tensor = (1e20, -7e19, -3e19, 3e19, 1e19, 2e19)
    return Event("quake", 1_300_000_000.37, 38.0, 142.0, 25.0, 7.3, tensor, 0.0)
