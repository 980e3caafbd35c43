"""Running and opening a study from Python, and from a notebook."""

import shutil
from datetime import date

import nbformat
import numpy as np
import obspy
import pytest
import yaml
from matplotlib.figure import Figure
from nbclient import NotebookClient

import corecoda
from corecoda.errors import ConfigError, InputError
from corecoda.files import write_csv
from corecoda.obspy_inputs import with_objects_as_files
from scripts.formats.archive import index_archive
from scripts.formats.waveforms import SpanReader
from workflows import RELEASED, ROOT, local_study, obspy_study


@pytest.mark.parametrize("release", ["33c1e91", "6761eaf"])
def test_a_released_study_opens(release, tmp_path):
    shutil.copytree(RELEASED / release / "fetched", tmp_path / "old")
    study = corecoda.open_study(tmp_path / "old")
    assert len(study.table("picks")) == 18 and list(study.table("events.csv").id) == ["e0"]
    assert "tables: events, moveout, picks, quality, review" in repr(study)
    with pytest.raises(InputError, match=r"no residuals\.csv\. It has: moveout, picks"):
        study.table("residuals")


def test_names_stay_text_and_several_bands_need_a_choice(tmp_path):
    config = {"bands_s": [[15, 50], [30, 60]], "components": ["ZZ", "TT"]}
    (tmp_path / "resolved_config.yaml").write_text(yaml.safe_dump(config))
    rows = [{"group": name, "residual_s": -1.5} for name in ("007", "NA", "=1+1")]
    write_csv(tmp_path / "30-60s" / "TT" / "groups.csv", ["group", "residual_s", "note"], rows)
    study = corecoda.open_study(tmp_path)
    table = study.table("groups", band=(30, 60), component="TT")
    assert list(table.group) == ["007", "NA", "=1+1"] and table.residual_s.sum() == -4.5
    with pytest.raises(InputError, match="give band= as one of 15-50s, 30-60s"):
        study.table("groups", component="TT")
    with pytest.raises(InputError, match="no component RR"):
        study.table("groups", "30-60s", "RR")
    with pytest.raises(InputError, match="holds no study"):
        corecoda.open_study(tmp_path / "30-60s")


@pytest.mark.parametrize("kind", [np.int32, np.int64, ">f4", np.float64])
def test_a_stream_is_saved_sample_for_sample_with_its_gaps_and_long_codes(tmp_path, kind):
    start = obspy.UTCDateTime(2020, 1, 1, 0, 0, 0, 123456)
    header = {"network": "LONG", "station": "STATION7", "channel": "LHZ", "starttime": start}
    samples = np.ma.masked_array(np.arange(3000).astype(kind), np.arange(3000) // 1000 == 1)
    stream = obspy.Stream([obspy.Trace(samples, header)])
    folder = with_objects_as_files({"waveforms": {"source": stream}}, tmp_path)["waveforms"][
        "source"
    ]
    reader = SpanReader(index_archive(str(folder)), start.timestamp - 1, start.timestamp + 4000)
    versions, *_ = reader.read("LONG.STATION7..LHZ")
    segments = (segment for version in versions for segment in version.segments)
    first, second = sorted(segments, key=lambda each: each.start_s)
    np.testing.assert_array_equal(second.samples, np.arange(2000, 3000))
    assert first.start_s == pytest.approx(start.timestamp, abs=1e-6)
    assert np.ma.count_masked(stream[0].data) == 1000

    with_objects_as_files({"waveforms": {"source": stream.slice(start, start + 10)}}, tmp_path)
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"waveforms": {"source": obspy.read()[0]}}, "cannot use this Trace; give one Stream"),
        ({"waveforms": {"source": [obspy.read()]}}, "give one Stream"),
        ({"stations": {"inventory": obspy.read()}}, "give one Inventory"),
        ({"picks": {"ray_model": obspy.read_events()}}, "takes no ObsPy object"),
    ],
)
def test_an_object_in_the_wrong_place_is_named(tmp_path, config, cause):
    with pytest.raises(ConfigError, match=cause):
        corecoda.run(config | {"output": tmp_path})


@pytest.mark.slow
def test_a_run_shows_its_progress_and_raises_our_errors(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    config = local_study(tmp_path, events=1).settings
    config["window_s"] = np.array(config["window_s"])
    config["events"] |= {"start": date(2000, 1, 1), "catalog": tmp_path / "catalog.csv"}
    study = corecoda.run(config, "out/15-50s/picks.csv", cores=2)
    assert "correlate: 2 jobs done" in capsys.readouterr().out
    assert study.stack().count.sum() == 10 and "ok" in set(study.table("picks").status)
    axes = Figure().subplots()
    assert study.plot_section(axes) is axes and axes.get_ylabel() == "Lag (s)"

    with pytest.raises(ConfigError, match=r"^config: windows_s is not a config key; did you mean"):
        corecoda.run(config | {"windows_s": [1, 2]})
    with pytest.raises(ConfigError, match="residual is no target; did you mean residuals"):
        corecoda.run(study.folder / "resolved_config.yaml", "residual")
    config["preprocess"]["response"] = "remove"
    with pytest.raises(InputError, match="no response") as failed:
        corecoda.run(config, cores=2)
    assert not isinstance(failed.value, ConfigError)


@pytest.mark.slow
def test_real_records_give_one_stack_as_objects_and_as_files(
    shared_data, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    files = obspy_study(tmp_path, shared_data)

    def as_objects():
        return files | {
            "output": "objects",
            "events": {"catalog": obspy.read_events(files["events"]["catalog"])},
            "stations": {"inventory": obspy.read_inventory(files["stations"]["inventory"])},
            "waveforms": {"source": obspy.read(files["waveforms"]["source"])},
        }

    wanted = corecoda.run(files, "files/15-50s/stack.h5", cores=2).stack()
    found = corecoda.run(as_objects(), "objects/15-50s/stack.h5", cores=2).stack()
    assert wanted.count.sum() > 100
    np.testing.assert_array_equal(found.count, wanted.count)
    np.testing.assert_allclose(found.ccf, wanted.ccf, atol=1e-5 * np.abs(wanted.ccf).max())

    capsys.readouterr()
    corecoda.run(as_objects(), "objects/15-50s/stack.h5", cores=2)
    assert "Nothing to be done" in capsys.readouterr().out


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "lib"))
    notebook = nbformat.read(ROOT / "docs" / "study.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert any("preprocess: " in output.get("text", "") for output in outputs)
    timed = corecoda.open_study(tmp_path / "notebook-results").table("residuals")
    timed = timed[timed.distance_deg.isna() & (timed.status == "ok")]
    assert len(timed) >= 2 and (timed.residual_s.abs() < 3 * timed.uncertainty_s).all()
