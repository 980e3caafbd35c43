"""The HDF5 files, and outputs that appear whole or not at all."""

import h5py
import numpy as np
import pytest

from corecoda import store
from corecoda.errors import InputError
from corecoda.files import atomic, write_csv
from planted import event_cells, stacked

MADE = store.Provenance({"window_s": [1, 2]}, simulated=True)


@pytest.fixture
def path(tmp_path):
    store.write_stack(tmp_path / "stack.h5", stacked(event_cells(lambda *_: 0)), MADE)
    return tmp_path / "stack.h5"


def test_a_stack_comes_back_whole_with_its_units_and_settings(path):
    for name, values in vars(stacked(event_cells(lambda *_: 0))).items():
        np.testing.assert_array_equal(getattr(store.read_stack(path), name), values)
    assert store.read_provenance(path) == MADE
    with h5py.File(path) as file:
        assert (file["lag_s"].attrs["units"], file["phi_edges_deg"].attrs["units"]) == (
            "s",
            "degrees",
        )


def test_a_newer_format_is_refused_by_name(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = store.FORMAT_VERSION + 1
    with pytest.raises(InputError, match=r"stack\.h5 has format version 3.*upgrade"):
        store.read_stack(path)


def test_a_file_that_is_cut_short_missing_or_of_another_kind_is_named(path):
    with pytest.raises(InputError, match="not a corecoda file of correlations"):
        store.read_pairs(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"stack\.h5 cannot be read: it is cut short"):
        store.read_stack(path)
    with pytest.raises(InputError, match="No such file"):
        store.read_stack(path.with_name("other.h5"))


def test_a_file_opens_while_another_program_holds_a_lock_on_it(path):
    import fcntl

    with path.open("rb") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX)
        with pytest.raises(OSError, match="lock"):
            h5py.File(path, locking=True)
        assert store.read_stack(path).count.any()


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a[1]").write_text("old")
    (tmp_path / ".a[1].99.partial").write_text("from a killed run")
    with pytest.raises(ZeroDivisionError), atomic(tmp_path / "a[1]") as partial:
        partial.write_text("half")
        _ = 1 / 0
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("a[1]", "old")]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(
        tmp_path / "t.csv", ["a", "b", "c"], [{"a": "=1+1", "b": -2.5, "c": float("nan")}], True
    )
    assert (tmp_path / "t.csv").read_text() == "a,b,c,data\n'=1+1,-2.5,,simulated\n"
