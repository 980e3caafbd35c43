"""Which radial model's expected correlogram is most like the observed one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.rays import RayCurve
from scripts.models.correlograms import Correlograms, bin_scale, correlation
from scripts.residuals.matching import FLAT

MODEL_COLUMNS = ["model", "correlation", "uncertainty", "rank", "behind", "behind_uncertainty"]


def phase_masks(
    overall: Sequence[Mapping[str, Any]],
    curves: Mapping[str, RayCurve],
    distance_deg: np.ndarray,
    lag_s: np.ndarray,
    band_s: tuple[float, float],
) -> dict[str, np.ndarray]:
    """[distance, lag] around each phase's ray time, over the distances of its `overall` row."""
    reach_s, masks = 2 * FLAT * centre_period_s(band_s), {}
    for row in overall:
        inside = (distance_deg >= row["distance_min_deg"]) & (
            distance_deg <= row["distance_max_deg"]
        )
        away_s = np.abs(lag_s - curves[row["phase"]].time_s(distance_deg)[:, None])
        masks[row["phase"]] = inside[:, None] & (away_s <= reach_s)
    return {name: mask for name, mask in masks.items() if mask.any()}


def rank_models(
    study: Correlograms,
    observed: np.ndarray,
    expected: Mapping[str, np.ndarray],
    mask: np.ndarray | None = None,
) -> Iterator[dict[str, Any]]:
    """A row for each model, best first, from the study's sums within a mask [distance, lag].

    Without a mask, all the lags that the study compares are taken.
    """
    scale = bin_scale(observed[..., study.lags])

    def part(sums: np.ndarray) -> np.ndarray:
        return (sums * scale)[..., study.lags] if mask is None else (sums * scale)[..., mask]

    seen, persistence = part(observed), study.memory.persistence
    found = {name: correlation(seen, part(sums), persistence) for name, sums in expected.items()}
    ranked = sorted(found, key=lambda name: -found[name].value)
    for rank, name in enumerate(ranked, 1):
        own, behind = found[name], found[ranked[0]] - found[name]
        values = np.round([own.value, own.error, behind.value, behind.error], 5).tolist()
        yield dict(zip(MODEL_COLUMNS, (name, *values[:2], rank, *values[2:]), strict=True))
