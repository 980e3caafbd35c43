"""ObsPy and xarray read the exports back, with the right lags and distances."""

import io
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import netCDF4
import numpy as np
import obspy
import pytest
import xarray
from obspy.geodetics import gps2dist_azimuth

from corecoda import store
from planted import CURVE, event_cells, stacked
from scripts.correlate.export import write_netcdf, write_sac
from workflows import ROOT, SITES, local_study

RANGES = [(0, 90), (0, 21), (0, 20)]


@pytest.fixture(scope="module")
def stack_path(tmp_path_factory):
    """The wavelet is 0.1 s later for each degree of ϕ, and the bin at 3° is empty."""
    cells = event_cells(lambda _, phi: 0.1 * phi, off_centre_deg=0.25)
    cells.count[3] = cells.ccf_sum[3] = cells.distance_sum_deg[3] = 0
    path = tmp_path_factory.mktemp("export") / "stack.h5"
    made = store.Provenance({"window_s": [1, 2]}, simulated=True)
    store.write_stack(path, replace(stacked(cells), component="TT"), made)
    return path


def test_obspy_reads_the_sac_files(stack_path, tmp_path):
    (tmp_path / "sac" / "stale").mkdir(parents=True)
    write_sac(tmp_path / "sac", stack_path, RANGES, (15, 50))
    assert sorted(path.name for path in tmp_path.glob("*/*")) == ["phi0-20", "phi0-90"]
    stream = obspy.read(tmp_path / "sac" / "phi0-20" / "*.sac")
    assert [trace.stats.sac.user1 for trace in stream] == [at for at in range(21) if at != 3]
    for trace, direct in zip(stream, store.stack_stream(stack_path, (0, 20)), strict=True):
        sac = trace.stats.sac
        assert sac.gcarc == sac.user1 + 0.25 == sac.stlo - sac.evlo
        assert sac.dist == pytest.approx(111.195 * sac.gcarc, rel=1e-5)
        assert direct.stats.distance == pytest.approx(1000 * sac.dist)
        peak_s = sac.b + trace.times()[trace.data.argmax()]
        assert peak_s == pytest.approx(CURVE.time_s(sac.gcarc) + 1, abs=0.51)
        assert (sac.b, sac.e, sac.user0, sac.user3, sac.user5) == (0, 1300, 20, 20, 50)
        assert (sac.kcmpnm, sac.kuser0, sac.kevnm) == ("TT", "SIMULATE", "linear")
        assert (sac.iztype, sac.o) == (11, 0)  # IO, in SAC's manual
        np.testing.assert_array_equal(trace.data, direct.data)


@pytest.mark.filterwarnings("error")
def test_xarray_reads_the_netcdf_file(stack_path, tmp_path):
    write_netcdf(tmp_path / "stack.nc", stack_path, RANGES, (15, 50))
    data = xarray.load_dataset(tmp_path / "stack.nc")
    assert data.ccf.dims == ("distance", "phi", "lag")
    assert [data[axis].units for axis in data.ccf.dims] == ["degrees", "degrees", "s"]
    assert all(data[name].units and data[name].long_name for name in data.variables)
    assert (data.attrs["data"], data.component, list(data.band_s)) == ("simulated", "TT", [15, 50])
    at_ten = data.sel(distance=10, phi=65, phi_range="0-20")
    assert at_ten.mean_distance == at_ten.section_mean_distance == 10.25
    assert (at_ten.pairs, at_ten.section_pairs) == (10, 20)
    assert at_ten.ccf.idxmax() == round(CURVE.time_s(10.25) + 6.5)
    assert at_ten.section_ccf.idxmax() == round(CURVE.time_s(10.25) + 1)
    assert data.ccf.sel(distance=3).isnull().all() and data.ccf.sel(distance=4).notnull().all()


@pytest.fixture
def netcdf_path(stack_path, tmp_path):
    write_netcdf(tmp_path / "stack.nc", stack_path, RANGES, (15, 50))
    return tmp_path / "stack.nc"


def test_the_netcdf_file_follows_cf_and_takes_a_users_additions(netcdf_path):
    with netCDF4.Dataset(netcdf_path, "r+") as file:
        assert (file.Conventions, file.data_model) == ("CF-1.8", "NETCDF4")
        for name, variable in file.variables.items():
            assert variable.dtype in ("S1", np.int32, np.float32, np.float64), name
            if variable.dimensions == (name,):
                assert variable.dtype.kind == "f" and (np.diff(variable[:]) > 0).all()
        assert file["section_ccf"].coordinates == "phi_range"
        assert file["phi_range"][:].tolist() == ["0-20", "0-90"]
        assert file["ccf"][3].mask.all() and not file["ccf"][4].mask.any()
        file.comment = "mine"


def test_a_count_past_32_bits_is_kept(tmp_path):
    stack = stacked(event_cells(lambda _, phi: 0 * phi))
    stack.count[5, 0] = 2**31 + 1
    store.write_stack(tmp_path / "stack.h5", stack, store.Provenance({}, simulated=True))
    write_netcdf(tmp_path / "stack.nc", tmp_path / "stack.h5", RANGES, (15, 50))
    assert xarray.load_dataset(tmp_path / "stack.nc").pairs[5, 0] == 2**31 + 1


def export_in_a_new_python(before, stack_path, folder):
    """HDF5 settles on locks as it is loaded, so this process cannot show what a job does."""
    code = f"""
import sys
from pathlib import Path
from scripts.correlate import export
{before}
export.write_netcdf(Path(sys.argv[1]), Path(sys.argv[2]), [(0, 90)], (15, 50))
"""
    environment = {name: value for name, value in os.environ.items() if "HDF5" not in name}
    environment["PYTHONPATH"] = os.pathsep.join([str(ROOT / "lib"), str(ROOT)])
    command = [sys.executable, "-c", code, folder / "stack.nc", stack_path]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_the_netcdf_file_is_written_where_no_lock_is_to_be_had(stack_path, tmp_path):
    refuse_locks = """
import contextlib, fcntl
@contextlib.contextmanager
def already_locked(path):
    with path.open("w") as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        yield path
export.atomic = already_locked
"""
    done = export_in_a_new_python(refuse_locks, stack_path, tmp_path)
    assert done.returncode == 0, done.stderr
    assert xarray.load_dataset(tmp_path / "stack.nc").pairs.sum() == 20 * 9 * 10


def test_a_full_disk_is_named_and_leaves_no_netcdf_file(stack_path, tmp_path):
    cap = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))"
    done = export_in_a_new_python(cap, stack_path, tmp_path)
    assert f"OSError: {tmp_path / 'stack.nc'} could not be written whole" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("gmt"), reason="GMT is not installed")
def test_gmt_reads_every_variable_as_xarray_does(netcdf_path):
    data = xarray.load_dataset(netcdf_path)
    assert len(data.data_vars) == 6
    for name, variable in data.data_vars.items():
        layer, grid = ("[1]", variable[1]) if variable.ndim == 3 else ("", variable)
        command = ["gmt", "grd2xyz", f"{netcdf_path.name}?{name}{layer}"]
        printed = subprocess.check_output(command, cwd=netcdf_path.parent, text=True)
        x, y, z = np.loadtxt(io.StringIO(printed)).T.reshape(3, *grid.shape)[:, ::-1]
        rows, columns = (grid[axis] for axis in grid.dims)
        np.testing.assert_allclose(x[0], columns)
        np.testing.assert_allclose(y[:, 0], [0, 1] if rows.name == "phi_range" else rows)
        np.testing.assert_allclose(z, grid, atol=1e-7)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three events, of which one is only noise. The others share an echo, away from PcP."""
    stacking = {"method": "robust", "best_events": 2}
    made = local_study(
        tmp_path_factory.mktemp("study"), events=3, stacking=stacking, phases=["PcP"]
    )
    for number, path in enumerate(sorted(made.folder.glob("records/e1/*"))):
        (trace,) = obspy.read(path)
        trace.data = np.random.default_rng(number).integers(-999, 999, len(trace), np.int32)
        trace.write(path, "MSEED")
    made.run("export", made.target("illumination.csv"))
    return made


@pytest.mark.slow
def test_a_study_keeps_its_best_events_to_the_end(study):
    rows = study.table("event_quality.csv")
    assert [float(row["agreement"]) > 0.3 for row in rows] == [True, False, True]
    assert [row["kept"] for row in rows] == ["true", "false", "true"]
    assert max(int(row["events"]) for row in study.table("bootstrap.csv")) == 2
    assert max(int(row["events"]) for row in study.table("illumination.csv")) == 2
    data = xarray.load_dataset(study.output / "15-50s" / "export" / "stack.nc")
    assert data.pairs.sum() == 20
    assert data.section_ccf.long_name == "correlation, robust stack, recorded"
    stream = obspy.read(study.output / "15-50s" / "export" / "sac" / "phi0-90" / "*")
    assert sum(trace.stats.sac.user0 for trace in stream) == 20


@pytest.mark.slow
def test_a_pair_goes_through_a_sac_file(study, tmp_path):
    path = study.output / "15-50s" / "correlations" / "e0.h5"
    store.pair_stream(path, "XX.E", "XX.B").write(str(tmp_path / "pair.sac"), "SAC")
    (trace,) = obspy.read(tmp_path / "pair.sac")
    (lag_s, ccf), sac = store.pair_correlation(path, "XX.E", "XX.B"), trace.stats.sac
    np.testing.assert_allclose(sac.b + trace.times(), lag_s)
    np.testing.assert_allclose(trace.times(reftime=obspy.UTCDateTime(0)), lag_s)
    np.testing.assert_array_equal(trace.data, ccf)
    assert (trace.id, sac.kevnm, sac.kuser0) == ("XX.B..ZZ", "XX.E", "RECORDED")
    assert (sac.iztype, sac.o, sac.nzyear, sac.nzjday, sac.nzsec) == (11, 0, 1970, 1, 0)
    places = *SITES["XX.E..LHZ"], *SITES["XX.B..LHZ"]
    assert (sac.evla, sac.evlo, sac.stla, sac.stlo) == pytest.approx(places)
    wanted = gps2dist_azimuth(*places)
    assert (1000 * sac.dist, sac.az, sac.baz) == pytest.approx(wanted, rel=2e-3)
