"""Spherical Earth models with Q, by name or from a file. Only the standard library loads."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from corecoda.errors import InputError
from corecoda.synthetic.model_files.profile import Level
from corecoda.synthetic.model_files.reading import read_levels

__all__ = ["read_model"]

DEEPEST_SOURCE_KM = 750.0


@dataclass(frozen=True)
class EarthModel:
    """Levels from the surface to the centre, linear between them. A repeated depth is a jump."""

    name: str
    levels: tuple[Level, ...]
    q_from: str = ""  # the name of the model that lent its Q, if this had none

    @property
    def radius_km(self) -> float:
        return self.levels[-1].depth_km


def read_model(name_or_path: str | Path) -> EarthModel:
    """Read and check a model. InputError names the file, the line and the cause.

    An anisotropic model gives its Voigt average, and an ocean is replaced by the crust below it.

    Args:
        name_or_path: A model that ObsPy ships, such as `prem`, or a file: TauP's .nd, a MINEOS
            card, AxiSEM's .bm, or a table or NetCDF file of the Earth Model Collaboration.

    >>> read_model("prem").radius_km
    6371.0
    """
    path = model_path(name_or_path)
    levels, has_q = read_levels(path, DEEPEST_SOURCE_KM)
    if not has_q:
        raise InputError(
            f"{path}: has no Q, which decides what the late coda holds; add the columns Qp and Qs, "
            "or list it in models.compare, where it takes the Q of the reference"
        )
    return EarthModel(path.stem, tuple(levels))


def model_path(name_or_path: str | Path, needs_q: bool = True) -> Path:
    """The file of a model that ObsPy ships, such as `prem`, or the user's own file."""
    shipped = _shipped_models("*.nd")
    if not needs_q:
        shipped |= _shipped_models("*.tvel")
    if str(name_or_path) in shipped:
        return shipped[str(name_or_path)]
    path = Path(name_or_path).expanduser()
    if not path.is_file():
        kind = "models with Q" if needs_q else "models"
        raise InputError(
            f"{name_or_path}: neither a file nor one of ObsPy's {kind} ({', '.join(shipped)})"
        )
    return path


def _shipped_models(pattern: str) -> dict[str, Path]:
    spec = find_spec("obspy")  # importing it would cost every job a second
    if spec is None or spec.origin is None:
        return {}
    folder = Path(spec.origin).parent / "taup" / "data"
    return {path.stem: path for path in sorted(folder.glob(pattern))}
