"""Are the horizontal components right, and what do they cost? All is simulated.

    ./run python tests/benchmarks/components.py SCRATCH_FOLDER [PART...] [--min-magnitude 7.3]

workflow: the target `residuals` with ZZ alone and with all five components, on an Earth whose lower
    mantle has faster S waves than the reference's. The modes are solved first, and are not timed.
report: the last workflow's table and picture again.
bars: TT's errors over its error bars, for several seeds of an unchanged Earth.
dense: the cost of one event's observed and expected sums at 450 stations.
"""

import argparse
import os
import shutil
from pathlib import Path

from measuring import cost_of, cpu_s, hardware

# isort: split
import pandas as pd

from corecoda import store
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz
from scripts.figures.style import PAGE_IN, new_figure, save
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.events import RecordedEvents
from scripts.simulate.cache import cached_modes
from simulated import (
    as_observed,
    bundled_events,
    overall,
    ray_shift_s,
    rms_in_bars,
    write_changed_model,
)
from simulated_components import ComponentSimulation
from workflows import Study

COMPONENTS = ["ZZ", "RR", "TT", "ZR", "RZ"]
PHASES = ["PcP", "PcS", "ScS", "PKIKP2"]


def modes(model="ak135f_no_mud", toroidal=True):
    return cached_modes(read_model(model), (0, 250), mode_band_hz([[15, 50]]), toroidal=toroidal)


def workflow(scratch, min_magnitude):
    model = write_changed_model(scratch / "changed.nd", "lower-mantle S +0.3%")
    settings = {"events": {"min_magnitude": min_magnitude}, "synthetic": {"model": str(model)}}
    costs = []
    for components in (["ZZ"], COMPONENTS):
        for each in (model, "ak135f_no_mud"):
            modes(each, toroidal=len(components) > 1)
        shutil.rmtree(folder := scratch / "-".join(components), ignore_errors=True)
        study = Study(folder, settings | {"components": components, "phases": PHASES})
        costs.append(cost_of(study, "residuals"))
        print(f"{', '.join(components)}: {costs[-1]}", flush=True)
    ratios = (getattr(costs[1], name) / getattr(costs[0], name) for name in ("wall_s", "cpu_s"))
    print("all five over ZZ: {:.1f} in time, {:.1f} in CPU time".format(*ratios))
    report(scratch, min_magnitude)


def report(scratch, min_magnitude):
    output, model = scratch / "-".join(COMPONENTS) / "out", scratch / "changed.nd"
    band, rows = output / "15-50s", {}
    alone = pd.read_csv(scratch / "ZZ" / "out" / "15-50s" / "residuals.csv")
    print("ZZ is the same in both:", alone.equals(pd.read_csv(band / "residuals.csv")))
    for component in COMPONENTS:
        folder = band / component.replace("ZZ", "")
        table, picks = (pd.read_csv(folder / f"{name}.csv") for name in ("residuals", "picks"))
        peaks = picks.query("feature == 'peak' and phi_max_deg - phi_min_deg == 90")
        rows[component] = overall(table).set_index("phase")
        rows[component]["true_s"] = true_shifts_s(output, folder, modes(model), component)
        rows[component]["picks"] = (peaks.status == "ok").groupby(peaks.phase).sum()
    found = pd.concat(rows).assign(status=lambda each: each.status.str[:20])
    shifts_s = {phase: ray_shift_s(model, phase) for phase in PHASES}
    found["ray_s"] = found.index.get_level_values("phase").map(shifts_s)
    columns = ["events", "residual_s", "uncertainty_s", "true_s", "ray_s", "snr", "source_bias_s"]
    columns += ["distance_min_deg", "distance_max_deg", "picks", "status"]
    print(found[columns].round(2).to_string())
    draw(band, scratch / "components.png")


def draw(band, path):
    """The picture of docs/components.md."""
    figure, curves = new_figure(PAGE_IN, 2.9), store.read_rays(band.parent / "work" / "rays.h5")
    panels = figure.subplots(1, len(COMPONENTS), sharey=True)
    for axes, component in zip(panels, COMPONENTS, strict=True):
        section = store.read_stack(band / component.replace("ZZ", "") / "stack.h5").section()
        ccf = section.ccf / section.ccf[:, section.lag_s > 400].std(axis=1, keepdims=True)
        grid = section.distance_deg, section.lag_s, ccf.T
        mesh = axes.pcolormesh(*grid, cmap="RdBu_r", vmin=-5, vmax=5)
        axes.set(title=component, xlabel="Distance (°)", ylim=(450, 1100))
    for phase in PHASES[:3]:
        panels[0].text(1, curves[phase].time_s(0) + 55, phase)
    panels[0].set_ylabel("Lag (s)")
    figure.colorbar(mesh, ax=panels, label="Multiples of the trace's RMS", extend="both")
    save(figure, [path], simulated=True)


def true_shifts_s(output, folder, earth, component):
    """The residuals that the changed Earth's own expected correlation has. They hold no noise."""
    paths = sorted(folder.glob("correlations/*.h5"))
    recorded = RecordedEvents(
        paths, [output / "work" / "sources" / f"{p.stem}.json" for p in paths]
    )
    blind, knowing = (
        ComponentSimulation.of(earth, each, changes={"phases": PHASES}).on(component)
        for each in (modes(), earth)
    )
    blocks = blocks_per_event(len(recorded))
    events = [
        as_observed(*(each.blocks(own.event, own.spectra, blocks) for each in (knowing, blind)))
        for own in recorded
    ]
    return overall(blind.residuals(events, 1)).residual_s


def bars(scratch, min_magnitude):
    events, tables = bundled_events(min_magnitude)[:30], []
    for seed, memory in enumerate([1, 1, 1, 0.3]):
        simulation = ComponentSimulation.of(modes(), seed=seed, source_memory=memory).on("TT")
        blocks = [simulation.blocks(event) for event in events]
        for size in (1, 3, 10, 30):
            for start in range(0, len(blocks) - size + 1, size):
                table = simulation.residuals(blocks[start : start + size])
                tables.append(table.assign(size=size, seed=seed))
    found = pd.concat(tables).query("status == 'ok'")
    print("phases with a time:", *sorted(set(found.index)))
    for key in ("size", "seed"):
        for value, rows in found.groupby(key):
            bins, whole = rows[rows.distance_deg.notna()], overall(rows)
            print(
                f"{key} {value}: {rms_in_bars(bins):.2f} error bars (rms) in {len(bins)} bins, "
                f"{rms_in_bars(whole):.2f} in {len(whole)} overall values, "
                f"whose median bar is {whole.uncertainty_s.median():.2f} s"
            )


def dense(scratch, min_magnitude):
    event, whole = bundled_events(min_magnitude)[0], ComponentSimulation.of(modes(), stations=450)
    for simulation in map(whole.on, COMPONENTS):
        given = event, simulation.spectra(event), blocks_per_event(205)
        spent_s = cpu_s(lambda own=simulation, given=given: own.blocks(*given), 2)[0]
        print(f"{simulation.reference.component}: {spent_s:.2f} CPU s an event")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (workflow, report, bars, dense)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scratch", type=Path)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--min-magnitude", type=float, default=7.3)
    given = parser.parse_args()
    given.scratch.mkdir(parents=True, exist_ok=True)
    os.environ["CORECODA_CACHE"] = str(given.scratch.resolve() / "modes")
    print(hardware())
    for name in given.parts or ["workflow", "bars", "dense"]:
        parts[name](given.scratch.resolve(), given.min_magnitude)
