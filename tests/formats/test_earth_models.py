"""CRUST1.0 and NetCDF models of the mantle, as users have them."""

import netCDF4
import numpy as np
import pytest

from corecoda.errors import InputError
from scripts.formats.crust import read_crust
from scripts.formats.tomography import read_tomography
from structured import PLAIN_CRUST, write_crust, write_mantle

SMALL = {"depth": np.array([100.0, 500]), "longitude": np.arange(-150.0, 180, 60)}


def pattern(depth, latitude, longitude):
    return (
        np.sin(np.radians(longitude)) * np.cos(np.radians(latitude)) + depth / 1e3 + latitude / 90
    )


def test_the_cells_of_the_real_crust_lie_where_they_belong(shared_data):
    crust = read_crust(shared_data / "earth" / "crust1.0")
    tibet, pacific, greenland = (
        (int(n + 90), int(e + 180)) for n, e in ((33, 88), (10, -150), (73, -40))
    )
    assert crust.top_km[tibet][0] > 4.5 and crust.top_km[tibet][-1] < -60
    assert crust.top_km[pacific][1] < -4 and crust.top_km[pacific][-1] > -15
    assert crust.top_km[greenland][1] - crust.top_km[greenland][2] > 2.5  # of ice


@pytest.mark.parametrize(
    ("kind", "spoil", "words"),
    [
        ("vp", lambda text: text[: len(text) // 2], "crust1.vp: 32,400 rows"),
        ("vs", lambda text: text.replace("3.46", "3,46", 1), "crust1.vs: could not convert"),
        (
            "vp",
            lambda text: text.replace("5.80", "5800", 1),
            "crust1.vp, row 1: a value lies outside",
        ),
        (
            "vp",
            lambda text: text.replace("5.80", " nan", 1),
            "crust1.vp, row 1: a value lies outside",
        ),
        ("vs", lambda text: text.replace("3.46", "0.00", 1), "row 1: a layer that has a thickness"),
        ("bnds", lambda text: text[:-7] + "-10.00\n", "row 64800: a layer's top lies below"),
        ("bnds", lambda text: "", "crust1.bnds: 0 rows"),
    ],
)
def test_a_spoilt_crust_is_refused_with_its_place(kind, spoil, words, tmp_path):
    path = write_crust(tmp_path, list(PLAIN_CRUST)[:3]) / f"crust1.{kind}"
    path.write_text(spoil(path.read_text()))
    with pytest.raises(InputError, match=words):
        read_crust(tmp_path)


def test_a_folder_that_lacks_a_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no crust1\.vs"):
        read_crust(write_crust(tmp_path, ["bnds", "vp"]))


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize(
    "axes",
    [
        {},
        {"latitude": np.arange(88.0, -90, -4), "depth": np.array([500.0, 100])},
        {"longitude": np.arange(30.0, 360, 60)},
        {"longitude": np.array([160.0, 170, 180, -170])},
    ],
)
def test_every_order_and_convention_gives_the_value_of_its_place(form, axes, tmp_path):
    path = write_mantle(tmp_path / "m.nc", pattern, axes=SMALL | axes, form=form)
    found = read_tomography(path, "vp")
    places = found.depth_km, found.latitude, found.longitude
    assert all((np.diff(each) > 0).all() for each in places) and not found.absolute
    np.testing.assert_allclose(
        found.values, pattern(*np.meshgrid(*places, indexing="ij")), atol=1e-6
    )


def test_other_orders_of_axes_metres_and_missing_values(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "m.nc", "w") as file:
        for axis, at in {"lon": [0, 10, 20], "lat": [5, 15], "Depth": [1e5, 3e5]}.items():
            file.createDimension(axis, len(at))
            file.createVariable(axis, "f8", axis)[:] = at
        file["Depth"].units = "m"
        speeds = file.createVariable("Vs", "f4", ("lon", "lat", "Depth"))
        speeds.setncatts({"units": "m.s-1", "missing_value": np.float32(99999)})
        speeds[:] = 4500 + np.arange(12).reshape(3, 2, 2)
        speeds[0, 1, 0] = 99999
    found = read_tomography(path, "vs")
    assert found.absolute and list(found.depth_km) == [100, 300]
    assert found.values[1, 0, 2] == pytest.approx(4.509) and np.isnan(found.values[0, 1, 0])


def test_a_file_of_many_variables_gives_the_one_that_is_asked_for(tmp_path):
    speeds = {"vp": 8.0, "vsv": 4.4, "vsh": 4.7, "rho": 3.3}
    fields = {name: (lambda *_, value=value: value) for name, value in speeds.items()}
    path = write_mantle(tmp_path / "m.nc", fields, units="km.s-1", axes=SMALL)
    assert read_tomography(path, "vp").values.mean() == pytest.approx(8)
    assert read_tomography(path, "vs").values.mean() == pytest.approx(
        ((2 * 4.4**2 + 4.7**2) / 3) ** 0.5
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"units": None}, "the units of dvp are not stated"),
        ({"units": "1"}, "cannot be fractions"),
        ({"units": "ppm"}, "the units of dvp are 'ppm'"),
        ({"values": lambda *_: 0.01}, "look like fractions"),
        ({"name": "v"}, "no variable says that it holds vp"),
        ({"name": "v", "long_name": "S-wave velocity perturbation"}, "no variable says"),
        ({"name": "v", "long_name": "uncertainty of Vp"}, "no variable says"),
        ({"values": {"vp": pattern, "dvp": pattern}}, "more than one variable"),
        ({"units": "km/s"}, "cannot be speeds"),
        ({"values": lambda depth, *_: 8 + depth / 300}, "look like speeds"),
        ({"values": lambda depth, *_: np.where(depth > 200, 777, 1)}, "any fill value"),
        ({"axes": SMALL | {"depth": np.array([4000.0, 6000])}}, "no depth in the mantle"),
        ({"values": lambda *_: np.nan}, "every value of dvp is missing"),
        ({"axes": SMALL | {"depth": np.array([1e5, 5e5])}}, "cannot be depths"),
        ({"axes": SMALL | {"latitude": np.array([0.0, 20, 10])}}, "latitude needs two or more"),
    ],
)
def test_a_doubtful_model_is_refused_by_name(options, words, tmp_path):
    path = write_mantle(tmp_path / "doubtful.nc", **{"values": pattern, "axes": SMALL} | options)
    with pytest.raises(InputError, match=f"doubtful.nc.*{words}"):
        read_tomography(path, "vp")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_model_that_is_cut_short_is_refused(form, tmp_path):
    write_mantle(path := tmp_path / "cut.nc", pattern, form=form)
    path.write_bytes(path.read_bytes()[:-20_000])
    with pytest.raises(InputError, match=r"cut\.nc cannot be read: it is cut short"):
        read_tomography(path, "vp")


def test_published_models_are_read_by_what_they_say_of_themselves(shared_data):
    paths = sorted((shared_data / "earth" / "mantle").glob("*.nc"))
    assert len(paths) == 5
    for path in paths:
        wave, other = ("vp", "vs") if path.stem.endswith("p") else ("vs", "vp")
        assert read_tomography(path, wave).absolute == path.name.startswith("S362")
        with pytest.raises(InputError, match="no variable says"):
            read_tomography(path, other)
