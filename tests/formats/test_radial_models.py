"""A radial model gives the same Earth in any format, or a refusal that names the cause."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corecoda.errors import InputError
from corecoda.synthetic.earth import model_path, read_model
from corecoda.synthetic.model_files.checks import mass_kg
from corecoda.synthetic.modes import solve_modes
from model_files import CARD, FORMATS, IN_KM, TAUP, bm, card, columns_of, rows, write_model
from scripts.config.earths import read_model_with_q

PREM = read_model("prem")
COLUMNS = columns_of(PREM)
LEVELS = np.array([COLUMNS[name] for name in TAUP]).T


def read(text, encoding="utf-8"):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine").write_bytes(text.encode(encoding))
        return np.array(read_model(Path(folder, "mine")).levels)


def assert_clean(levels):
    np.testing.assert_allclose(levels, LEVELS, rtol=1e-9)


def assert_clean_or_refused(text):
    try:
        levels = read(text)
    except InputError as error:
        assert "mine" in str(error)
    else:
        assert_clean(levels)


def test_the_same_earth_in_each_format_gives_the_same_modes(tmp_path):
    def modes(name):
        return solve_modes(read_model(write_model(tmp_path, name, COLUMNS)), (0, 3), (3e-4, 3e-3))

    wanted = vars(modes("model.nd"))
    for name in [*FORMATS, "model.nc"]:
        found = vars(modes(name))
        assert found["degree"].size > 10
        for key, values in wanted.items():
            scale = np.abs(values).max(initial=0)
            np.testing.assert_allclose(
                np.abs(found[key]), np.abs(values), rtol=1e-6, atol=1e-6 * scale, err_msg=name
            )


def test_a_tvel_file_is_read_as_obspy_reads_it_but_is_no_reference(tmp_path):
    from obspy.taup.velocity_model import VelocityModel

    path = write_model(tmp_path, "model.tvel", COLUMNS)
    with pytest.raises(InputError, match=r"model\.tvel: has no Q"):
        read_model(path)
    ours = np.array(read_model_with_q(path, PREM).levels)
    tops = ours[:-1][np.diff(ours[:, 0]) > 0]
    layers = VelocityModel.read_tvel_file(str(path)).layers
    for index, name in enumerate(("depth", "p_velocity", "s_velocity", "density")):
        np.testing.assert_allclose(tops[:, index], layers[f"top_{name}"])


SAVED = {
    "line ends of Windows": lambda text: text.replace("\n", "\r\n"),
    "line ends of old Macs": lambda text: text.replace("\n", "\r"),
    "title rows": lambda text: "Modèle de 1981, version 2\n\nby me\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n"),
    "tabs": lambda text: text.replace(",", "\t").replace(" ", "\t"),
    "commas": lambda text: text.replace("\t", ",") if "\t" in text else text.replace(" ", ","),
    "decimal commas": lambda text: text.replace(
        "\t" if "\t" in text else "," if "," in text else " ", ";"
    ).replace(".", ","),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", FORMATS)
def test_a_file_as_people_save_it_gives_the_same_levels(name, saved):
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert_clean(read(SAVED[saved](FORMATS[name](COLUMNS)), encoding))


@pytest.mark.parametrize("name", FORMATS)
def test_any_two_columns_swapped_give_the_clean_model_or_a_cause(name):
    isotropic = {"vph": "vp", "vsh": "vs"}
    for one, other in itertools.combinations(COLUMNS, 2):
        swapped = COLUMNS | {one: COLUMNS[other], other: COLUMNS[one]}
        in_file = [
            FORMATS[name](COLUMNS | {n: -COLUMNS[n]}) != FORMATS[name](COLUMNS)
            for n in (one, other)
        ]
        if all(in_file) and isotropic.get(other) != one:
            assert_clean_or_refused(FORMATS[name](swapped))


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(FORMATS)),
    st.dictionaries(
        st.sampled_from(sorted(IN_KM)), st.sampled_from([100, 1000, 0.01, 0.001, -1, 0]), max_size=3
    ),
    st.sets(st.sampled_from(["qp", "qs", "qkappa", "eta"]), max_size=1),
    st.booleans(),
)
def test_other_units_signs_and_orders_give_the_clean_model_or_a_cause(name, factors, negated, up):
    factors = factors | dict.fromkeys(negated, -1)
    step = -1 if up else 1
    spoilt = {key: values[::step] * factors.get(key, 1) for key, values in COLUMNS.items()}
    assert_clean_or_refused(FORMATS[name](spoilt))


@given(st.sampled_from(sorted(FORMATS)), st.floats(0, 0.98))
def test_a_file_that_is_cut_short_is_refused(name, share):
    text = FORMATS[name](COLUMNS)
    with pytest.raises(InputError, match="mine"):
        read(text[: round(share * len(text))])


@pytest.mark.parametrize(
    ("names", "step", "note"),
    [
        (("depth", "vp", "vs", "rho", "qs", "qp"), 1, "columns of Q are read in the other order"),
        (("radius", *TAUP[1:]), -1, "depth is read as radii"),
        (("radius", *TAUP[1:]), 1, "depth is read as radii"),
        (("depth", "vp", "vs", "rho", "qkappa", "qs"), 1, "Qp is read as Qκ"),
        (("depth", "rho", "vp", "vs", "qp", "qs"), 1, "Qκ is read as Qp"),
    ],
)
def test_a_column_whose_values_belie_its_place_is_read_rightly_with_a_note(
    names, step, note, caplog
):
    assert_clean(read(rows(COLUMNS, names, step=step)))
    assert note in caplog.text


def with_ocean(vs=0.0):
    """PREM as published, with 3 km of water."""
    water = {"vp": 1.45, "vph": 1.45, "vs": vs, "vsh": vs, "rho": 1.02, "eta": 1, "qs": 0}
    water |= {"qp": 57823, "qkappa": 57823}
    columns = {name: np.r_[value, value, COLUMNS[name]] for name, value in water.items()}
    depth = np.r_[0, 3, 3, COLUMNS["depth"][1:]]
    return columns | {"depth": depth, "radius": 6371 - depth}


@pytest.mark.parametrize("name", FORMATS)
def test_an_ocean_is_replaced_by_the_crust_below_it_as_in_obspys_prem(name, caplog):
    levels = read(FORMATS[name](with_ocean()))
    assert "ocean is replaced by the crust that starts at 3 km" in caplog.text
    assert list(levels[1, :3]) == [3, 5.8, 3.2]
    assert_clean(np.delete(levels, 1, axis=0))
    with pytest.raises(InputError, match=r"mine, line \d+: .* an ocean written as a solid"):
        read(FORMATS[name](with_ocean(0.001)))


def test_the_mud_under_the_ocean_of_the_published_ak135f_goes_with_it():
    model = read_model(model_path("prem").with_name("ak135f._nd"))
    assert [level[:3] for level in model.levels[:2]] == [(0, 5.8, 3.2), (3.3, 5.8, 3.2)]


def test_an_anisotropic_model_gives_the_isotropic_speeds_that_prem_publishes(caplog):
    """Under the Moho. ObsPy's file has PREM's own equivalent isotropic speeds."""
    row = int(np.argmax(COLUMNS["vp"] > 8))
    stated = {"vp": 8.02206, "vph": 8.19032, "vs": 4.39602, "vsh": 4.61180, "eta": 0.90039}
    columns = {name: values.copy() for name, values in COLUMNS.items()}
    for name, value in stated.items():
        columns[name][row] = value
    for text in (card(columns), bm(columns)):
        np.testing.assert_allclose(read(text)[row, 1:3], PREM.levels[row][1:3], atol=0.003)
    assert "Voigt average" in caplog.text
    for text in (card(columns, anisotropic=0), bm(columns, anisotropic="F")):
        assert list(read(text)[row, 1:3]) == [8.02206, 4.39602]


def test_speeds_at_another_period_are_brought_to_one_second():
    """PREM's eq. 3 gives the speeds at 200 s."""
    at_200_s = {
        name: COLUMNS[name] * (1 - np.log(200) / np.pi / np.where(COLUMNS[q] > 0, COLUMNS[q], 1e9))
        for name, q in (("vp", "qp"), ("vs", "qs"), ("vph", "qp"), ("vsh", "qs"))
    }
    assert np.abs(at_200_s["vs"] - COLUMNS["vs"]).max() > 0.09
    levels = read(card(COLUMNS | at_200_s, period_s=200))
    np.testing.assert_allclose(levels[:, 1:3], LEVELS[:, 1:3], rtol=1e-3)


def test_a_card_whose_wide_values_touch_is_read_by_its_columns():
    columns = COLUMNS | {"qkappa": np.full(len(LEVELS), 9999999.0)}
    table = np.loadtxt(rows(columns, CARD, si=True, step=-1).splitlines())
    form = "{:7.0f}.{:9.2f}{:9.2f}{:9.2f}{:9.1f}{:9.1f}{:9.2f}{:9.2f}{:9.5f}\n"
    text = f"title\n1 1.0 1\n{len(table)} 33 66\n" + "".join(form.format(*row) for row in table)
    assert "3667.809999999.0" in text
    np.testing.assert_allclose(read(text), read(card(columns)), atol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows(COLUMNS | {"rho": COLUMNS["rho"] * 1.2}, TAUP), "1.20 times the Earth's mass"),
        (rows(COLUMNS, ("depth", "radius", "vp", "vs"), ","), "has no density"),
        (rows(COLUMNS, TAUP[:5]), "no known format has 5 columns"),
        ("depth vp vs rho qs\n" + rows(COLUMNS, (*TAUP[:4], "qs")), "one column of Q"),
        (rows(COLUMNS | {"qs": 1000 / (COLUMNS["qs"] + 1e-9) % 50}, TAUP), "1000/Q"),
        (card(COLUMNS, period_s=-1), "reference period is -1 s"),
        (card(COLUMNS).replace("1.0 1\n", "1.0 0\n"), "line 2: ifdeck is 0"),
        (card(COLUMNS).rsplit("\n", 2)[0], "line 3: 88 knots are announced, but 87"),
        (bm(COLUMNS).replace("ANELASTIC T", "ANELASTIC F"), "has no Q"),
        ("MODEL_TYPE poly\nNREGIONS 11\n", "polynomials"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_cannot_be_read_is_refused_by_its_cause(text, cause):
    with pytest.raises(InputError, match=f"mine.*{cause}"):
        read(text)


def test_the_mass_of_prem_is_the_earths():
    assert mass_kg(list(PREM.levels)) == pytest.approx(5.974e24, rel=5e-4)


def test_a_q_that_the_earth_does_not_have_gets_a_warning(caplog):
    read(rows(COLUMNS | {name: 100 * COLUMNS[name] for name in ("qp", "qs")}, TAUP))
    assert "its Qs is about 31200" in caplog.text


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#N/A"])
def test_a_spreadsheets_error_does_not_comment_its_row_out(error):
    lines = rows(COLUMNS, TAUP, ",").splitlines()
    lines[20] = error + lines[20][lines[20].index(",") :]
    with pytest.raises(InputError, match="line 21"):
        read("\n".join(lines))


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_last_column_of_remarks_is_passed_over(separator):
    lines = rows(COLUMNS, TAUP, separator).splitlines()
    lines[0] += f"{separator}crust"
    lines[20] += f"{separator}lower mantle"
    heading = separator.join([*TAUP, "layer"])
    assert_clean(read("\n".join([heading, *lines])))

    lines[20] = lines[20].split(separator, 1)[1]  # a missing cell must not shift the others
    with pytest.raises(InputError, match="line 22"):
        read("\n".join([heading, *lines]))
