"""The three stacks side by side, in a noisy simulated study and in pure noise.

./run python tests/benchmarks/stacks.py [PICTURE.png]
"""

import sys

from measuring import hardware

# isort: split
import numpy as np
from matplotlib.figure import Figure

from corecoda.sphere import unit_vectors
from corecoda.stack import ALL_PHI_DEG
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz, solve_modes
from planted import BAND_S, BINS, CURVE, MAX_LAG_S, event_cells
from scripts.correlate.agreement import free_lags
from scripts.correlate.bins import Bins, all_pairs
from scripts.correlate.correlate import sum_cells
from scripts.correlate.nonlinear import Stacking, restack
from scripts.correlate.stack import picked_ranges, stack_cells
from scripts.pick.bootstrap import bootstrap_rows
from scripts.pick.picks import Picker
from simulated import DEFAULTS, Simulation, bundled_events

METHODS = "linear", "phase_weighted", "robust"
EVENTS, NOISE, PICKS = 30, 40, DEFAULTS["picks"]


def each_method(events, curves, bins, max_lag_s):
    """Its stacking, its stack, and its peaks over all ϕ."""
    linear = stack_cells(events, bins, max_lag_s)
    free = free_lags(events[0], bins, curves.values(), BAND_S)
    for method in METHODS:
        stacking = Stacking(method, free=free)
        stack = restack(linear, lambda: events, picked_ranges(PICKS), stacking)
        picks = (p for each in curves.items() for p in Picker(stack, *each, BAND_S, PICKS).picks())
        yield stacking, stack, [p for p in picks if (p.feature, p.phi_deg) == ("peak", ALL_PHI_DEG)]


def noisy_study(modes, picture=None):
    study, events = Simulation.of(modes, noise=NOISE), []
    for event in bundled_events()[:EVENTS]:
        spectra = study.spectra(event)
        pairs = all_pairs(spectra.positions, unit_vectors(event.latitude, event.longitude))
        events.append(sum_cells(spectra, pairs, Bins(), 3000))
    curves, found, sections = study.reference.curves, [], []
    for stacking, stack, peaks in each_method(events, curves, Bins(), 3000):
        rows = bootstrap_rows(events, peaks, curves, BAND_S, 1, DEFAULTS["bootstrap"], stacking)
        std_s = [row.get("std_s", np.nan) for row in rows if row["events"] == EVENTS]
        found.append([(p.time_s, p.snr, s) for p, s in zip(peaks, std_s, strict=True)])
        sections.append(stack.section())
    found = np.array(found)
    shared = ~np.isnan(found.sum(axis=(0, 2)))
    print(f"Medians over the {shared.sum()} peaks that every method times, with a spread:")
    for method, own in zip(METHODS, found, strict=True):
        moved_s = np.median(np.abs(own - found[0])[shared, 0])
        _, snr, std_s = np.median(own[shared], axis=0)
        print(f"  {method}: snr {snr:.1f}, spread {std_s:.2f} s, {moved_s:.2f} s from the linear")
    if picture:
        draw(sections).savefig(picture, dpi=100)


def pure_noise():
    peaks = {method: [] for method in METHODS}
    for study in range(40):
        events = [event_cells(lambda *_: -800, noise=1, seed=[study, n]) for n in range(10)]
        for stacking, _, found in each_method(events, {"ScS": CURVE}, BINS, MAX_LAG_S):
            peaks[stacking.method] += [(p.snr >= PICKS["min_snr"], p.status == "ok") for p in found]
    print("In pure noise, the share of peaks that reach min_snr, and of those that get a time:")
    for method, found in peaks.items():
        print("  {}: {:.1%}, {:.1%}".format(method, *np.mean(found, axis=0)))


def draw(sections):
    figure = Figure(figsize=(8, 3.3), layout="constrained")
    panels = figure.subplots(1, len(sections), sharey=True)
    for axes, section in zip(panels, sections, strict=True):
        shown = (section.lag_s >= 400) & (section.lag_s <= 1100)
        for distance_deg, trace in zip(
            section.distance_deg[2:21], section.ccf[2:21, shown], strict=True
        ):
            axes.plot(
                section.lag_s[shown], distance_deg + 0.8 * trace / abs(trace).max(), "k", lw=0.5
            )
        for phase, lag_s in (("PcP", 530), ("ScS", 965)):
            axes.text(lag_s, 21.2, phase, ha="center")
        axes.set(title=section.method, xlabel="Lag (s)", xlim=(400, 1100), ylim=(1, 22.5))
    panels[0].set(ylabel="Distance (°)", yticks=[5, 10, 15, 20])
    figure.suptitle(f"Simulated: {EVENTS} events, with {NOISE} times the ordinary noise", size=10)
    return figure


if __name__ == "__main__":
    print(hardware())
    earth = solve_modes(read_model("ak135f_no_mud"), (0, 250), mode_band_hz([BAND_S]))
    noisy_study(earth, *sys.argv[1:])
    pure_noise()
