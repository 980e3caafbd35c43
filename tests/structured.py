"""Earths that are not the same everywhere, and the files that describe them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from corecoda.records import Channel, iso_time
from corecoda.sphere import unit_vectors
from corecoda.synthetic.earth import read_model
from scripts.config.groups import read_groups
from scripts.config.load import merged
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins, all_pairs
from scripts.regions.event_sets import SetStudy
from scripts.regions.groups import GroupSelector, TimedGroups
from scripts.regions.spin_angle import SpinAngle
from scripts.residuals.binned_pairs import EventPairs
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.events import Sites
from scripts.residuals.phase_stack import OVERALL
from scripts.residuals.structure.corrections import Corrections
from scripts.residuals.structure.models import read_structure
from scripts.residuals.study import with_delays
from simulated import as_observed, bundled_events

US_REGIONS = {
    "west": [24, 50, -125, -104],
    "centre": [24, 50, -104, -87],
    "east": [24, 50, -87, -66],
}
# An array near the pole, across the date line, and one near the equator.
CENTRES = {"polar": (72, 178), "equatorial": (10, 20)}
TWO_EARTHS = ("regions", "angles", "years")
RADIAL_CHANGES = ("mantle 1% faster", "crust 10 km thicker")
# ak135's crust in CRUST1.0's layers: their tops in km above sea level, vp, vs and density.
PLAIN_CRUST = {
    "bnds": [0, 0, 0, 0, 0, 0, -20, -28, -35],
    "vp": [1.5, 3.81, 0, 0, 0, 5.8, 6.5, 6.5, 8.04],
    "vs": [0, 1.94, 0, 0, 0, 3.46, 3.85, 3.85, 4.48],
    "rho": [1.02, 0.92, 0, 0, 0, 2.72, 2.92, 2.92, 3.32],
}


def shallow_models(shared_data):
    earth = shared_data / "earth"
    names = {"vp": "HMSL-P06_dvp.nc", "vs": "HMSL-S06_dvs.nc"}
    mantle = {wave: str(earth / "mantle" / name) for wave, name in names.items()}
    return {"crust": str(earth / "crust1.0"), "mantle": mantle}


def write_crust(folder, kinds=tuple(PLAIN_CRUST), **changes):
    """The same column in every cell."""
    folder.mkdir(exist_ok=True)
    for kind in kinds:
        row = " ".join(f"{value:6.2f}" for value in (PLAIN_CRUST | changes)[kind])
        (folder / f"crust1.{kind}").write_text(f"{row}\n" * 64800)
    return folder


def write_mantle(path, values, name="dvp", units="%", axes=None, form="NETCDF4", **attributes):
    """`values` is a function of depth, latitude and longitude, or several by their names."""
    import netCDF4

    grid = {"depth": np.linspace(50, 2850, 29), "latitude": np.arange(-88.0, 90, 4)}
    grid = grid | {"longitude": np.arange(-178.0, 180, 4)} | (axes or {})
    places = np.meshgrid(*grid.values(), indexing="ij")
    with netCDF4.Dataset(path, "w", format=form) as file:
        for axis, at in grid.items():
            file.createDimension(axis, len(at))
            file.createVariable(axis, "f4", axis)[:] = at
        file["depth"].units = "km"
        for own, function in (values if isinstance(values, dict) else {name: values}).items():
            variable = file.createVariable(own, "f4", tuple(grid))
            variable.setncatts(({"units": units} if units else {}) | attributes)
            variable[:] = np.broadcast_to(function(*places), places[0].shape)
    return str(path)


def array_records(simulation, event, centre, earth=None, count=16):
    """The records of a disc of stations, 12° in radius, around one of CENTRES."""
    rng = np.random.default_rng([simulation.seed, list(CENTRES).index(centre)])
    middle = unit_vectors(*CENTRES[centre])
    east = np.cross([0, 0, 1], middle) / np.hypot(*middle[:2])
    places = np.radians(12) * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    x, y, z = (
        middle + np.outer(places.real, east) + np.outer(places.imag, np.cross(middle, east))
    ).T
    sites = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).T
    channels = [Channel(f"{centre[:2].upper()}.S{n}..LHZ", *site) for n, site in enumerate(sites)]
    return replace(simulation, earth=earth or simulation.earth).record(event, sites=channels)


def corrections_of(simulation, study, models):
    """For the `crust` and the `mantle` of `models`, as the config's `reference` names them."""
    structure = read_structure(merged(simulation.config["reference"], models))
    phases = study.fit.corrected_phases(read_phases(simulation.config["phases"]))
    reference = simulation.reference
    return Corrections(structure, phases, reference.recipe.band_s, reference.bins, "ak135")


def whole_and_sets(simulation, recorded, models=None):
    """The timed study of some events with their spectra, and what its sets of pairs take over."""
    events = [simulation.recorded_event(*each) for each in recorded]
    blocks = blocks_per_event(len(recorded))
    study = simulation.study([simulation.blocks(*each, blocks) for each in recorded])
    corrections = corrections_of(simulation, study, models) if models else None
    study = with_delays(study, corrections, events)
    return study, SetStudy(events, study.context, study.fit.selections, corrections)


def spin_angle(simulation, phase):
    phases = read_phases(simulation.config["phases"])
    return SpinAngle(phases[phase], simulation.reference.bins, "ak135")


def timed_groups(simulation, recorded, entries, models=None):
    """The whole study, and its groups."""
    study, sets = whole_and_sets(simulation, recorded, models)
    names = list(simulation.reference.curves)
    selector = GroupSelector(read_groups(entries), names, partial(spin_angle, simulation))
    return study, TimedGroups(sets, selector)


def noise_free(simulation, earth, recorded):
    """The study, with `earth`'s own expected correlation as the observed one."""
    knowing = replace(simulation, reference=replace(simulation.reference, modes=earth))
    blocks, memory = blocks_per_event(len(recorded)), simulation.source_memory
    truths = [
        as_observed(knowing.blocks(*each, blocks), simulation.blocks(*each, blocks), memory)
        for each in recorded
    ]
    return simulation.study(truths, memory)


def overall_s(phase):
    """A phase's overall residual, whatever its status."""
    return phase.timing.residual_s.value[OVERALL]


def two_earths(simulation, faster, events, kind):
    """PKIKP² where, or when, the Earth is `faster`, minus the rest; and that difference's truth."""
    changed = events if kind != "years" else events[len(events) // 2 :]
    earths = {"polar": faster, "equatorial": faster if kind == "years" else None}
    recorded = []
    for event in events:
        arrays = (
            array_records(simulation, event, name, earth if event in changed else None)
            for name, earth in earths.items()
        )
        recorded.append((event, simulation.preprocess([r for each in arrays for r in each])))
    limits = {
        "regions": [{"region_deg": [55, 90, 120, -120]}, {"region_deg": [-10, 30, 0, 40]}],
        "angles": [{"spin_angle_deg": [0, 35]}, {"spin_angle_deg": [55, 90]}],
        "years": [
            {"start": iso_time(changed[0].time_s - 1)},
            {"end": iso_time(changed[0].time_s - 1)},
        ],
    }[kind]
    entries = [{"name": name} | own for name, own in zip(("changed", "rest"), limits, strict=True)]
    _, groups = timed_groups(simulation, recorded, entries)
    found = next(row for row in groups.difference_rows() if row["phase"] == "PKIKP2")
    return found, overall_s(noise_free(simulation, faster, recorded[-2:]).phases["PKIKP2"])


def radial_change_s(simulation, solve, change, folder):
    """A table of the residual that one of RADIAL_CHANGES causes, and of the correction for it."""
    rows = np.array(read_model("ak135f_no_mud").levels)
    if change == RADIAL_CHANGES[0]:
        mantle = slice(np.argmax(rows[:, 1] > 8), np.argmax(rows[:, 2] == 0))
        rows[mantle, 1:3] *= 1.01
        paths = {w: write_mantle(folder / f"{w}.nc", lambda *_: 1.0, f"d{w}") for w in ("vp", "vs")}
        models = {"mantle": paths}
    else:
        rows[rows[:, 0] == 35, 0] = 45
        tops = [*PLAIN_CRUST["bnds"][:-1], -45]
        models = {"crust": str(write_crust(folder / "crust", bnds=tops))}
    np.savetxt(path := folder / "changed.nd", rows)
    recorded = [(event, simulation.spectra(event)) for event in bundled_events()[3:60:19]]
    study = noise_free(simulation, solve(path), recorded)
    events = [simulation.recorded_event(*each) for each in recorded]
    phases = with_delays(study, corrections_of(simulation, study, models), events).phases
    found = [(overall_s(phase), phase.delays().total_s) for phase in phases.values()]
    return pd.DataFrame(found, list(phases), ["residual_s", "correction_s"])


def sites_and_pairs(places):
    """From rows of latitude, longitude and perhaps the elevation in km."""
    latitude, longitude, *elevation_km = np.array(places, float).T
    sites = Sites(latitude, longitude, *elevation_km or [np.nan * latitude])
    return sites, all_pairs(sites.positions, unit_vectors(0, 50))


def one_pair(places):
    """The pair of two places, alone in a bin."""
    sites, pairs = sites_and_pairs(places)
    return EventPairs.of(sites, np.ones(2), pairs, Bins(1, 180)).in_bins(np.zeros(1, int), 1)
