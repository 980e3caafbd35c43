"""The bundled tensors, against the catalogue that config/paper.yaml fetches."""

from scripts.catalog.events import read_catalog, select_events, tensor_files, with_tensors
from scripts.config.load import load_config
from workflows import ROOT


def test_at_most_ten_of_the_papers_events_lack_a_tensor_with_no_network(shared_data):
    paper = load_config(ROOT / "config", [ROOT / "config" / "paper.yaml"])
    del paper["events"]["catalog"]
    comcat = read_catalog([shared_data / "catalogs" / "comcat_m6_1900-2023.csv"])
    donors = read_catalog(tensor_files(paper["reference"]["tensors"]))
    events = with_tensors(select_events(comcat, **paper["events"]), donors)
    lent = [event for event in events if event.tensor_nm]
    assert len(events) == 270 and len(events) - len(lent) <= 10
    donor_of = {donor.tensor_nm: donor for donor in donors}
    assert len({event.tensor_nm for event in lent}) == len(lent)
    for event in lent:  # its own tensor, and no aftershock's
        assert abs(donor_of[event.tensor_nm].time_s - event.time_s) < 15, event.id


def test_no_bundled_solution_is_taken_for_a_copy_of_another():
    files = tensor_files("bundled")
    assert len(read_catalog(files)) == sum(len(read_catalog([path])) for path in files)
