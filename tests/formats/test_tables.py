"""A table gives the clean file's values, or a message; never other values."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.errors import InputError
from corecoda.files import write_csv
from scripts.formats.tables import Column, parse_table, parse_time, read_table

COLUMNS = [
    Column("code", "text", ("station",)),
    Column("time", "time", ("origin time",), filled=True),
    Column("latitude", "number", ("lat",), bounds=(-90, 90), compass="NS"),
    Column("depth_km", "number", ("depth",), required=False),
]
FIRST = datetime(2011, 3, 11, 5, 46, 23, 500000, UTC).timestamp()
SECOND = datetime(2010, 2, 27, 18, 34, 0, 0, UTC).timestamp()
ROWS = [
    {"code": "NA", "time": FIRST, "latitude": 38.297, "depth_km": 24.4},
    {"code": "0123", "time": SECOND, "latitude": -36.1, "depth_km": None},
]
HEADER = "code,time,latitude,depth_km\n"
ONE, TWO = "NA,2011-03-11T05:46:23.5Z,38.297,24.4\n", "0123,2010-02-27T18:34:00Z,-36.1,\n"
CLEAN = HEADER + ONE + TWO
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def table(text, columns=COLUMNS):
    return parse_table(text, columns, "t.csv")


def with_times(heading, first, second):
    text = CLEAN.replace("time", heading).replace("2011-03-11T05:46:23.5Z", first)
    return text.replace("2010-02-27T18:34:00Z", second)


FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "FDSN": "#" + CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",\n", ",-\n").replace(",", "   ").replace("depth_km", "depth (km)"),
    "decimal commas": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": CLEAN.replace("38.297,24.4", '"38,297","24,4"').replace(
        "-36.1", '"-36,1"'
    ),
    "title and blank rows": f'Events, by "time\n,,,\n\n{HEADER}\n{ONE},,,\n{TWO}\n',
    "comments": f'# code, time, latitude\n{HEADER}# checked, "twice\n{ONE}{TWO}',
    "joined files": HEADER + ONE + HEADER + TWO,
    "other headings": "Station,Origin Time (UTC),LAT (°N),Depth/km\n" + ONE + TWO,
    "other columns": "n," + HEADER + '"a,\nb",' + ONE + "c," + TWO,
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "short row": CLEAN.replace("-36.1,", "-36.1"),
    "typed numbers": CLEAN.replace("38.297,24.4", "38.297° N,24.4 km").replace("-36.1", "36.1S"),
    "typeset minus": CLEAN.replace("-36.1,", "−36.1,n/a"),
    "Markdown": f"```\n{HEADER}---,---,---,---\n{ONE}{TWO}```\n".replace(",", "|"),
    "day first": with_times("time", "11/03/2011 05:46:23.5", "27/02/2010 18:34"),
    "month first": with_times("time", "3/11/2011 5:46:23.5 AM", "2/27/2010 6:34 PM"),
    "date and time": with_times("Date,Time", "11.03.2011,05:46:23.5", "27.02.2010,18:34"),
    "sheet dates": with_times("date,time", "2011-03-11 00:00:00,5:46:23.5", "2010-02-27,18:34"),
    "parts": with_times("yr,mo,day,hr,min,sec", "2011,3,11,5,46,23.5", "2010,2,27,18,34,0"),
    "parts and time": with_times("year,month,day,time", "2011,3,11,5:46:23.5", "2010,2,27,18:34"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_values(form):
    assert table(FORMS[form]) == ROWS


def test_rows_know_their_lines():
    assert [row.line for row in table(FORMS["title and blank rows"])] == [6, 8]
    assert [row.line for row in table(FORMS["other columns"])] == [2, 4]


def test_absent_columns_and_rows():
    assert table("code,lat,time\nA,1,1970-01-01 0:01\n") == [
        {"code": "A", "time": 60, "latitude": 1, "depth_km": None}
    ]
    assert table(HEADER) == []


def test_an_unclosed_quote_is_plain_text_in_fdsn_text():
    assert [row["code"] for row in table(FORMS["FDSN"].replace("NA", '"NA'))] == ['"NA', "0123"]


def test_what_is_passed_over_is_logged(caplog):
    assert table(HEADER + "#" + ONE + TWO) == ROWS[1:]
    assert "start with # are passed over: line 2" in caplog.text
    assert table(CLEAN.replace("depth_km", "Depth (mi)"))[0]["depth_km"] is None
    assert "'Depth (mi)' is passed over" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (ONE + TWO, "has no header row"),
        (CLEAN.replace("latitude", "y"), "line 1: .* has no column latitude"),
        (CLEAN.replace("time", "time (JST)"), "has no column time"),
        (CLEAN.replace("depth_km", "Latitude"), "two columns are named"),
        (CLEAN.replace("38.297", "142.4"), "line 2, column latitude: '142.4' is outside -90 to 90"),
        (CLEAN.replace("38.297", "-38.3 S"), "line 2, .*not a number"),
        (CLEAN.replace("24.4", "24 m"), "line 2, .*not a number"),
        (CLEAN.replace("24.4", "2_4"), "line 2, .*not a number"),
        (CLEAN.replace("24.4", "1e999"), "line 2, .*not a number"),
        (CLEAN.replace("38.297", "38,297"), "line 2: has 5 cells under 4 headings"),
        (FORMS["spaces"].replace("38.297", ""), "line 2: has 3 cells under 4 headings"),
        (CLEAN.replace("24.4", '"24.4'), "line 2: .*close its quote"),
        (FORMS["short row"].replace("24.4", '"24.4'), "line 2: .*close its quote"),
        (CLEAN + ONE[:-9], "line 4: .*cut short"),
        (SEMICOLONS.replace("24,4", "1.234"), "line 2, .*could be 1.234 or 1234; write"),
        (CLEAN.replace("24.4", '"1,234"'), "line 2, .*could be 1.234 or 1234; write"),
        ("code;time;lat;depth\nA;2011-03-11 5:46;38;1,234\n", "could be 1.234 or 1234"),
        (with_times("time", "", "2010-02-27 18:34"), "line 2, column time: has no value"),
        (with_times("time", "2011-03-11", "2010-02-27"), "line 2, .*no time of day"),
        (
            with_times("time", "11/03/2011 05:46", "07/02/2010 18:34"),
            "line 2, column time: '11/03/2011 05:46' .*could swap; write it as YYYY-MM-DD",
        ),
        (
            with_times("time", "27/03/2011 05:46", "02/27/2010 18:34") + "A,1/2/2010 0:00,0,0\n",
            "line 4, .*could swap",
        ),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=f"^t.csv.*{message}"):
        table(text)


@pytest.mark.parametrize("text", ["1.234,5", "1,234.5", "1 234,5", "1'234.5", "１２３４．５"])
def test_grouped_digits(text):
    assert table(SEMICOLONS.replace("24,4", text))[0]["depth_km"] == 1234.5


@pytest.mark.parametrize(
    "text",
    [
        "2011-03-11 05:46:23.500",
        "2011/3/11 5:46:23,5 UTC",
        "20110311T054623.5",
        "2011-03-11T14:46:23.5+09:00",
        "2011-03-10 21:46:23.5 -0800",
        "2011,070,05:46:23.5",
        "11-Mar-2011 05:46:23.5",
        "Frid. 11 Marc. 2011 05:46:23.5",
        "Friday, March 11th, 2011 at 5:46:23.5 a.m.",
        "Fri Mar 11 05:46:23.5 GMT 2011",
        "2011年3月11日 05:46:23.5",
    ],
)
def test_spellings_of_a_time(text):
    assert parse_time(text) == FIRST


def test_the_edges_of_the_clock():
    assert parse_time("1970-01-01") == parse_time("1970-01-01 12:00 AM") == 0
    assert parse_time("0001/02/03") == datetime(1, 2, 3, tzinfo=UTC).timestamp()
    assert parse_time("1970-01-01 12:00 PM") == 43200
    assert parse_time("1970-01-01T23:59:60") == parse_time("1970-01-01 24:00") == 86400


@pytest.mark.parametrize(
    "text",
    [
        *("03/11/2011", "11-03-11", "11-Mar-11", "2011-02-30", "2011-03", "2011", "40613.24"),
        *("46:23.5", "2011-03-11 14:46 JST", "2011-03-11 25:00", "2011-03-11 13:00 PM", ""),
        *("2011-366", "2011-03-11 05"),
    ],
)
def test_times_are_never_guessed(text):
    with pytest.raises(InputError, match="write it as YYYY-MM-DD"):
        parse_time(text)


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2599, 1, 1)),
    st.sampled_from(["%Y-%m-%dT%H", "%Y/%m/%d %H", "%d %b %Y %H", "%B %d, %Y %H", "%Y.%j %H"]),
)
def test_any_time_comes_back(moment, form):
    assert parse_time(moment.strftime(form + ":%M:%S.%f")) == moment.replace(tzinfo=UTC).timestamp()


CODES = st.sampled_from(["NA", "0123", "1E5", "00", "--", "nan", "=1+1", "@a", 'a,"b"', "'a"])


@given(st.lists(st.tuples(CODES, st.integers(-(10**9), 10**9)), max_size=5))
def test_what_we_write_comes_back(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    rows = [{"code": code, "value": number / 1000} for code, number in values]
    write_csv(path, ["code", "value"], rows)
    assert read_table(path, [Column("code", "text"), Column("value", "number")]) == rows


@pytest.mark.parametrize("heading", ["Time zone", "TZ", "UTC offset (h)"])
def test_a_column_of_time_zones_must_say_utc(heading):
    def zoned(first, second):
        return f"{heading},{HEADER}{first},{ONE}{second},{TWO}"

    assert table(zoned("UTC", "+00:00")) == table(zoned("", "0")) == ROWS
    for zone in ("JST", "+09:00", "-3", "UTC+1", "0.5"):
        with pytest.raises(InputError, match=r"t\.csv, line 3, column .* times are local"):
            table(zoned("GMT", zone))


def test_a_first_row_with_no_value_is_not_taken_for_a_row_of_units():
    columns = [
        Column("distance_deg", "number", filled=True),
        Column("phi_min_deg", "number", required=False),
    ]
    with pytest.raises(InputError, match=r"review\.csv, line 2.*distance_deg"):
        parse_table("distance_deg,phi_min_deg\nn/a,0.0\n5,0.0\n", columns, "review.csv")
