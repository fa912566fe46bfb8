"""The public studies: checksums, files as their users saved them, and downloads."""

import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

import seqlfdr as sq
from seqlfdr._interface.command_line import main

SERIES = "GSE53384-GPL15829_series_matrix.txt.gz"
MAMMARY = "GSE60450_Lactation-GenewiseCounts.txt.gz"


def bh_count(study):
    return sq.fixed_sample_test(sq.SequentialTest(statistic="t", factors=0).update(study).z).sum()


@pytest.mark.parametrize(
    ("name", "shape", "checksum"),
    [
        ("prostate", (102, 6033), 21),
        ("golub", (72, 7129), 1072),
        ("gravier_cgh", (168, 2905), 189),
        ("alon_colon", (62, 2000), 65),
        ("yeast_snf2", (96, 7126), 4957),
    ],
)
def test_checksums_and_look(shared, tmp_path, name, shape, checksum):
    table, sheet = (shared / "data" / (name + end) for end in (".csv.gz", "_samples.csv"))
    study = sq.read_study(table, sheet)
    assert (study.data.shape, bh_count(study)) == (shape, checksum)
    out = tmp_path / "result.json"
    assert main(["look", str(table), "--samples", str(sheet), "--out", str(out)]) == 0
    suited = {"yeast_snf2": "counts", "alon_colon": "intensities"}.get(name, "moderated")
    assert json.loads(out.read_text())["statistic"] == suited


@pytest.mark.parametrize("flags", [[], ["--method", "kernel", "--pilot", "50"]])
def test_the_strongest_prostate_gene(shared, tmp_path, flags):
    files = [
        str(shared / "data/prostate.csv.gz"),
        "--samples",
        str(shared / "data/prostate_samples.csv"),
    ]
    assert main(["look", *files, "--out", str(tmp_path / "out.csv"), *flags]) == 0
    table = pd.read_csv(tmp_path / "out.csv", index_col=0)
    assert (len(table), table["lfdr"].idxmin()) == (6033, "g610")


def test_the_golub_csv_agrees_with_the_clean_copy(shared):
    files = shared / "data" / "files"
    study = sq.read_study(files / "data_set_ALL_AML_train.csv", files / "actual.csv")
    clean = sq.read_study(shared / "data/golub.csv.gz", shared / "data/golub_samples.csv")
    patients = "p" + study.data.index
    assert study.data.shape == (38, 7129)
    assert study.data.columns.equals(clean.data.columns)
    assert np.array_equal(study.data, clean.data.loc[patients])
    assert np.array_equal(study.groups, clean.groups[patients])


@pytest.mark.parametrize(
    ("files", "options", "shape"),
    [
        (["Leukemia_hgu95av2.trim.gct", "Leukemia.cls"], {}, (48, 9020)),
        (["Leukemia_hgu95av2.trim.gct", "Leukemia.cls"], {"group": "none"}, (48, 9020)),
        ([SERIES], {"group": "none"}, (35, 1364)),
        ([SERIES], {"group": "subject id", "keep": ["subject 1", "subject 2"]}, (12, 1364)),
        (["featureCounts.txt"], {"group": "none"}, (6, 1378)),
        ([MAMMARY], {"group": "none"}, (12, 27179)),
        ([MAMMARY, "GSE60450_targets.txt"], {"group": "CellType"}, (12, 27179)),
        (["UbiLength_proteinGroups.txt.gz", "UbiLength_samples.csv"], {}, (12, 2907)),
    ],
)
def test_files_as_their_users_saved_them(shared, files, options, shape):
    study = sq.read_study(*(shared / "data" / "files" / name for name in files), **options)
    assert study.data.shape == shape
    assert (study.groups is None) == (options.get("group") == "none")


def test_data_sets_come_from_a_folder_offline(shared, monkeypatch):
    monkeypatch.setattr(sq.datasets, "_HOST", "http://127.0.0.1:1")
    monkeypatch.setenv("SEQLFDR_DATA", str(shared / "data"))
    assert bh_count(sq.datasets.prostate()) == 21
    monkeypatch.delenv("SEQLFDR_DATA")
    assert bh_count(sq.datasets.golub(shared / "data")) == 1072


def test_a_data_set_is_downloaded_once_and_checked(shared, tmp_path, monkeypatch):
    served = tmp_path / "site" / sq.datasets._FILES["golub.RData"][0] / "golub.RData"
    served.parent.mkdir(parents=True)
    errors = []

    class Unsteady(SimpleHTTPRequestHandler):
        def do_GET(self):
            self.send_error(errors.pop()) if errors else super().do_GET()

    handler = partial(Unsteady, directory=tmp_path / "site")
    monkeypatch.delenv("SEQLFDR_DATA", raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setattr(sq.datasets, "_HOST", f"http://127.0.0.1:{server.server_port}")
        try:
            served.write_text("tampered")
            with pytest.raises(ValueError, match="expected hash"):
                sq.datasets.golub()
            shutil.copyfile(shared / "data" / "golub.RData", served)
            errors.append(503)
            assert sq.datasets.golub().data.shape == (72, 7129)
            assert errors == []
        finally:
            server.shutdown()
    assert sq.datasets.golub().data.shape == (72, 7129)
    with pytest.raises(ConnectionError, match="SEQLFDR_DATA"):
        sq.datasets.prostate()
