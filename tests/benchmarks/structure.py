"""Groups, corrections and ellipticity, for docs/validation.md.

./run python tests/benchmarks/structure.py SCRATCH_FOLDER [PART...]

The parts are groups, chance, radial, flattening, real and ellipticity.
The last two need the test data.
"""

import sys
from pathlib import Path

from measuring import SHARED

# isort: split
import numpy as np
import pandas as pd

from corecoda import store
from corecoda.records import iso_time
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz
from flattened import FLATTENING_CASES, ScalarEarth, flattening_s
from scripts.config.groups import read_groups
from scripts.config.load import merged
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.residuals.events import Sites
from scripts.residuals.matching import part_centres_hz
from scripts.residuals.structure.corrections import CorrectedPhase, Corrections
from scripts.residuals.structure.models import read_structure
from scripts.residuals.study import StudyFit
from scripts.residuals.timing import split_period_s
from scripts.simulate.cache import cached_modes
from simulated import DEFAULTS, Simulation, bundled_events, write_changed_model
from structured import (
    RADIAL_CHANGES,
    TWO_EARTHS,
    US_REGIONS,
    radial_change_s,
    shallow_models,
    timed_groups,
    two_earths,
)
from workflows import bougainville_study, worldwide_study

BAND_S = (15, 50)
ABROAD = {"Alaska": [52, 72, -170, -130], "Europe": [35, 62, -12, 32]}
SEEDS = 6
HALVES = {"north": [0, 90, -180, 180], "south": [-90, 0, -180, 180]}


def solved(model):
    return cached_modes(read_model(model), (0, 250), mode_band_hz([BAND_S]), threads=2)


def groups(folder):
    """The difference between two Earths, against the changed one's own expected correlation."""
    modes = solved("ak135f_no_mud")
    faster = solved(write_changed_model(folder / "faster.nd", "inner-core P +0.5%"))
    rows = []
    for seed in range(SEEDS):
        simulation = Simulation.of(modes, changes={"phases": ["PKIKP2"]}, seed=seed)
        events = bundled_events(7.0)[seed :: SEEDS * 3]
        for kind in TWO_EARTHS:
            found, truth_s = two_earths(simulation, faster, events, kind)
            rows.append({"kind": kind, "truth_s": truth_s, **found})
    table = pd.DataFrame(rows)
    table["bars"] = (table.residual_s - table.truth_s) / table.uncertainty_s
    print(table[["kind", "truth_s", "residual_s", "uncertainty_s", "bars"]].round(2))
    print(table.groupby("kind").bars.agg(lambda bars: np.sqrt((bars**2).mean())))


def chance(folder):
    """The differences between groups in one Earth, whose truth is 0, in their error bars."""
    modes, bars = solved("ak135f_no_mud"), {}
    entries = [{"name": name, "region_deg": box} for name, box in HALVES.items()]
    for seed in range(3 * SEEDS):
        simulation = Simulation.of(modes, seed=seed, source_memory=0.3)
        events = bundled_events(7.0)[3 * seed :][:4]
        recorded = [(event, simulation.spectra(event)) for event in events]
        south = np.median(recorded[0][1].latitude)
        entries[0]["region_deg"][0] = entries[1]["region_deg"][1] = south
        parted = iso_time(events[2].time_s - 1)
        dates = [{"name": "early", "end": parted}, {"name": "late", "start": parted}]
        for row in timed_groups(simulation, recorded, entries + dates)[1].difference_rows():
            if row["status"].ok:
                key = row["group"], row["minus"]
                bars.setdefault(key, []).append(row["residual_s"] / row["uncertainty_s"])
    for key, values in bars.items():
        print(key, f"{np.sqrt(np.mean(np.square(values))):.2f} bars (RMS) in {len(values)}")


def radial(folder):
    simulation = Simulation.of(solved("ak135f_no_mud"), source_memory=0.3)
    for change in RADIAL_CHANGES:
        print(change, radial_change_s(simulation, solved, change, folder), sep="\n")


def flattening(folder):
    model = read_model("ak135f_no_mud")
    earths = {wave: ScalarEarth(model, wave) for wave in "PS"}
    print("phase, stations: ray, coupled modes, splitting alone (s)")
    for phase, wave in (("PcP", "P"), ("ScS", "S"), ("PKIKP2", "P")):
        for sites in FLATTENING_CASES:
            print(phase, sites, np.round(flattening_s(earths[wave], phase, sites), 2))


def real(folder):
    """Regions of the real earthquake, and what the crust adds at long and at short periods."""
    study, data = bougainville_study(folder / "real", SHARED), SHARED / "bougainville-2017"
    regions = US_REGIONS | ABROAD
    changes = {
        "stations": {"inventory": str(data / "stations*.txt")},
        "waveforms": {"source": str(data / "waveforms*")},
        "correlate": {"keep_pairs": False},
        "reference": shallow_models(SHARED) | {"distance_deg": [4, 20]},
        "groups": [{"name": name, "region_deg": box} for name, box in regions.items()],
    }
    study.settings = merged(study.settings, changes)
    study.run(study.target("groups.csv"))
    table = pd.read_csv(study.output / "15-50s" / "groups.csv")
    names = [
        "residual",
        "uncertainty",
        "ellipticity",
        "crust",
        "mantle",
        "corrected",
        "long",
        "short",
    ]
    print(table[["group", "phase", *(f"{name}_s" for name in names), "pairs"]].round(2).to_string())

    config = merged(DEFAULTS, study.settings)
    fit = store.read_fields(study.output / "work/15-50s/study_fit.h5", StudyFit)
    structure, bins = read_structure(config["reference"]), Bins.from_config(config)
    (path,) = (study.output / "15-50s" / "correlations").iterdir()
    spectra, pairs = store.read_spectra(path)[1], store.read_pairs(path)[1]
    sites = Sites(spectra.latitude, spectra.longitude, np.nan * spectra.latitude)

    def crust_s(in_part):
        weights = [selection.frequency_weights * in_part for selection in fit.selections]
        each = zip(read_phases(config["phases"]), weights, strict=True)
        phases = [CorrectedPhase(phase, own / own.sum()) for phase, own in each]
        delays = Corrections(structure, phases, BAND_S, bins, "ak135").of_pairs(sites, pairs)
        return np.array([of_phase.crust_s for of_phase in delays])

    print("crust_s of PcP, ScS and PKIKP2, long periods minus short")
    long = part_centres_hz(BAND_S) < 1 / split_period_s(BAND_S)
    apart_s = crust_s(long) - crust_s(~long)
    near = (pairs.distance_deg > 4) & (pairs.distance_deg < 20)
    for group in read_groups(changes["groups"]):
        inside = group.holds(sites.latitude, sites.longitude)
        members = near & inside[pairs.first] & inside[pairs.second]
        print(group.name, apart_s[:, members].mean(axis=1).round(2))


def ellipticity(folder):
    """How much of the predicted delay the real times show, from place to place. 1 is all of it."""
    study = worldwide_study(folder / "world", SHARED)
    changes = {
        "reference": shallow_models(SHARED),
        "map": {"cell_deg": 30, "max_distance_deg": 150},
    }
    study.run(study.target("map.csv"), **changes)
    cells = pd.read_csv(study.output / "15-50s" / "map.csv").query("status == 'ok'")
    cells = cells.assign(seen_s=cells.corrected_s + cells.ellipticity_s)
    cells["place"] = cells.groupby(["latitude", "longitude"]).ngroup()

    def slope(rows):
        """Each phase has a mean of its own, which holds the reference model's error."""
        design = np.column_stack([rows.ellipticity_s, pd.get_dummies(rows.phase)]).astype(float)
        weight = 1 / rows.uncertainty_s.to_numpy()
        return np.linalg.lstsq(design * weight[:, None], rows.seen_s * weight)[0][0]

    is_inner = cells.phase.str.contains("I")
    for name, rows in {"outside the inner core": cells[~is_inner], "all": cells}.items():
        left_out = [slope(rows[rows.place != place]) for place in rows.place.unique()]
        error = np.std(left_out) * np.sqrt(len(left_out) - 1)
        print(
            f"{name}: {slope(rows):.2f} ± {error:.2f}, from {len(rows)} times of "
            f"{rows.phase.nunique()} features in {len(left_out)} cells"
        )
    core = cells.query("phase == 'I2*'").sort_values("latitude")
    print(core[["latitude", "longitude", "corrected_s", "uncertainty_s"]].round(1).to_string())


if __name__ == "__main__":
    scratch = Path(sys.argv[1]).resolve()
    scratch.mkdir(parents=True, exist_ok=True)
    parts = {
        part.__name__: part for part in (groups, chance, radial, flattening, real, ellipticity)
    }
    for name in sys.argv[2:] or parts:
        parts[name](scratch)
