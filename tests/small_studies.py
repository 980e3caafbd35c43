"""The small real studies of the test data, each with the settings that a user would give it."""

from workflows import Study

NO_RESPONSE = {"response": "none"}
ONE_STATION = {"autocorrelations": True}


def small_study(name, folder, shared_data, **changes):
    data = shared_data / "small-studies" / name
    own = {
        "california-2005": {
            "events": {"start": "2005-04-10", "end": "2005-05-19", "min_magnitude": 6.5},
            "stations": {"inventory": str(data)},
            "reference": {"distance_deg": [0, 25]},
        },
        "sumatra-2004": {
            "events": {"start": "2004-12-26", "end": "2004-12-26", "min_magnitude": 9},
            "stations": {"inventory": "headers"},
            "window_s": [10_000, 22_000],
            "preprocess": NO_RESPONSE,
            "stack": {"max_distance_deg": 180, "distance_bin_deg": 3},
        },
        "iquique-2014": {
            "events": {"start": "2014-04-01", "end": "2014-04-03", "min_magnitude": 7.6},
            "stations": {"inventory": str(data / "stations.csv")},
            "preprocess": NO_RESPONSE,
            "stack": ONE_STATION,
        },
        "okhotsk-2013": {
            "events": {"start": "2013-05-24", "end": "2013-05-24", "min_magnitude": 8},
            "stations": {"inventory": str(data / "stations.csv"), "responses": str(data / "RESP*")},
            "components": ["TT"],
            "stack": ONE_STATION,
        },
        "ascension-2016": {
            "events": {"start": "2016-08-29", "end": "2016-08-29", "min_magnitude": 7},
            "stations": {"inventory": str(data / "TA.station.channel.xml")},
            "components": ["ZZ", "RZ"],
            "preprocess": NO_RESPONSE,
            "stack": ONE_STATION,
        },
    }[name]
    own["events"]["catalog"] = str(shared_data / "catalogs" / "comcat_m6_1900-2023.csv")
    return Study(folder, own | {"waveforms": {"source": str(data)}} | changes)
