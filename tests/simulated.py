"""Simulated studies in memory: the workflow's own processing, without its files and jobs."""

import math
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from obspy.taup.taup_create import build_taup_model

from corecoda.pairs import all_pairs
from corecoda.rays import ray, ray_curve
from corecoda.records import MARGIN_S, Segment
from corecoda.sphere import unit_vectors
from corecoda.synthetic.earth import model_path
from corecoda.synthetic.seismograms import ground_velocity
from corecoda.synthetic.sources import seeded
from scripts.catalog.events import BUNDLED, read_catalog, select_events
from scripts.config.load import load_config, merged
from scripts.correlate.correlate import sum_cells
from scripts.correlate.stack import stack_cells
from scripts.measure.expected import Reference
from scripts.measure.residuals import compare
from scripts.measure.twins import EventTwin
from scripts.preprocess.event import Station, gather
from scripts.preprocess.preprocess import Stretch, process
from scripts.simulate.array import rolling_array
from scripts.simulate.noise import noise_density

DEFAULTS = load_config(Path(__file__).resolve().parents[1] / "config")
cached_curve = cache(ray_curve)


def bundled_events(min_magnitude=7.3):
    return select_events(read_catalog([BUNDLED]), None, None, min_magnitude)


# The column of the speed that is raised, its factor, and the depths in km of its layer.
CHANGES = {
    "inner-core P +0.5%": (1, 1.005, 5153.5, 6371),
    "lower-mantle S +0.3%": (2, 1.003, 660, 2891.5),
    "lower-mantle S +0.5%": (2, 1.005, 660, 2891.5),
}


def write_changed_model(path, change):
    """ak135f_no_mud with one of CHANGES."""
    column, factor, top_km, bottom_km = CHANGES[change]
    rows = [line.split() for line in model_path("ak135f_no_mud").read_text().splitlines()]
    inside = [row for row in rows if len(row) > 1 and top_km <= float(row[0]) <= bottom_km]
    # A discontinuity has two rows, and only the one that faces the layer belongs to it.
    for row in inside[1 : -1 if inside[-1][0] == inside[-2][0] else None]:
        row[column] = f"{float(row[column]) * factor:.6f}"
    Path(path).write_text("".join(" ".join(row) + "\n" for row in rows))
    return path


def ray_shift_s(model, phase):
    """How much later than in ak135f_no_mud TauP has the phase at 10°."""
    if not Path(model).is_file():
        return 0.0
    built = Path(model).with_suffix(".npz")
    if not built.exists():
        build_taup_model(str(model), str(built.parent), verbose=False)
    return ray(phase, 10, str(built)).time_s - ray(phase, 10, "ak135f_no_mud").time_s


@dataclass
class Simulation:
    """Records come from `earth`, and the expected correlation from `reference.modes`."""

    earth: object
    reference: Reference
    config: dict
    stations: int = DEFAULTS["synthetic"]["stations"]
    noise: float = 1.0
    seed: int = 0

    @classmethod
    def of(cls, earth, reference_modes=None, band="15-50s", changes=None, **options):
        config = merged(DEFAULTS, changes or {})
        reference = Reference.from_config(reference_modes or earth, config, band)
        return cls(earth, reference, config, **options)

    def record(self, event):
        """Each station's channel and its ground velocity, noise included."""
        recipe = self.reference.recipe
        sites = rolling_array(event.time_s, event.time_s, self.stations, self.seed)
        start_s, step_s = recipe.window_s[0] - MARGIN_S, recipe.step_s
        count = math.ceil((recipe.window_s[1] + MARGIN_S - start_s) / step_s)
        places = [site.latitude for site in sites], [site.longitude for site in sites]
        velocity = ground_velocity(self.earth, event, *places, start_s, step_s, count)[0]
        white = seeded("test noise", self.seed, event.id).standard_normal(velocity.shape)
        density = self.noise * noise_density(np.fft.rfftfreq(count, step_s)) / math.sqrt(2 * step_s)
        velocity = velocity + np.fft.irfft(np.fft.rfft(white) * density, count)
        return [
            (site, Segment(site.code, start_s, 1 / step_s, samples))
            for site, samples in zip(sites, velocity, strict=True)
        ]

    def preprocess(self, records):
        recipe = self.reference.recipe
        stations = [
            Station(site.code, site, *process([Stretch(s)], recipe), [(s.start_s, s.end_s)])
            for site, s in records
        ]
        return gather(stations, recipe)

    def correlate(self, event, spectra):
        pairs = all_pairs(spectra.positions, unit_vectors(event.latitude, event.longitude))
        return pairs, sum_cells(
            spectra, pairs, self.reference.bins, self.reference.recipe.max_lag_s
        )

    def stack(self, cells):
        return stack_cells(cells, self.reference.bins, self.reference.recipe.max_lag_s)

    def curves(self):
        reach_deg = self.reference.bins.max_distance_deg + 1
        return {phase: cached_curve(phase, reach_deg) for phase in self.config["phases"]}

    def twin(self, event, withhold_tensor=False):
        spectra = self.preprocess(self.record(event))
        pairs, cells = self.correlate(event, spectra)
        known = replace(event, tensor_nm=None) if withhold_tensor else event
        flat = np.zeros((len(self.config["phases"]), self.reference.bins.shape[0]))
        stations = partial(self._stations, known, pairs, spectra)
        return EventTwin(cells, self.reference.expected(known, spectra).ccf_sum, flat, stations)

    def _stations(self, event, pairs, spectra):
        return pairs, spectra, list(self.reference.spectra(event, spectra))

    def residuals(self, twins):
        """The rows of residuals.csv."""
        found = compare(twins, len(twins), self.reference, self.curves(), self.config)
        return [each.row for each in found]
