"""Studies that hold no phase between their stations, made of real and of simulated records."""

from dataclasses import replace

import numpy as np
import pandas as pd

from corecoda import store
from scripts.fetch.plan import read_event
from simulated import Simulation, bundled_events, overall, residual_table
from small_studies import small_study

QUIET_TIMES = [f"2005-04-{day}T{hour}:00" for day in range(20, 31) for hour in ("01", "11")]


def preprocessed(study, modes, **changes):
    """A simulation with the study's settings, and each of its events with its real spectra."""
    study.run(study.target("quality.csv"), **changes)
    paths = sorted((study.output / "work" / "15-50s" / "spectra").glob("*.h5"))
    records = [store.read_spectra(path) for path in paths]
    sources = study.output / "work" / "sources"
    events = [(read_event(sources / f"{event.id}.json"), spectra) for event, spectra in records]
    keys = ("window_s", "preprocess", "stack", "reference")
    settings = {key: study.settings[key] for key in keys if key in study.settings}
    usable = [(event, spectra) for event, spectra in events if len(spectra.channels) > 1]
    return Simulation.of(modes, changes=settings), usable


def quiet_days(folder, shared_data, modes):
    """Invented earthquakes on days of the Californian records that had none."""
    study = small_study("california-2005", folder, shared_data)
    rng = np.random.default_rng(0)
    rows = [f"{time},{rng.uniform(-50, 50)},{rng.uniform(90, 170)},20,7" for time in QUIET_TIMES]
    catalog = study.folder / "invented.csv"
    catalog.write_text("\n".join(["time,latitude,longitude,depth_km,magnitude", *rows]))
    return preprocessed(study, modes, events={"catalog": str(catalog)})


def shuffled(spectra, rng):
    """Each record is put at another station's place."""
    order = rng.permutation(len(spectra.channels))
    return replace(spectra, latitude=spectra.latitude[order], longitude=spectra.longitude[order])


def scrambled(spectra, rng):
    """Each record gets a phase of its own at each mHz, which keeps its envelope and its place."""
    hz = np.arange(spectra.bins.start, spectra.bins.stop) / (spectra.fft_length * spectra.step_s)
    knots_hz = np.arange(hz[0], hz[-1] + 1e-3, 1e-3)
    walks = rng.uniform(-np.pi, np.pi, (len(spectra.channels), len(knots_hz))).cumsum(axis=1)
    turn = np.exp(1j * np.array([np.interp(hz, knots_hz, walk) for walk in walks]))
    return replace(spectra, values=(spectra.values * turn).astype(np.complex64))


def overall_rows(simulation, studies):
    """The overall rows that have an snr, with their study's memory. A study is a list of sums."""
    tables = []
    for events in studies:
        study = simulation.study(events)
        memory = study.context.coda.memory
        table = overall(residual_table(study)).dropna(subset="snr")
        tables.append(table.assign(memory=memory.value, memory_error=memory.uncertainty))
    return pd.concat(tables)


def simulated_nulls(modes, events, station_counts=(5, 10, 20), band="15-50s"):
    """By name, the overall rows of studies of noise alone, and of a scrambled coda."""
    rng, cases = np.random.default_rng(0), {}
    whole_range = {"reference": {"distance_deg": [0, 30]}}
    for count in station_counts:
        simulation = Simulation.of(
            modes, band=band, changes=whole_range, stations=count, seed=count
        )
        noise, coda = [], []
        for event in bundled_events(7.0)[:events]:
            quiet = simulation.preprocess(simulation.record(event, coda=0))
            noise.append(simulation.blocks(event, quiet))
            coda.append(simulation.blocks(event, scrambled(simulation.spectra(event), rng)))
        size = 3 if count < 10 else 1  # one event has too few pairs at five stations
        for name, sums in {"noise": noise, "scrambled coda": coda}.items():
            studies = [sums[first : first + size] for first in range(0, events, size)]
            cases[f"{name} at {count} stations"] = overall_rows(simulation, studies)
    return cases


def real_nulls(folder, shared_data, modes, draws):
    """By name, the overall rows of real quiet days, and of real stations in the wrong places."""
    rng = np.random.default_rng(0)
    simulation, events = quiet_days(folder / "quiet", shared_data, modes)
    sums = [simulation.blocks(*each) for each in events]
    sizes = np.resize([3, 5, 9], draws)
    studies = [[sums[n] for n in rng.choice(len(sums), size, replace=False)] for size in sizes]
    quiet = overall_rows(simulation, studies)

    study = small_study("sumatra-2004", folder / "shuffled", shared_data)
    study.settings["reference"] = {"distance_deg": [0, 180]}
    simulation, [(event, spectra)] = preprocessed(study, modes)
    studies = ([simulation.blocks(event, shuffled(spectra, rng))] for _ in range(draws))
    return {"quiet days": quiet, "shuffled positions": overall_rows(simulation, studies)}
