"""Simulated studies in memory: the workflow's own processing, without its files and jobs."""

import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from obspy.taup.taup_create import build_taup_model

from corecoda.rays import ray, ray_curve
from corecoda.records import MARGIN_S, Channel, Segment, iso_time
from corecoda.sphere import unit_vectors
from corecoda.synthetic.earth import model_path
from corecoda.synthetic.seismograms import ground_velocity
from corecoda.synthetic.sources import seeded
from scripts.catalog.events import BUNDLED, read_catalog, select_events
from scripts.config.load import load_config, merged
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins, all_pairs
from scripts.preprocess.event import Station, gather
from scripts.preprocess.preprocess import Axes, Stretch, process, process_horizontals
from scripts.preprocess.recipe import Recipe
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.event_sums import sum_event
from scripts.residuals.events import RecordedEvent
from scripts.residuals.fields import map_fields
from scripts.residuals.reference import Reference
from scripts.residuals.selection import Criteria
from scripts.residuals.study import time_study
from scripts.residuals.tables import RESIDUAL_COLUMNS, listed_traces, residual_row, residual_rows
from scripts.simulate.array import global_network, rolling_array
from scripts.simulate.mechanisms import trial_mechanisms
from scripts.simulate.noise import noise_density

DEFAULTS = load_config(Path(__file__).resolve().parents[1] / "config")
cached_curve = cache(ray_curve)


def bundled_events(min_magnitude=7.3):
    """Those up to June 2017, so that a longer catalogue changes no test's or benchmark's study."""
    events = select_events(read_catalog([BUNDLED]), None, None, min_magnitude)
    return [event for event in events if iso_time(event.time_s) < "2017-07"]


def clustered_networks():
    """By name, the stations of networks in which most stand in a few dense clusters."""
    rng = np.random.default_rng(0)
    # Each is made of discs: the number of stations, the radius, and the centre, in degrees.
    backbone = 40, 17, 40, -100
    discs = {
        "arrays": [backbone, (40, 1, 36, -115), (40, 1.5, 42, -105), (30, 0.7, 37, -90)],
        "dense region": [backbone, (110, 4, 39, -106)],
        "two regions": [backbone, (55, 2.5, 36, -112), (55, 2.5, 41, -93)],
    }

    def places(count, radius_deg, latitude, longitude):
        offset_deg = (
            radius_deg * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
        )
        north_deg = latitude + offset_deg.imag
        return zip(
            north_deg, longitude + offset_deg.real / np.cos(np.radians(north_deg)), strict=True
        )

    def channels(parts):
        everywhere = [place for part in parts for place in places(*part)]
        return [Channel(f"XX.S{n:03}..LHZ", *place) for n, place in enumerate(everywhere)]

    return {name: channels(parts) for name, parts in discs.items()}


# The column that is changed, its factor, and the depths in km of its layer.
CHANGES = {
    "inner-core P +0.5%": (1, 1.005, 5153.5, 6371),
    "lower-mantle S +0.3%": (2, 1.003, 660, 2891.5),
    "lower-mantle S +0.5%": (2, 1.005, 660, 2891.5),
}
OPAQUE_INNER_CORE = (4, 0.05, 5153.5, 6371)


def write_changed_model(path, change):
    """ak135f_no_mud with one of CHANGES, or another such change."""
    column, factor, top_km, bottom_km = CHANGES.get(change, change)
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
    """Records come from `earth`, and the expected correlation from `reference.modes`.

    The modes' phases are random, as the real Earth's are, so the two sides do not share them.
    """

    earth: object
    reference: Reference
    config: dict
    stations: int = DEFAULTS["synthetic"]["stations"]
    noise: float = 1.0
    source_memory: float = 1.0
    random_phases: bool = True
    seed: int = 0

    @classmethod
    def of(cls, earth, reference_modes=None, band="15-50s", changes=None, **options):
        config = merged(DEFAULTS, changes or {})
        bins, keys = Bins(**config["stack"]), config["reference"]
        curves = {
            phase.name: replace(
                cached_curve(
                    phase.rays, bins.max_distance_deg + bins.distance_bin_deg, branch=phase.branch
                ),
                range_deg=np.array(phase.distance_deg),
            )
            for phase in read_phases(config["phases"])
        }
        mechanisms = trial_mechanisms(keys["mechanisms"], keys["seed"])
        recipe = Recipe.from_config(config, band)
        reference = Reference(
            reference_modes or earth,
            recipe,
            bins,
            curves,
            mechanisms,
            station_weights=keys["station_weights"],
        )
        return cls(earth, reference, config, **options)

    def record(self, event, coda=1.0, component="Z", sites=None):
        """Each station's channel and its ground velocity, noise included.

        The components N and E need an `earth` with toroidal modes. They keep the vertical's code.
        """
        recipe = self.reference.recipe
        stream, noise = "test noise" + (sites[0].code if sites else ""), self.noise
        sites = sites or rolling_array(event.time_s, event.time_s, self.stations, self.seed)
        if self.config["stations"]["inventory"] == "global-network":
            sites = global_network(self.stations, self.seed)
        start_s, step_s = recipe.window_s[0] - MARGIN_S, recipe.step_s
        count = math.ceil((recipe.window_s[1] + MARGIN_S - start_s) / step_s)
        places = [site.latitude for site in sites], [site.longitude for site in sites]
        kind = {name: getattr(self, name) for name in ("source_memory", "random_phases", "seed")}
        grid = start_s, step_s, count
        velocity = ground_velocity(self.earth, event, *places, *grid, component=component, **kind)[
            0
        ]
        if component != "Z":
            stream += component
            noise *= self.config["synthetic"]["horizontal_noise"]
        white = seeded(stream, self.seed, event.id).standard_normal(velocity.shape)
        density = noise * noise_density(np.fft.rfftfreq(count, step_s)) / math.sqrt(2 * step_s)
        velocity = coda * velocity + np.fft.irfft(np.fft.rfft(white) * density, count)
        return [
            (site, Segment(site.code, start_s, 1 / step_s, samples))
            for site, samples in zip(sites, velocity, strict=True)
        ]

    def record_horizontals(self, event, coda=1.0):
        """Each station's channel, and then its north and its east segment."""
        north, east = (self.record(event, coda, component) for component in "NE")
        return [(*first, second) for first, (_, second) in zip(north, east, strict=True)]

    def preprocess(self, records):
        """Each record is a channel, and then its segments."""
        recipe, stations = self.reference.recipe, []
        for site, *segments in records:
            spans_s = [(each.start_s, each.end_s) for each in segments]
            processed = process(list(map(Stretch, segments)), recipe)
            stations.append(Station(site.code, site, *processed, spans_s))
        return gather(stations, recipe)

    def spectra(self, event):
        return self.preprocess(self.record(event))

    def horizontal_spectra(self, event):
        """Values are [station, north and east, frequency]."""
        recipe, stations = self.reference.recipe, []
        for site, north, east in self.record_horizontals(event):
            processed = process_horizontals([Axes((Stretch(north), Stretch(east)))], recipe)
            stations.append(Station(site.code, site, *processed, [(north.start_s, north.end_s)]))
        return gather(stations, recipe)

    def recorded_event(self, event, spectra=None):
        """`event` is what the reference is told, and `spectra` what was recorded."""
        spectra = spectra or self.spectra(event)
        pairs = all_pairs(spectra.positions, unit_vectors(event.latitude, event.longitude))
        return RecordedEvent(event, spectra, pairs)

    def blocks(self, event, spectra=None, count=16):
        """The event's observed and expected sums, in `count` blocks of lapse time."""
        return sum_event(self.reference, self.recorded_event(event, spectra), count)

    def study(self, events, source_memory=None):
        """The study of these events' sums, each in as many blocks as the workflow would make."""
        fewer = [in_fewer_blocks(each, blocks_per_event(len(events))) for each in events]
        return time_study(fewer, self.reference, Criteria.from_config(self.config), source_memory)

    def memory(self, events):
        return self.study(events).context.coda.memory

    def residuals(self, events, source_memory=None, bias=False):
        """residuals.csv, indexed by phase."""
        return residual_table(self.study(events, source_memory), bias)


def residual_table(study, bias=False):
    phases = list(study.phases.values())
    rows = (residual_row(phase, trace) for phase in phases for trace in listed_traces(phase))
    rows = residual_rows(phases) if bias else rows
    table = pd.DataFrame(rows, columns=RESIDUAL_COLUMNS).set_index("phase")
    return table.assign(status=table.status.map(str))


def in_fewer_blocks(event, blocks):
    """Add neighbouring blocks."""

    def merge(by_block):
        return by_block.reshape(blocks, -1, *by_block.shape[1:]).sum(axis=1)

    arrivals = [
        replace(each, observed=merge(each.observed), expected=each.expected.apply(merge))
        for each in event.arrivals
    ]
    merged_count = event.misfit_products.shape[-1] // blocks
    misfits = event.misfit_products.reshape(-1, blocks, merged_count, blocks, merged_count)
    return replace(
        event,
        arrivals=arrivals,
        memory_products=map_fields(merge, event.memory_products),
        misfit_products=misfits.sum(axis=(2, 4)),
    )


def overall(table):
    return table[table.distance_deg.isna()]


def rms_in_bars(table):
    """Of the errors of the rows that are ok, if the true residual is 0."""
    return math.sqrt(((table.residual_s / table.uncertainty_s) ** 2).mean())


def with_observed(event, windows):
    """The event's sums, with these observed windows [block, bin, offset] for each phase."""
    each = zip(event.arrivals, windows, strict=True)
    return replace(event, arrivals=[replace(old, observed=new) for old, new in each])


def changed(event, change):
    """The event's sums, with a function applied to each phase's observed windows."""
    return with_observed(event, [change(each.observed) for each in event.arrivals])


def as_observed(truth, event, source_memory=1.0):
    """`event`, with another Earth's expected correlation as its observed one."""
    return with_observed(event, [each.expected.at(source_memory) for each in truth.arrivals])


def without_phases(event, source_memory=1.0):
    """Each arrival is taken out of the observed windows, which keep their noise."""
    noise = [each.observed - each.expected.at(source_memory) for each in event.arrivals]
    return with_observed(event, noise)


def with_wrong_phases(event, reference, turn=1):
    """Each phase's place is taken by another, which crosses its ray time at 15°."""
    distance_deg, step_s = reference.bins.distance_deg, reference.recipe.step_s
    rays_s = np.array([c.time_s(distance_deg) - c.time_s(15) for c in reference.curves.values()])
    others = np.roll([each.observed for each in event.arrivals], turn, axis=0)
    late_s = np.roll(rays_s, turn, axis=0) - rays_s
    return with_observed(event, delayed(others, late_s[:, None], step_s))


def delayed(traces, late_s, step_s):
    hz = np.fft.rfftfreq(256, step_s)
    turn = np.exp(-2j * np.pi * hz * np.asarray(late_s)[..., None])
    return np.fft.irfft(np.fft.rfft(traces, 256) * turn)[..., : traces.shape[-1]]


def misplaced(event, km):
    """Deeper by `km`, or shallower for about half of those that have the room."""
    up = event.depth_km > km and seeded("depth", event.id).random() < 0.5
    return replace(event, depth_km=event.depth_km + (-km if up else km))
