"""The ISC's two CSV files, CMTSOLUTION, and tables with a row of units, on a made-up event."""

from dataclasses import replace

import pytest

from corecoda.errors import InputError
from corecoda.records import Event
from scripts.catalog.events import read_catalog

TENSOR_NM = (1e20, -1.2e20, 2e19, 3e19, -4e19, 5e19)
QUAKE = Event("77", 1299822383.25, 38.32, -142.37, 24.4, 7.35)
ORIGIN = "2011-03-11,05:46:23.25, 38.3200,-142.3700, 24.4"
BULLETIN = f"""International Seismological Centre
DATA_TYPE EVENT_CATALOGUE
--EVENT--|--------ORIGIN (PRIME)--------|------MAGNITUDES-----...
  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,AUTHOR   ,TYPE  ,MAG
       77,  de,ISC      ,{ORIGIN},TRUE  ,ISC,mb, 6.5,ISC,MS, 7.1,NEIC,Mww, 7.3,GCMT,MW,7.35
       78,  kn,ISC      ,2012-01-01,00:00:00.00,41,129,0.0,TRUE,ISC,mb,6.1
       79,  ke,ISC      ,2013-01-01,00:00:00.00,41,129,9.0,

STOP
"""
GEM = """# Made up, on 2020-01-01
#  date , lat , lon , smajax, sminax, strike, q , depth , unc , q , mw , unc , q , s , mo ,fac,\
 mo_auth , mpp , mpr , mrr , mrt , mtp , mtt , str1, dip1, rake1, str2, dip2, rake2, type, eventid
 2011-03-11 05:46:23.25 , 38.32 , -142.37 , 4, 3, 90, A, 24.4, 2, A, 7.35, 0.1, A, d, 1.32, 20,\
 gcmt, 0.20, -0.40, 1.00, 0.30, 0.50, -1.20, , , , , , , , 77
"""
CMT = """ PDEW2011  3 11  5 46 23.25  38.3200 -142.3700  24.4 6.9 7.2 NOWHERE
event name:     77
time shift:     12.0000
half duration:  11.5000
latitude:       38.0000
longitude:    -142.0000
depth:          20.0000
Mrr:       1.000000e+27
Mtt:      -1.200000e+27
Mpp:       2.000000e+26
Mrt:       3.000000e+26
Mrp:      -4.000000e+26
Mtp:       5.000000e+26
"""
WITH_TENSOR = replace(QUAKE, tensor_nm=TENSOR_NM)
SOLVED = replace(WITH_TENSOR, half_duration_s=11.5)
TABLE = "id,time,lat,lon,depth,mag\n{}\n77,2011-03-11 05:46:23.25,38.32,-142.37,{},7.35\n"
FORMS = {
    "bulletin": (BULLETIN, QUAKE),
    "bulletin without types": (
        BULLETIN.partition("       78")[0].replace("ID,TYPE", "ID").replace("  de,", ""),
        QUAKE,
    ),
    "bulletin without Mw": (
        BULLETIN.replace(",NEIC,Mww, 7.3,GCMT,MW,7.35", ""),
        replace(QUAKE, magnitude=7.1),
    ),
    "gem": (GEM, WITH_TENSOR),
    "gem without a tensor": (GEM.replace("0.20, -0.40, 1.00, 0.30, 0.50, -1.20", ",,,,,"), QUAKE),
    "cmtsolution": (CMT, SOLVED),
    "cmtsolution twice": (CMT + "\n" + CMT.replace("PDEW", "PDE "), SOLVED),
    "units": (TABLE.format(",UTC,deg,deg,km,Mw", 24.4), QUAKE),
    "units in brackets": (TABLE.format("-,(yyyy-mm-dd hh:mm:ss),[°N],[°E],[km],-", 24.4), QUAKE),
    "metres": (TABLE.format(",,degrees_north,degrees_east,m,", 24400), QUAKE),
    "few metres": (TABLE.format(",,deg,deg,m,", 500), replace(QUAKE, depth_km=0.5)),
}
MISTAKES = {
    "line 2, column time: the unit 'JST'": TABLE.format(",JST,deg,deg,km,", 24.4),
    "line 2, column depth: the unit 'miles'": TABLE.format(",UTC,deg,deg,miles,", 24.4),
    "line 2, column lat: the unit 'rad'": TABLE.format(",UTC,rad,rad,km,", 24.4),
    "line 5: its last magnitude lacks": BULLETIN.replace(",MW,7.35", ",MW"),
    "line 5, column lat": BULLETIN.replace("38.3200", "138.32"),
    "line 3: the moment tensor has no whole number under fac": GEM.replace(" 20,", ","),
    "line 3: has 30 cells under 31": GEM.replace(" 4, 3,", " 4,"),
    "line 1: this solution lacks mtp": CMT.partition("Mtp")[0],
    "line 13: '5.0000' seems cut short": CMT[:-7],
    "line 14: '77' has a second source": CMT + CMT.replace("1.000000e", "1.100000e"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_earthquake(tmp_path, form):
    text, wanted = FORMS[form]
    (tmp_path / "events").write_text(text, encoding="utf-8")
    assert read_catalog([tmp_path / "events"]) == [wanted]


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_named_with_its_line(tmp_path, cause):
    (tmp_path / "events").write_text(MISTAKES[cause], encoding="utf-8")
    with pytest.raises(InputError, match=f"events, {cause}"):
        read_catalog([tmp_path / "events"])
