"""Earths that are not the same everywhere, and the files that describe them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from corecoda.records import Channel, iso_time
from corecoda.sphere import unit_vectors
from corecoda.synthetic.earth import read_model
from scripts.config.groups import read_groups
from scripts.config.load import merged
from scripts.config.phases import read_phases
from scripts.correlate.bins import all_pairs
from scripts.regions.groups import group_differences, group_selector
from scripts.regions.subset_times import SubsetSums
from scripts.regions.subsets import Subsets
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.choice import Criteria
from scripts.residuals.memory import mixture
from scripts.residuals.spin import SpinAngle
from scripts.residuals.structure.corrections import Corrections, sites_of
from simulated import bundled_events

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


def subset_sums(simulation, recorded, select_with):
    """`recorded` holds each event with its spectra. `select_with` makes the selector."""
    blocks = blocks_per_event(len(recorded))
    phases = simulation.phases([simulation.blocks(*each, blocks) for each in recorded])
    choices, memory = (
        [p.choice for p in phases.values()],
        next(iter(phases.values())).setting.memory,
    )
    subsets, rays = (
        Subsets(simulation.reference, memory, choices, blocks),
        simulation.config["phases"],
    )
    bins = simulation.reference.bins
    select = select_with(choices, lambda index: SpinAngle(read_phases(rays)[index], bins, "ak135"))

    def parts(event, spectra):
        pairs = all_pairs(spectra.positions, unit_vectors(event.latitude, event.longitude))
        return subsets.of_event(event, spectra, pairs, sites_of(spectra, None), select)

    criteria = Criteria.from_config(simulation.config, "ZZ")
    return phases, SubsetSums(subsets, (parts(*each) for each in recorded), criteria)


def timed_groups(simulation, recorded, entries):
    """The whole study's phases, and each group's times."""
    groups, names = read_groups(entries), list(simulation.reference.curves)
    phases, sums = subset_sums(
        simulation, recorded, lambda _, angle: group_selector(groups, names, angle)
    )
    times = {g.name: [sums.time(n, p) for p in range(len(names))] for n, g in enumerate(groups)}
    return phases, times


def noise_free(simulation, earth, recorded):
    """The events' blocks, with `earth`'s own expected correlation as the observed one."""
    knowing = replace(simulation, reference=replace(simulation.reference, modes=earth))
    truths = []
    for each in recorded:
        own, plain = (
            side.blocks(*each, blocks_per_event(len(recorded))) for side in (knowing, simulation)
        )
        mixed = np.tensordot(mixture(simulation.source_memory, own.brightness), own.windows[1:], 1)
        truths.append(replace(plain, windows=np.concatenate([mixed[None], plain.windows[1:]])))
    return simulation.phases(truths, simulation.source_memory)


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
    found = next(
        row
        for row in group_differences(timed_groups(simulation, recorded, entries)[1])
        if row["phase"] == "PKIKP2"
    )
    return found, noise_free(simulation, faster, recorded[-2:])["PKIKP2"].timing.whole.value[-1]


def radial_change_s(simulation, solve, change, folder):
    """A table of the residual that one of RADIAL_CHANGES causes, and of the correction for it."""
    rows = np.array(read_model("ak135f_no_mud").levels)
    if change == RADIAL_CHANGES[0]:
        mantle = slice(np.argmax(rows[:, 1] > 8), np.argmax(rows[:, 2] == 0))
        rows[mantle, 1:3] *= 1.01
        paths = {w: write_mantle(folder / f"{w}.nc", lambda *_: 1.0, f"d{w}") for w in ("vp", "vs")}
        models, column = {"mantle": paths}, 1
    else:
        rows[rows[:, 0] == 35, 0] = 45
        tops = [*PLAIN_CRUST["bnds"][:-1], -45]
        models, column = {"crust": str(write_crust(folder / "crust", bnds=tops))}, 0
    np.savetxt(path := folder / "changed.nd", rows)
    recorded = [(event, simulation.spectra(event)) for event in bundled_events()[3:60:19]]
    phases = noise_free(simulation, solve(path), recorded)
    weights = np.array([phase.choice.by_frequency for phase in phases.values()])
    config = merged(simulation.config, {"reference": models})
    corrections = Corrections.from_config(config, weights, simulation.reference.recipe.band_s)
    sums = corrections.bin_sums(
        (sites_of(s, None), all_pairs(s.positions, unit_vectors(0, 0))) for _, s in recorded
    )
    found = [
        (phase.timing.whole.value[-1], phase.mean_of(own)[column])
        for phase, own in zip(phases.values(), sums, strict=True)
    ]
    return pd.DataFrame(found, list(phases), ["residual_s", "correction_s"])
