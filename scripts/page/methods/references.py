"""The works that a study may cite, and the list of those that it does."""

import re
from collections.abc import Mapping

from corecoda import __version__
from scripts.formats.metadata.networks import Network

Entry = Mapping[str, str]

GJI = "Geophysical Journal International"
PEPI = "Physics of the Earth and Planetary Interiors"
SRL = "Seismological Research Letters"


def _article(author: str, title: str, journal: str, place: str, year: int, doi: str = "") -> Entry:
    """`place` is the volume and the pages, as in "169, 1239--1260"."""
    volume, pages = place.split(", ")
    fields = {"author": author, "title": title, "journal": journal, "volume": volume}
    return fields | {"pages": pages, "year": str(year), "doi": doi}


WORKS: dict[str, Entry] = {
    "bensen2007": _article(
        "Bensen, G. D. and Ritzwoller, M. H. and Barmin, M. P. and Levshin, A. L. and Lin, F. and "
        "Moschetti, M. P. and Shapiro, N. M. and Yang, Y.",
        "Processing seismic ambient noise data to obtain reliable broad-band surface wave "
        "dispersion measurements",
        *(GJI, "169, 1239--1260", 2007, "10.1111/j.1365-246X.2007.03374.x"),
    ),
    "beyreuther2010": _article(
        "Beyreuther, M. and Barsch, R. and Krischer, L. and Megies, T. and Behr, Y. and "
        "Wassermann, J.",
        "ObsPy: A Python toolbox for seismology",
        *(SRL, "81, 530--533", 2010, "10.1785/gssrl.81.3.530"),
    ),
    "crotwell1999": _article(
        "Crotwell, H. P. and Owens, T. J. and Ritsema, J.",
        "The TauP Toolkit: Flexible seismic travel-time and ray-path utilities",
        *(SRL, "70, 154--160", 1999, "10.1785/gssrl.70.2.154"),
    ),
    "dziewonski1981cmt": _article(
        "Dziewonski, A. M. and Chou, T.-A. and Woodhouse, J. H.",
        "Determination of earthquake source parameters from waveform data for studies of global "
        "and regional seismicity",
        *("Journal of Geophysical Research", "86, 2825--2852", 1981, "10.1029/JB086iB04p02825"),
    ),
    "dziewonski1981prem": _article(
        "Dziewonski, A. M. and Anderson, D. L.",
        "Preliminary reference Earth model",
        *(PEPI, "25, 297--356", 1981, "10.1016/0031-9201(81)90046-7"),
    ),
    "ekstrom2012": _article(
        "Ekström, G. and Nettles, M. and Dziewoński, A. M.",
        "The global CMT project 2004--2010: Centroid-moment tensors for 13,017 earthquakes",
        *(PEPI, "200--201, 1--9", 2012, "10.1016/j.pepi.2012.04.002"),
    ),
    "kennett1991": _article(
        "Kennett, B. L. N. and Engdahl, E. R.",
        "Traveltimes for global earthquake location and phase identification",
        *(GJI, "105, 429--465", 1991, "10.1111/j.1365-246X.1991.tb06724.x"),
    ),
    "kennett1995": _article(
        "Kennett, B. L. N. and Engdahl, E. R. and Buland, R.",
        "Constraints on seismic velocities in the Earth from traveltimes",
        *(GJI, "122, 108--124", 1995, "10.1111/j.1365-246X.1995.tb03540.x"),
    ),
    "laske2013": _article(
        "Laske, G. and Masters, G. and Ma, Z. and Pasyanos, M.",
        "Update on CRUST1.0 -- A 1-degree global model of Earth's crust",
        *("Geophysical Research Abstracts", "15, EGU2013-2658", 2013),
    ),
    "molder2021": _article(
        "Mölder, F. and Jablonski, K. P. and Letcher, B. and others",
        "Sustainable data analysis with Snakemake",
        *("F1000Research", "10, 33", 2021, "10.12688/f1000research.29032.2"),
    ),
    "montagner1996": _article(
        "Montagner, J.-P. and Kennett, B. L. N.",
        "How to reconcile body-wave and normal-mode reference Earth models",
        *(GJI, "125, 229--248", 1996, "10.1111/j.1365-246X.1996.tb06548.x"),
    ),
    "pavlis2010": _article(
        "Pavlis, G. L. and Vernon, F. L.",
        "Array processing of teleseismic body waves with the USArray",
        *(r"Computers \& Geosciences", "36, 910--920", 2010),
    ),
    "ruan2019": _article(
        "Ruan, Y. and Lei, W. and Modrak, R. and Örsvuran, R. and Bozdağ, E. and Tromp, J.",
        "Balancing unevenly distributed data in seismic tomography: a global adjoint tomography "
        "example",
        *(GJI, "219, 1225--1236", 2019, "10.1093/gji/ggz356"),
    ),
    "russell2022": _article(
        "Russell, S. and Rudge, J. F. and Irving, J. C. E. and Cottaar, S.",
        "A re-examination of ellipticity corrections for seismic phases",
        *(GJI, "231, 2095--2101", 2022, "10.1093/gji/ggac315"),
    ),
    "schimmel1997": _article(
        "Schimmel, M. and Paulssen, H.",
        "Noise reduction and detection of weak, coherent signals through phase-weighted stacks",
        *(GJI, "130, 497--505", 1997, "10.1111/j.1365-246X.1997.tb05664.x"),
    ),
    "tsai2022": _article(
        "Tsai, V. C. and Sager, K.",
        "The relationship between cross correlations and Green's functions in ambient noise "
        "interferometry with Bayesian constraints",
        *(GJI, "228, 816--825", 2022),
    ),
    "xia2026": _article(
        "Xia, Y. and Feng, X. and Chen, X.",
        "Perturbation analysis of travel-time accuracy for core phases reconstructed from seismic "
        "interferometry",
        *("Solid Earth", "17, 855", 2026),
    ),
    "comcat": {
        "author": "{U.S. Geological Survey}",
        "title": "ANSS Comprehensive Earthquake Catalog (ComCat)",
        "doi": "10.5066/F7MS3QZH",
    },
    "corecoda": {
        "author": "{The corecoda developers}",
        "title": f"corecoda, version {__version__}",
    },
}
GLOBAL_CMT = ("dziewonski1981cmt", "ekstrom2012")
WORKS_OF_MODEL = {
    "ak135": ("kennett1995",),
    "ak135f_no_mud": ("kennett1995", "montagner1996"),
    "iasp91": ("kennett1991",),
    "prem": ("dziewonski1981prem",),
}


class Bibliography:
    """Collects the works as the text cites them."""

    def __init__(self) -> None:
        self._entries: dict[str, Entry] = {}

    def __call__(self, *keys: str) -> str:
        """The citation in the text, such as "(Tsai & Sager 2022)"."""
        self._entries |= {key: WORKS[key] for key in keys}
        return f"({'; '.join(_in_text(WORKS[key]) for key in keys)})"

    def add_network(self, network: Network) -> None:
        """The metadata name no authors, so the entry says where to find them."""
        key = re.sub(r"[^A-Za-z0-9_]", "", f"network_{network.code}_{network.start_year}")
        title = ": ".join(filter(None, [f"Seismic network {network.code}", network.description]))
        note = "The DOI's record has its operators' own citation"
        self._entries[key] = {"title": _latex(title), "doi": network.doi, "note": note, "key": key}

    def as_bibtex(self) -> str:
        return "\n".join(_bibtex(key, entry) for key, entry in sorted(self._entries.items()))


def _in_text(entry: Entry) -> str:
    surnames = [name.partition(",")[0].strip("{}") for name in entry["author"].split(" and ")]
    authors = " & ".join(surnames) if len(surnames) < 3 else f"{surnames[0]} et al."
    return f"{authors} {entry.get('year', '')}".strip()


def _bibtex(key: str, entry: Entry) -> str:
    fields = {**entry, "title": f"{{{entry['title']}}}"}  # the braces keep its capitals
    lines = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text)
    return f"@{'article' if 'journal' in entry else 'misc'}{{{key},\n{lines}}}\n"


def _latex(text: str) -> str:
    """A user's text, which LaTeX must only print."""
    return re.sub(r"([&%$#_])", r"\\\1", re.sub(r"[\\{}^~]", " ", text))
