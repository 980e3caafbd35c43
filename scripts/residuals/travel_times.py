"""Ray times in the reference model, to which a residual is added to give a travel time.

The rays that guide the picks will not do. They are those of `picks.ray_model`, which may differ
from `reference.model` by a second or more.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from corecoda.branches import branches
from corecoda.errors import ConfigError
from corecoda.synthetic.earth import model_path, read_model
from scripts.config.layers import as_nd
from scripts.config.phases import Phase
from scripts.residuals.study import TimedStudy

log = logging.getLogger("corecoda")


def with_ray_times(study: TimedStudy, phases: Sequence[Phase], model: str) -> TimedStudy:
    """The study, with each local phase's ray times in the reference `model`, a name or a file."""
    own_rays = dict(study.context.own_rays)
    local_phases = [phase for phase in phases if own_rays[phase.name].is_local]
    if not local_phases:
        return study

    reference = study.context.reference
    distance_deg = reference.bins.distance_deg
    with _as_taup_model(model) as taup_model:
        for phase in local_phases:
            guide_s = reference.curves[phase.name].time_s(distance_deg)
            reach_s = study.phases[phase.name].period_s
            time_s = _nearest_ray_time_s(phase, taup_model, distance_deg, guide_s, reach_s)
            own_rays[phase.name] = replace(own_rays[phase.name], time_s=time_s)
    return study.in_context(replace(study.context, own_rays=own_rays))


def _nearest_ray_time_s(
    phase: Phase, taup_model: str, distance_deg: np.ndarray, guide_s: np.ndarray, reach_s: float
) -> np.ndarray:
    """[distance]: the phase's arrival that is nearest to the guiding ray. NaN if none is in reach.

    A branch is found by its time, since its number may differ from one model to another.
    """
    try:
        all_branches = branches(phase.rays, taup_model)
    except ConfigError:
        log.warning("reference.model has no ray of %s, which gets no travel time", phase.name)
        return np.full(len(distance_deg), np.nan)

    times_s = np.array([branch.at(distance_deg)[0] for branch in all_branches])
    miss_s = np.nan_to_num(np.abs(times_s - guide_s), nan=np.inf)
    nearest_s = np.take_along_axis(times_s, miss_s.argmin(axis=0)[None], axis=0)[0]
    return np.where(miss_s.min(axis=0) <= reach_s, nearest_s, np.nan)


@contextmanager
def _as_taup_model(model: str) -> Iterator[str]:
    """What TauP must be asked for, to get the Earth whose modes the reference has."""
    is_shipped = model_path(model) != Path(model).expanduser()
    if is_shipped:
        yield model
        return

    from obspy.taup.taup_create import build_taup_model

    with TemporaryDirectory() as folder:
        levels = Path(folder) / "reference.nd"
        levels.write_text(as_nd(read_model(model), ""), encoding="utf-8")
        build_taup_model(levels, folder, verbose=False)
        yield str(levels.with_suffix(".npz"))
