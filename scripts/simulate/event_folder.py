"""Fill an event's folder with simulated records, as a download would with real ones."""

from pathlib import Path
from typing import Any

from corecoda.files import write_text
from corecoda.synthetic.modes import Modes
from scripts.fetch.plan import SIMULATED_NOTE, Contents, Plan
from scripts.simulate.records import write_records


def simulate_event(plan: Plan, modes: Modes, synthetic: dict[str, Any], path: Path) -> Contents:
    """Write the records of the plan's channels, and return the list of what was written.

    Args:
        plan: The event, its span of time and its channels.
        modes: Those of the simulated Earth.
        synthetic: The config's section. It has `horizontal_noise` only for horizontal channels.
        path: The miniSEED file to write.
    """
    # The note keeps the records marked, should the folder later be read as a local archive.
    write_text(path.with_name(SIMULATED_NOTE), "The records here are simulated, by corecoda.\n")
    write_records(
        modes,
        plan.event,
        plan.channels,
        plan.span_s,
        noise=synthetic["noise"] * synthetic.get("horizontal_noise", 1),
        seed=synthetic["seed"],
        path=path,
        source_memory=synthetic["source_memory"],
        random_phases=synthetic["random_phases"],
    )
    files = [path.name] if plan.channels else []
    return Contents(files, settings={"synthetic": synthetic})
