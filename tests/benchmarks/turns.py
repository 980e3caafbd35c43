"""How often the flag `turned` is raised for sound and for faulty sensors, in simulated coda.

    ./run python tests/benchmarks/turns.py

One station in ten is given a fault, and each case is counted over several earthquakes.
"""

from collections import Counter
from dataclasses import replace

import measuring  # noqa: F401

# isort: split
import numpy as np

from corecoda.bands import band_of
from corecoda.sphere import unit_vectors
from scripts.preprocess.neighbours import compare_with_neighbours
from scripts.simulate.earth_modes import modes_of_earth
from simulated import DEFAULTS, Simulation, bundled_events

# The azimuths that a station's north and east truly have.
FAULTS = {
    "20°": (20, 110),
    "30°": (-30, 60),
    "180°": (180, 270),
    "swapped": (90, 0),
    "one reversed": (0, 270),
}
CASES = {
    "450 stations": ({"stations": 450}, 2),
    "450 stations, scattered coda": ({"stations": 450, "source_memory": 0.3}, 2),
    "52 stations": ({}, 8),
    "52 stations, scattered coda": ({"source_memory": 0.3}, 8),
    "14 stations at 30–60 s": ({"stations": 14, "band": "30-60s", "seed": 7}, 10),
    "14 stations at 30–60 s, scattered coda": (
        {"stations": 14, "band": "30-60s", "seed": 8, "source_memory": 0.3},
        10,
    ),
    "52 stations at 30–60 s": ({"band": "30-60s", "seed": 9}, 8),
}


def with_fault(spectra, faulty, azimuths_deg):
    angles, values = np.radians(azimuths_deg), spectra.values.copy()
    values[faulty] = np.column_stack([np.cos(angles), np.sin(angles)]) @ values[faulty]
    return replace(spectra, values=values)


def rates(simulation, events):
    counts, errors_deg, generator = Counter(), [], np.random.default_rng(0)
    for event in events:
        spectra = simulation.horizontal_spectra(event)
        source = unit_vectors(event.latitude, event.longitude)
        for name, azimuths_deg in {"": (0, 90), **FAULTS}.items():
            faulty = generator.random(len(spectra.channels)) < 0.1 * bool(name)
            planted = with_fault(spectra, faulty, azimuths_deg)
            checks = compare_with_neighbours(
                planted, source, simulation.reference.recipe.band_s, 3, 15
            )
            for check, bad in zip(checks, faulty, strict=True):
                kind = name if bad else "sound, among faults" if name else "sound"
                counts.update([(kind, "all"), (kind, bool(check.turn_doubt))])
                counts[kind, "other"] += bool(check.doubt and not check.turn_doubt)
                counts[kind, "unjudged"] += check.delay_s is None and not check.doubt
                if kind == "30°" and check.turn_deg is not None:
                    errors_deg.append(check.turn_deg - azimuths_deg[0])
    for kind in ("sound", "sound, among faults", *FAULTS):
        found = (counts[kind, key] for key in (True, "all", "other", "unjudged"))
        print("  {}: {} of {} turned, {} out of phase, {} not judged".format(kind, *found))
    print(f"  the angle of 30° is found to {np.median(np.abs(errors_deg)):.1f}° (median)")


if __name__ == "__main__":
    for case, (options, count) in CASES.items():
        print(case)
        band_s = band_of(options.get("band", "15-50s"))
        earth = modes_of_earth({"synthetic": DEFAULTS["synthetic"]}, band_s, 1, True)
        rates(Simulation.of(earth, **options), bundled_events()[3::7][:count])
