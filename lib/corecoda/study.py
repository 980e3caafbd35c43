"""A study's results, opened from its folder."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import yaml

from corecoda import store
from corecoda.bands import band_name, band_of
from corecoda.errors import InputError
from corecoda.result_tables import TEXT_COLUMNS, unguarded
from corecoda.stack import ALL_PHI_DEG, Stack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Band = str | Sequence[float] | None

CONFIG_NAME = "resolved_config.yaml"
SHOWN_WIDTH_PX = 760


def open_study(folder: Path | str = "results") -> Study:
    """The study whose config had this `output`. Nothing is computed."""
    path = Path(folder).expanduser().absolute()
    if not (path / CONFIG_NAME).is_file():
        raise InputError(f"{folder} holds no study, since it has no {CONFIG_NAME}; give its output")
    return Study(path)


@dataclass(frozen=True)
class Picture:
    """A figure's PNG file, which a notebook shows."""

    path: Path

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.path.read_bytes(), {"width": SHOWN_WIDTH_PX}


@dataclass(frozen=True, repr=False)
class Study:
    """The results in one output `folder`, as `run` and `open_study` give them.

    Each method reads the files as they are now. If the study has several bands or components, say
    which one with `band`, such as "15-50s" or (15, 50), and `component`, such as "TT".
    """

    folder: Path

    def table(self, name: str, band: Band = None, component: str | None = None) -> pd.DataFrame:
        """One of the study's tables, such as "picks", "residuals", "quality" or "events"."""
        path = self._find(name, ".csv", "", band, component)
        columns = set(pd.read_csv(path, nrows=0).columns)
        # The column `fitted` is text in one table, and true or false in another.
        texts = columns & TEXT_COLUMNS - {"fitted"}
        return pd.read_csv(
            path,
            converters=dict.fromkeys(texts, unguarded),
            keep_default_na=False,
            na_values={column: [""] for column in columns - texts},
        )

    def stack(self, band: Band = None, component: str | None = None) -> Stack:
        """The stack over all events, by distance and ϕ."""
        return store.read_stack(self._find("stack", ".h5", "", band, component))

    def figure(self, name: str, band: Band = None, component: str | None = None) -> Picture:
        """One of the study's figures, such as "correlogram". A notebook shows it."""
        return Picture(self._find(name, ".png", "figures", band, component))

    def plot_section(
        self,
        ax: Axes | None = None,
        band: Band = None,
        component: str | None = None,
        phi_deg: Sequence[float] = ALL_PHI_DEG,
    ) -> Axes:
        """Draw the stack by distance and lag, each trace in multiples of its RMS.

        Args:
            ax: Matplotlib's axes to draw on. By default they are the current ones.
            band, component: Needed only if the study has several.
            phi_deg: The range of ϕ to stack, in degrees.
        """
        from matplotlib import pyplot

        from corecoda.drawing import draw_section

        path = self._find("stack", ".h5", "", band, component)
        section = store.read_stack(path).section(phi_deg)
        if not section.count.any():
            raise InputError(f"{path} has no pairs with ϕ from {phi_deg[0]:g}° to {phi_deg[1]:g}°")
        axes = ax or pyplot.gca()
        _, longest_s = band_of(self._band(band))
        draw_section(axes, section, longest_s)
        axes.set_xlabel("Distance (°)")
        if store.read_provenance(path).simulated:
            axes.set_title("simulated", loc="right")
        return axes

    def __repr__(self) -> str:
        folders = [
            self._results_folder(band, component)
            for band in self._bands
            for component in self._components
        ]
        return (
            f"Study in {self.folder}\n"
            f"  bands: {', '.join(self._bands)}; components: {', '.join(self._components)}\n"
            f"  tables: {_names([self.folder, *folders], '.csv')}\n"
            f"  figures: {_names([each / 'figures' for each in folders], '.png')}"
        )

    def _find(
        self, name: str, suffix: str, subfolder: str, band: Band, component: str | None
    ) -> Path:
        """A file that all bands share, or else that of one band and component."""
        file_name = name.removesuffix(suffix) + suffix
        for shared in (self.folder / subfolder, self.folder / "theory" / subfolder):
            if (shared / file_name).is_file():
                return shared / file_name
        chosen = _choose("component", component, self._components)
        folder = self._results_folder(self._band(band), chosen) / subfolder
        if not (folder / file_name).is_file():
            raise InputError(
                f"{folder} has no {file_name}. It has: {_names([folder], suffix)}. Others come "
                "with a target such as residuals, map, models or beams"
            )
        return folder / file_name

    def _results_folder(self, band: str, component: str) -> Path:
        return self.folder / band / ("" if component == "ZZ" else component)

    def _band(self, band: Band) -> str:
        name = band if band is None or isinstance(band, str) else band_name(band)
        return _choose("band", name, self._bands)

    @property
    def _bands(self) -> list[str]:
        return [band_name(band_s) for band_s in self._config["bands_s"]]

    @property
    def _components(self) -> list[str]:
        return list(self._config.get("components", ["ZZ"]))  # the first release had no such key

    @property
    def _config(self) -> Any:
        return yaml.safe_load((self.folder / CONFIG_NAME).read_text(encoding="utf-8"))


def _choose(argument: str, given: str | None, known: Sequence[str]) -> str:
    if given is None and len(known) == 1:
        return known[0]
    if given is None or given not in known:
        problem = "has several" if given is None else f"has no {argument} {given}"
        raise InputError(f"the study {problem}; give {argument}= as one of {', '.join(known)}")
    return given


def _names(folders: Sequence[Path], suffix: str) -> str:
    names = {path.stem for folder in folders for path in folder.glob(f"*{suffix}")}
    return ", ".join(sorted(names)) or "none"
