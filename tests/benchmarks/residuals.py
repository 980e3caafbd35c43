"""Are the residuals right, and are their error bars and statuses honest?

    ./run python tests/benchmarks/residuals.py SCRATCH_FOLDER [PART...]

bars: studies of an unchanged Earth, of 1 to 50 events at 50 stations.
dense: the same at 434 stations.
statuses: how often a phase that is not there is `ok`.
memory: planted source memories.
blind: the default study, with a change planted in the simulated Earth alone.
tensors: studies whose tensors are withheld.
weights: clustered networks, with equal weights and with the default.
radii: the same with seven radii. An hour.
nulls: small studies that hold no phase. Some are made of the test data. About 25 minutes.
locality: the measure against a sum of rays in a layer.
real: disjoint windows of a real earthquake. It needs the test data. The rest is simulated.

The folder keeps the simulated events for the next part. Empty it when the code has changed.
"""

import pickle
import sys
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from unittest.mock import patch

from measuring import SHARED, hardware

# isort: split
import numpy as np
import pandas as pd

from corecoda.bands import band_of
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz, solve_modes
from nulls import overall_rows, preprocessed, real_nulls, simulated_nulls
from scripts.residuals import station_weights
from scripts.simulate.cache import cached_modes
from simulated import (
    CHANGES,
    OPAQUE_INNER_CORE,
    Simulation,
    as_observed,
    bundled_events,
    clustered_networks,
    misplaced,
    overall,
    ray_shift_s,
    rms_in_bars,
    with_wrong_phases,
    without_phases,
    write_changed_model,
)
from small_studies import small_study
from two_wave_layer import TwoWaveLayer
from workflows import bougainville_study, parts_in_bars

SIZES = (1, 3, 10, 50)
POOL = 200
DEPTH_ERROR_KM = 15


def kept(name, work):
    path = SCRATCH / f"{name}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(work()))
    return pickle.loads(path.read_bytes())


@cache
def modes(model="ak135f_no_mud"):
    band_hz = mode_band_hz([[15, 50]])
    return kept(Path(model).stem, lambda: solve_modes(read_model(model), (0, 250), band_hz))


def pool(stations=50, memory=1.0, told="right", size=POOL, model="ak135f_no_mud", coda=1.0):
    """Events of Mw ≥ 7, each with its own phases and noise. Every 50 have their own array."""
    events = bundled_events(7.0)
    tell = {
        "right": lambda event: event,
        "depth": lambda event: misplaced(event, DEPTH_ERROR_KM),
        "no tensor": lambda event: replace(event, tensor_nm=None),
    }[told]

    def simulated(number):
        seed = 1000 + number // 50
        event = events[np.random.default_rng(seed).permutation(len(events))[number % 50]]
        options = {"stations": stations, "source_memory": memory, "seed": seed}
        simulation = Simulation.of(modes(model), modes(), **options)
        return simulation.blocks(tell(event), simulation.preprocess(simulation.record(event, coda)))

    name = f"{stations} {memory:g} {told} {Path(model).stem} {coda:g}"
    return [kept(f"{name} {number}", lambda n=number: simulated(n)) for number in range(size)]


def studies(events, size):
    """No two share an event."""
    return [events[start : start + size] for start in range(0, len(events) - size + 1, size)]


def tables(events, size):
    return pd.concat(map(Simulation.of(modes()).residuals, studies(events, size)))


def show_bars(name, events, sizes=SIZES):
    for size in sizes:
        table = tables(events, size)
        whole = overall(table)
        print(
            f"{name}, {size} events: errors in bars (rms) {rms_in_bars(table):.2f} over "
            f"{table.residual_s.count()} rows, {rms_in_bars(whole):.2f} over "
            f"{whole.residual_s.count()} of {len(whole)} overall values; their median bar "
            f"{whole.uncertainty_s.median():.2f} s, mean {whole.residual_s.mean():+.2f} s"
        )


def bars():
    for memory, told in ((1, "right"), (0.2, "right"), (1, "depth")):
        show_bars(f"50 stations, memory {memory}, {told}", pool(50, memory, told))


def dense():
    for memory in (1, 0.2):
        show_bars(f"434 stations, memory {memory}", pool(434, memory, size=100), (1, 3, 10))


def tensors():
    for memory in (1, 0.2):
        show_bars(f"no tensors, memory {memory}", pool(50, memory, "no tensor", 100), (1, 10, 50))


def statuses():
    reference = Simulation.of(modes()).reference
    opaque = str(write_changed_model(SCRATCH / "opaque.nd", OPAQUE_INNER_CORE))
    cases = {
        "noise alone": pool(size=100, coda=0),
        "an opaque inner core, PKIKP2": pool(size=100, model=opaque),
    }
    for memory in (1, 0.2):
        events = pool(memory=memory, size=100)
        cases[f"arrivals taken out, memory {memory}"] = [without_phases(e, memory) for e in events]
        cases[f"wrong phases, memory {memory}"] = [
            with_wrong_phases(event, reference, turn) for turn in (1, 2) for event in events
        ]
    for name, events in cases.items():
        for size in (1, 10, 50):
            table = tables(events, size)
            table = table.loc["PKIKP2"] if "PKIKP2" in name else table
            rows, whole = ((each.status == "ok").mean() for each in (table, overall(table)))
            print(f"{name}, {size} events: ok in {rows:.1%} of rows, {whole:.1%} of overall rows")


def memory():
    simulation = Simulation.of(modes())
    for planted in (0, 0.3, 1):
        for size in (1, 10, 50):
            events = pool(memory=planted, size=50)
            fits = [simulation.memory(study) for study in studies(events, size)]
            errors = np.array([fit.value - planted for fit in fits])
            print(
                f"memory {planted}, {len(fits)} studies of {size} events: rms error "
                f"{np.sqrt(np.mean(errors**2)):.3f}, largest {np.abs(errors).max():.3f}, "
                f"rms bar {np.sqrt(np.mean([fit.uncertainty**2 for fit in fits])):.3f}"
            )


def blind():
    for number, name in enumerate(("no change", *CHANGES)):
        model = write_changed_model(SCRATCH / f"{number}.nd", name) if number else "ak135f_no_mud"
        simulation, own = Simulation.of(modes(model), modes()), Simulation.of(modes(model))
        found, truths = [], []
        for event in bundled_events():
            spectra = simulation.spectra(event)
            found.append(simulation.blocks(event, spectra, 2))
            truths.append(as_observed(own.blocks(event, spectra, 2), found[-1]))
        truth = overall(simulation.residuals(truths, 1.0))
        print(f"{name}: fitted memory {simulation.memory(found).value:.2f}")
        for phase, row in overall(simulation.residuals(found)).iterrows():
            print(
                f"  {phase}: {row.residual_s:+.2f} ± {row.uncertainty_s:.2f}, truth "
                f"{truth.residual_s[phase]:+.2f}, ray theory {ray_shift_s(model, phase):+.2f}"
            )


def radii():
    weights((1e-4, 0.02, 0.035, 0.05, 0.07, 0.1, 0.15))


def weights(radii_deg_s=(1e-4, station_weights.RADIUS_DEG_S)):
    print("radius per period, then for each network: true error (rms), and the same in bars")
    for band in ("15-50s", "30-60s"):
        own = cached_modes(read_model("ak135f_no_mud"), (0, 250), mode_band_hz([band_of(band)]))
        simulation = Simulation.of(own, band=band, source_memory=0.4, seed=2000)
        events = bundled_events(7.5)[:24]
        recorded = {
            name: [simulation.preprocess(simulation.record(e, sites=sites)) for e in events]
            for name, sites in clustered_networks().items()
        }
        for radius_deg_s in radii_deg_s:
            line = f"{band} {radius_deg_s:.3f} °/s:"
            for name, spectra in recorded.items():
                with patch.object(station_weights, "RADIUS_DEG_S", radius_deg_s):
                    sums = list(map(simulation.blocks, events, spectra))
                rows = overall(pd.concat(simulation.residuals([each]) for each in sums))
                error_s = np.sqrt((rows.residual_s**2).mean())
                line += f"  {name} {error_s:.2f} s, {rms_in_bars(rows):.2f}"
                line += f" ({rows.residual_s.count()} of {len(rows)} ok)"
            print(line)


def nulls():
    cases = simulated_nulls(modes(), events=96) | real_nulls(SCRATCH, SHARED, modes(), draws=600)
    for name, rows in cases.items():
        print(
            f"{name}: of {len(rows)} overall rows, {(rows.snr >= 2.5).sum()} pass snr and "
            f"{(rows.status == 'ok').sum()} are ok; the highest snr is {rows.snr.max():.1f}; "
            f"{(rows.memory_error < 0.5).mean():.0%} have a known memory"
        )

    shown = ["residual_s", "uncertainty_s", "snr", "amplitude", "pairs", "status"]
    simulation, events = preprocessed(
        small_study("california-2005", SCRATCH / "c", SHARED), modes()
    )
    sums = [simulation.blocks(*each) for each in events]
    for name, part in {"all": sums, "even": sums[::2], "odd": sums[1::2]}.items():
        print(f"California, {name} events:\n{overall_rows(simulation, [part])[shown].to_string()}")


def locality():
    print("for P and then for S: the measure, and the share of a local delay that the rays show")
    # At 936 s, the tail of the second P trip reaches into the window of S.
    for trip_s, conversion_deg, q_s in product((767, 936), (5, 10, 20, 30), (250, 600, 800, 1000)):
        layer = TwoWaveLayer(conversion_deg, q_s, trip_s)
        found = (f"{layer.locality(wave):.2f} {layer.local_share(wave):5.2f}" for wave in (0, 1))
        print(f"S trip {trip_s} s, conversion {conversion_deg:2}°, Q {q_s:4}:", *found, sep="   ")


def real():
    study = bougainville_study(SCRATCH / "real", SHARED)
    study.settings["correlate"] = {"keep_pairs": False}
    splits = [(10_000, middle_s, 36_000) for middle_s in (18_000, 20_000, 23_000, 26_000)]
    found = parts_in_bars(study, [*splits, (10_000, 18_700, 27_400, 36_000)])
    for edges_s, phase, bars in found:
        print(f"windows {edges_s}, {phase}: {bars:+.2f} bars")
    print(
        f"{len(found)} differences: {np.sqrt(np.mean([f[2] ** 2 for f in found])):.2f} bars (rms)"
    )


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    SCRATCH = Path(sys.argv[1]).resolve()
    SCRATCH.mkdir(parents=True, exist_ok=True)
    sys.stdout.reconfigure(line_buffering=True)
    print(hardware())
    named = bars, dense, statuses, memory, blind, tensors, weights, radii, nulls, locality, real
    parts = {part.__name__: part for part in named}
    for chosen in sys.argv[2:] or parts:
        parts[chosen]()
