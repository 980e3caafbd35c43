"""What a whole run makes of an untidy archive, and what it says at its end."""

import gzip

import pytest

from corecoda import store
from generated import Coda
from made_files import sac, sacpz, tar, zipped
from workflows import SITES, local_study

pytestmark = pytest.mark.slow


def test_packed_records_are_used_and_unread_files_are_named(tmp_path):
    study = local_study(tmp_path, events=1)
    folder = study.folder / "records" / "e0"
    a, b, c, *_ = sorted(folder.iterdir())
    (folder / "a.tgz").write_bytes(gzip.compress(tar((a.name, a.read_bytes()), ("lost.sac", b""))))
    (folder / "b.zip").write_bytes(zipped((b.name, b.read_bytes())))
    # Its channel has samples elsewhere, so it has no row in quality.csv.
    (folder / f"{c.name}.gz").write_bytes(gzip.compress(b"<html>"))
    for path in (a, b):
        path.unlink()
    printed = study.run(study.target("stack.h5"))
    assert store.read_stack(study.output / "15-50s" / "stack.h5").count.sum() == 10
    closing = printed.partition("The results are in")[2]
    assert "5 records of 1 event used" in closing and "2 waveform files could not" in closing
    assert "records/e0/a.tgz/lost.sac: file is empty" in closing and f"{c.name}.gz: " in closing


def test_hinet_is_used_with_its_channel_listed_and_names_it_otherwise(tmp_path):
    study = local_study(tmp_path, events=1, sites={})
    rows = ["station,latitude,longitude"]
    for folder in ("records", "pz"):
        (tmp_path / folder).mkdir()
    for code, (latitude, longitude) in SITES.items():
        name, made = f"N.{code[3]}AAH", Coda().segment(code, noise=0.5)
        rows.append(f"{name},{latitude},{longitude}")
        for channel in "UN":
            content = sac(made.samples, made.start_s, code=f"...{channel}", kstnm=name)
            (tmp_path / "records" / f"{name}.{channel}.SAC").write_bytes(content)
            (tmp_path / "pz" / f"{name}.{channel}.SAC_PZ").write_text(sacpz())
    (tmp_path / "stations.csv").write_text("\n".join([*rows, ""]))
    study.settings["stations"]["responses"] = "pz"
    study.settings["preprocess"]["response"] = "remove"
    printed = study.run(study.target("stack.h5"), fails=True)
    assert "U is not in stations.channels" in printed.rpartition("corecoda: ")[2]
    study.run(study.target("quality.csv"), stations={"channels": ["U"]})
    found = {row["channel"]: row["status"] for row in study.table("quality.csv")}
    assert found == {f"N.{name}AAH..U": "used" for name in "ABCDE"}
