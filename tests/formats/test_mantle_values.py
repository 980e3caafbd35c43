"""A spoilt model of the mantle or the crust gives the clean one, or a cause."""

import gzip
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corecoda.errors import InputError
from made_files import tar, zipped
from scripts.formats.crust import read_crust
from scripts.formats.tomography import read_tomography
from structured import PLAIN_CRUST, write_crust, write_mantle

AXES = {
    "depth": np.array([50.0, 200, 500, 1000, 2000, 2850]),
    "latitude": np.arange(-80.0, 90, 40),
    "longitude": np.arange(-150.0, 180, 60),
}
PERCENT = np.random.default_rng(0).normal(0, 1, (6, 5, 6)).astype(np.float32).round(3)
SPEEDS = np.array([4.48, 4.52, 5.27, 6.38, 6.92, 7.27])[:, None, None] * (1 + PERCENT / 100)
KINDS = {"%": PERCENT, "1": PERCENT / 100, "km/s": SPEEDS, "m/s": 1000 * SPEEDS}


def read(values, units="%", axes=AXES, **attributes):
    with tempfile.TemporaryDirectory() as folder:
        path = write_mantle(
            Path(folder, "m.nc"), lambda *_: values, "vs", units, axes, **attributes
        )
        return read_tomography(path, "vs")


def assert_clean(found, missing=False):
    wanted = np.where(missing, np.nan, SPEEDS if found.absolute else PERCENT)
    np.testing.assert_allclose(found.values, wanted, rtol=1e-5)
    for name, axis in zip(("depth_km", "latitude", "longitude"), AXES.values(), strict=True):
        np.testing.assert_allclose(getattr(found, name), axis)


@pytest.mark.parametrize("held", KINDS)
@pytest.mark.parametrize("stated", KINDS)
def test_values_are_read_in_their_own_unit_and_refused_in_any_other(held, stated):
    if held == stated:
        assert_clean(read(KINDS[held], stated))
    else:
        with pytest.raises(InputError, match=r"m\.nc: "):
            read(KINDS[held], stated)


@settings(max_examples=100)
@given(
    st.sampled_from(["%", "km/s", "m/s"]),
    st.sampled_from([1, 100, 1000, 0.01, 0.001]),
    st.sampled_from([1, 1, 100, 1000, 0.001, -1]),
    st.sets(st.sampled_from([0, 1, 2])),
    st.booleans(),
)
def test_scales_and_reversed_axes_give_the_clean_model_or_a_cause(units, scale, deep, flips, swap):
    axes = {name: at[::-1] if i in flips else at for i, (name, at) in enumerate(AXES.items())}
    axes["depth"] = axes["depth"] * deep
    values = np.flip(KINDS[units], tuple(flips)) * scale
    if swap:
        axes["latitude"], axes["longitude"] = axes["longitude"], axes["latitude"]
        values = values.transpose(0, 2, 1)
    if (scale, deep, swap) == (1, 1, False):
        assert_clean(read(values, units, axes))
    else:
        with pytest.raises(InputError, match=r"m\.nc: "):
            read(values, units, axes)


@pytest.mark.parametrize("values", [SPEEDS[::-1], -SPEEDS, 1.8 * SPEEDS])
def test_speeds_upside_down_negative_or_of_another_wave_are_refused(values):
    with pytest.raises(InputError, match="cannot be speeds of the mantle"):
        read(values, "km/s")


def test_the_advice_for_fractions_leads_to_the_right_number():
    with pytest.raises(InputError, match=r"look like fractions.* set the attribute `units` to 1"):
        read(PERCENT / 100, "%")
    assert_clean(read(PERCENT / 100, "1"))
    assert_clean(read(PERCENT / 100, "fraction"))


@pytest.mark.parametrize("units", KINDS)
@pytest.mark.parametrize("row", [0, 3])
@pytest.mark.parametrize(
    ("fill", "declared"),
    [
        (-99.9, np.float64(-99.9)),
        (-77.7, "-77.7"),
        (1234.5, "1234.5f"),
        (-7, np.array([-8, -7])),
        *((fill, None) for fill in (-99.9, -999, 99999, -12345, 1e20, -9.99)),
    ],
)
def test_a_fill_value_of_any_type_or_undeclared_is_missing(units, row, fill, declared, caplog):
    missing = np.zeros(PERCENT.shape, bool)
    missing[row, 1:3] = True
    attributes = {} if declared is None else {"missing_value": declared}
    assert_clean(read(np.where(missing, fill, KINDS[units]), units, **attributes), missing)
    assert ("taken for a fill value" in caplog.text) == (declared is None)


def test_a_packed_variable_has_its_fill_value_before_it_is_scaled(tmp_path):
    write_mantle(path := tmp_path / "m.nc", {}, axes=AXES)
    missing = PERCENT > 1.5
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("dvs", "i2", tuple(AXES))
        variable[:] = np.where(missing, 7777, np.rint(PERCENT * 1000))
        variable.setncatts({"units": "%", "scale_factor": 0.001, "missing_value": "7777"})
    assert_clean(read_tomography(path, "vs"), missing)


@pytest.mark.parametrize("units", ["%", "km/s"])
@pytest.mark.parametrize("step", [1, -1])
def test_the_cores_row_is_passed_over(units, step):
    depth = np.r_[AXES["depth"], 2891, 2891]
    values = np.concatenate([KINDS[units], KINDS[units][-1:], 0 * PERCENT[-1:]])
    found = read(values[::step], units, AXES | {"depth": depth[::step]})
    np.testing.assert_allclose(found.values, values[:-1], rtol=1e-6)


@pytest.mark.parametrize("units", ["kilometer sec^-1", "km s-1", "km.s-1", "kilometers per second"])
def test_the_spellings_of_a_unit(units):
    assert_clean(read(SPEEDS, units))


def test_of_several_variables_the_anomalies_are_read_unless_one_is_named(tmp_path):
    fields = {"vs": lambda *_: SPEEDS, "dlnvs": lambda *_: PERCENT}
    path = write_mantle(tmp_path / "m.nc", fields, axes=AXES)
    with netCDF4.Dataset(path, "a") as file:
        file["vs"].units = "km.s-1"
    for named, absolute in ((None, False), ("dlnvs", False), ("vs", True)):
        assert_clean(found := read_tomography(path, "vs", named))
        assert found.absolute == absolute
    with pytest.raises(InputError, match=r"no variable dvs; set reference\.mantle_variables"):
        read_tomography(path, "vs", "dvs")


def geocsv(delimiter="|"):
    head = ["# dataset: GeoCSV2.0", f"# delimiter: {delimiter}", "# depth_units: km"]
    head += ["# dvs_column: dvs", "# dvs_units: %", "# dvs_missing_value: 99999"]
    depth, latitude, longitude = np.meshgrid(*AXES.values(), indexing="ij")
    table = np.column_stack([each.ravel() for each in (latitude, longitude, depth, PERCENT)])
    body = [delimiter.join(f"{value:.6g}" for value in row) for row in table[::-1]]
    return "\n".join([*head, delimiter.join(["latitude", "longitude", "depth", "dvs"]), *body, ""])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        *map(geocsv, "|,\t "),
        geocsv(";").replace(".", ","),
        "My model\n\n" + geocsv().replace("\n", "\r\n\r\n"),
        "lat,lon,Depth (km),dVs (%)\n" + geocsv(",").split("dvs\n")[-1],
    ],
    ids=range(7),
)
def test_a_table_of_nodes_gives_what_netcdf_gives(text, encoding, tmp_path):
    (tmp_path / "m.csv").write_bytes(text.encode(encoding))
    assert_clean(read_tomography(tmp_path / "m.csv", "vs"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (geocsv().rsplit("\n", 5)[0], "rows do not fill a grid"),
        (geocsv().replace("|2850|", "|deep|", 1), "line 8, column depth: 'deep' is not a number"),
        (geocsv().split("80|")[0], "has no rows"),
        ("", "not NetCDF, nor a table"),
    ],
    ids=range(4),
)
def test_a_spoilt_table_is_refused_with_its_place(text, cause, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(InputError, match=f"m.csv.*{cause}"):
        read_tomography(tmp_path / "m.csv", "vs")


@pytest.mark.parametrize("pack", [lambda *m: gzip.compress(tar(*m), 1), zipped], ids=["tgz", "zip"])
def test_the_crusts_archive_gives_what_its_folder_gives(pack, tmp_path):
    folder = write_crust(tmp_path / "files")
    members = [(f"crust1.0/{path.name}", path.read_bytes()) for path in folder.iterdir()]
    (archive := tmp_path / "crust1.0.archive").write_bytes(pack(("readme", b"text"), *members))
    for kind, values in zip(PLAIN_CRUST, vars(read_crust(archive)).values(), strict=True):
        assert (values == PLAIN_CRUST[kind]).all()
    archive.write_bytes(archive.read_bytes()[:2000])
    with pytest.raises(InputError, match=r"crust1\.0\.archive.*(cut short|fetch it again)"):
        read_crust(archive)


@pytest.mark.parametrize("kind", PLAIN_CRUST)
def test_a_crust_in_other_units_signs_or_orders_is_refused(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("scripts.formats.crust.SHAPE", (1, 1, 9))

    def read_cell(layers):
        for name, values in layers.items():
            np.savetxt(tmp_path / f"crust1.{name}", [values])
        return read_crust(tmp_path)

    assert list(read_cell(PLAIN_CRUST).vs_km_s[0, 0]) == PLAIN_CRUST["vs"]
    own = np.array(PLAIN_CRUST[kind])
    spoilt = [own * factor for factor in (100, 1000, 0.01, 0.001, -1, 0)] + [own[::-1]]
    for values in spoilt + [PLAIN_CRUST[other] for other in PLAIN_CRUST if other != kind]:
        with pytest.raises(InputError, match=r"crust1\.\w+, row 1: "):
            read_cell(PLAIN_CRUST | {kind: values})


@pytest.mark.slow
@pytest.mark.parametrize(
    "reorder",
    [lambda rows: rows[::-1], lambda rows: np.roll(rows, 180, axis=1), np.transpose],
    ids=["from the south", "from Greenwich", "latitude first"],
)
def test_the_real_crust_in_another_order_of_cells_is_refused(reorder, shared_data, tmp_path):
    for path in (shared_data / "earth" / "crust1.0").iterdir():
        lines = np.array(path.read_text().splitlines()).reshape(180, 360)
        (tmp_path / path.name).write_text("\n".join(reorder(lines).ravel()))
    with pytest.raises(InputError, match="km of water in"):
        read_crust(tmp_path)
