"""Put methods.md together."""

from collections.abc import Mapping, Sequence
from typing import Any

from corecoda import __version__, store
from corecoda.records import Event
from scripts.formats.metadata.networks import Network
from scripts.page.methods.data import UsedRecords, data_paragraphs, network_paragraphs
from scripts.page.methods.processing import processing_paragraphs
from scripts.page.methods.references import Bibliography
from scripts.page.methods.times import time_paragraphs
from scripts.page.results import Results

SIMULATED = (
    "This study is simulated: its waveforms were computed and not recorded, so its numbers test "
    "the method and say nothing about the Earth."
)
RECORDED = (
    "This is a draft for a paper, written from the study's own settings and results. Check it, and "
    "fill in what is marked in bold. `references.bib` has the works that it cites."
)


def methods_text(
    config: Mapping[str, Any],
    folders: Sequence[Results],
    events: Sequence[Event],
    networks: Sequence[Network],
    cited: Bibliography,
) -> str:
    """The whole text. Each work that it cites is added to `cited`.

    Args:
        config: The keys that the text describes.
        folders: The results of each band and component.
        events: All that were selected.
        networks: What the metadata say of them.
        cited: An empty bibliography.
    """
    simulated = store.read_provenance(folders[0].paths["stack.h5"]).simulated
    used = [UsedRecords.of(results) for results in folders]
    stacked = [event for event in events if any(event.id in each.channels for each in used)]

    paragraphs = [SIMULATED if simulated else RECORDED]
    paragraphs += ["## Data", *data_paragraphs(config, used, stacked, cited)]
    paragraphs += ["## Processing", *processing_paragraphs(config, folders, cited)]
    paragraphs += ["## Residuals", *time_paragraphs(config, folders, stacked, simulated, cited)]
    paragraphs += ["## Data and software"]
    if simulated:
        paragraphs += ["No recorded waveforms were used."]
    else:
        paragraphs += network_paragraphs(used, stacked, networks, cited)
    paragraphs.append(
        f"The study was made with corecoda {__version__} {cited('corecoda')}, which uses Snakemake "
        f"{cited('molder2021')} and ObsPy {cited('beyreuther2010')}. The file "
        "`resolved_config.yaml` holds all of its settings."
    )
    return "\n\n".join(paragraphs) + "\n"
