"""What the beams cost, and how well they measure the coda.

    ./run python tests/benchmarks/beams.py SCRATCH_FOLDER [cost] [calibration] [real]

cost: one event at 450 stations, beside ObsPy's array processing.
calibration: the simulated sphere, with and without a planted drift, scattering and a coda.
real: one earthquake in the US, Europe and Alaska. It needs the test data.
"""

import sys
from dataclasses import replace
from pathlib import Path

from measuring import SHARED, cost_of, cpu_s, hardware

# isort: split
import numpy as np
import pandas as pd

from beamed import (
    REAL_GROUPS,
    coda_recipe,
    delays_s,
    measured_beams,
    obspy_beam,
    planted_spectra,
    simulated_spectra,
    span_beams,
    with_drift,
)
from corecoda import store
from scripts.beams.arrays import WHOLE_ARRAY, beamed_groups
from scripts.beams.grid import SLOWNESS_S_DEG
from scripts.beams.sums import beam_sum, gather
from scripts.beams.table import measured
from scripts.simulate.array import rolling_array
from scripts.simulate.earth_modes import modes_of_earth
from simulated import DEFAULTS, bundled_events
from workflows import worldwide_study

RECIPE = coda_recipe((15, 50))
PLANTED_DRIFT_S_DEG = 0.6
ALASKA = {"name": "Alaska", "region_deg": [52, 72, -170, -128]}


def rolling_sites(event, count):
    channels = rolling_array(event.time_s, event.time_s, count)
    return np.transpose([(each.latitude, each.longitude) for each in channels])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def cost(folder):
    event = replace(bundled_events()[0], latitude=-6, longitude=155)
    sites = rolling_sites(event, 450)
    waves = [delays_s(event, sites, along_s_deg, 0.5) for along_s_deg in (-3, -2, 2, 3)]
    spectra = planted_spectra(sites, waves, 1, RECIPE)

    forming_s, beams = cpu_s(lambda: span_beams(event, spectra, RECIPE, spans=3))
    measuring_s, rows = cpu_s(lambda: [measured(beam) for beam in beams])
    summing_s, _ = cpu_s(lambda: beam_sum(*gather(beams, [WHOLE_ARRAY])))
    assert [row.status for row in rows] == ["ok"] * 3
    total_s = forming_s + measuring_s + summing_s
    print(
        f"450 stations, 30,000 s: {forming_s:.2f} CPU s to form the beams, {measuring_s:.2f} to "
        f"measure them and {summing_s:.2f} to add them, or {total_s:.2f} in all"
    )

    # ObsPy's cost is at least proportional to the stations, the segments and the slownesses.
    few, axis_s_deg = spectra.subset(np.arange(450) < 45), SLOWNESS_S_DEG[::4]
    obspy_s, _ = cpu_s(lambda: obspy_beam(few, RECIPE.band_s, axis_s_deg, 128, 3))
    scale = (450 / 45) * (60 / 3) * (len(SLOWNESS_S_DEG) / len(axis_s_deg)) ** 2
    obspy_s *= scale
    print(f"ObsPy needs at least {obspy_s:.0f} CPU s, or {obspy_s / total_s:.0f} times as much")


def calibration(folder):
    modes = modes_of_earth({"synthetic": DEFAULTS["synthetic"]}, RECIPE.band_s, 1, False)
    for count, events in ((52, bundled_events()[:20]), (200, bundled_events()[20:30])):
        plain, drifted = [], []
        for seed, event in enumerate(events):
            spectra = simulated_spectra(modes, event, rolling_sites(event, count), RECIPE, 1, seed)
            plain += measured_beams(event, spectra, RECIPE, spans=3)
            moved = with_drift(event, spectra, PLANTED_DRIFT_S_DEG)
            drifted += measured_beams(event, moved, RECIPE, spans=3)
        for planted_s_deg, beams in ((0, plain), (PLANTED_DRIFT_S_DEG, drifted)):
            found = drift_errors(beams, planted_s_deg)
            print(f"{count} stations, planted {planted_s_deg} s/°: {found}")

    events = [each for each in bundled_events(8) if each.longitude > 0][:4]
    for memory in (1, 0.6, 0.3, 0):
        beams = []
        for seed, event in enumerate(events):
            sites = rolling_sites(event, 52)
            spectra = simulated_spectra(modes, event, sites, RECIPE, memory, seed)
            beams += measured_beams(event, spectra, RECIPE, spans=3)
        values = pd.Series([beam.directionality for beam in beams])
        print(
            f"source memory {memory}: directionality {values.mean():.2f}, scatter "
            f"{values.std():.2f}; {drift_errors(beams, 0)}"
        )

    beams = []
    for seed in range(40):
        spectra = planted_spectra(rolling_sites(events[0], 52), [], 1, RECIPE, seed)
        beams += measured_beams(events[0], spectra, RECIPE, spans=3)
    print(f"noise alone: {statuses(beams)}")


def statuses(beams):
    return pd.Series([beam.status.partition(":")[0] for beam in beams]).value_counts().to_dict()


def drift_errors(beams, planted_s_deg):
    timed = [beam for beam in beams if beam.status == "ok"]
    if not timed:
        return str(statuses(beams))
    errors = np.array([beam.across_s_deg - planted_s_deg for beam in timed])
    in_bars = errors / [beam.across_error_s_deg for beam in timed]
    return (
        f"{statuses(beams)}, mean error {errors.mean():+.3f} s/°, RMS {rms(errors):.3f} s/° or "
        f"{rms(in_bars):.2f} error bars, worst {np.abs(in_bars).max():.1f}"
    )


def real(folder):
    study = worldwide_study(folder, SHARED)
    changes = {"groups": [*REAL_GROUPS, ALASKA]}
    print(f"files to figures: {cost_of(study, study.target('figures/beams.png'), **changes)}")
    table = pd.read_csv(study.output / "15-50s" / "beams.csv")
    print(table.drop(columns=["event", "data"]).to_string(index=False))
    cones = pd.read_csv(study.output / "15-50s" / "beam_cones.csv")
    print(cones.query("group == 'US' and phase in ('PcP*', 'ScS*', 'I2*')").to_string(index=False))

    (path,) = (study.output / "work" / "15-50s" / "spectra").glob("*.h5")
    event, spectra = store.read_spectra(path)
    real_controls(event, spectra, coda_recipe((15, 50), (10_000, 36_000)))


def real_controls(event, spectra, recipe):
    """The US array in disjoint halves, and with its stations' places shuffled."""
    us = spectra.subset(beamed_groups(REAL_GROUPS)[1].holds(spectra.latitude, spectra.longitude))
    rng, in_bars, shuffled = np.random.default_rng(0), [], []
    for _ in range(12):
        order = rng.permutation(len(us.channels))
        halves = (us.subset(order % 2 == half) for half in (0, 1))
        one, other = (measured_beams(event, half, recipe, spans=3) for half in halves)
        in_bars += [
            (a.across_s_deg - b.across_s_deg) / np.hypot(a.across_error_s_deg, b.across_error_s_deg)
            for a, b in zip(one, other, strict=True)
        ]
        shuffled += measured_beams(event, replace(us, values=us.values[order]), recipe, spans=3)
    print(f"halves of the US stations differ by {rms(in_bars):.2f} error bars (RMS)")
    print(f"shuffled places: {statuses(shuffled)}")


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    sys.stdout.reconfigure(line_buffering=True)
    print(hardware())
    parts = {part.__name__: part for part in (cost, calibration, real)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1], name).resolve())
