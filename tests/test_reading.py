"""Every form of one small study must read the same, and every fault must be named."""

import gzip
import json
import os

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import seqlfdr as sq
from seqlfdr._interface.command_line import main

TABLE = "gene,s1,s2,s3,s4\nSEPT2,1.5,2.25,NA,-4\ngène,0.5,6,7.125,8\n007,1,0,3,12.5\n"
SHEET = "sample,group\ns1,ctrl\ns2,ctrl\ns3,drug\ns4,drug\n"
VALUES = [[1.5, 0.5, 1], [2.25, 6, 0], [np.nan, 7.125, 3], [-4, 8, 12.5]]


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def joined(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def transposed(text):
    return joined(zip(*cells(text), strict=True))


def with_column(text, position, column):
    rows = zip(cells(text), column.split(), strict=True)
    return joined([*row[:position], cell, *row[position:]] for row, cell in rows)


@pytest.fixture
def read(read):
    return lambda table=TABLE, sheet=SHEET, **options: read(table, sheet, **options)


def assert_is_the_study(study):
    np.testing.assert_array_equal(study.data, VALUES)
    assert study.data.columns.to_list() == ["SEPT2", "gène", "007"]
    assert study.groups.to_dict() == {"s1": "ctrl", "s2": "ctrl", "s3": "drug", "s4": "drug"}


FORMS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted": lambda text: joined([f'"{c.replace(".", ",")}"' for c in row] for row in cells(text)),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "title": lambda text: "Run of 3 May\n\n# exported\n" + text + "\nEnd of report\n",
    "padded title": lambda text: "Results" + "," * (len(cells(text)[0]) - 1) + "\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n,\n\n"),
    "capitals": lambda text: text.replace("gene,", "GENE,").replace("group", "GROUP"),
    "bars": lambda text: text.replace(",", "|"),
    "title with a comma": lambda text: (
        "Liver, 3 May, run 2, plate 1\n" * (text != SHEET)
        + text.replace(",", ";").replace(".", ",")
    ),
    "spaces": lambda text: text.replace(",", " , "),
    "trailing commas": lambda text: text.replace("\n", ",\n"),
    "write.table": lambda text: joined([cells(text)[0][1:], *cells(text)[1:]], " "),
    "write.csv": lambda text: joined([str(i or ""), *row] for i, row in enumerate(cells(text))),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_table_and_sheet(read, form):
    assert_is_the_study(read(FORMS[form](TABLE)))
    assert_is_the_study(read(FORMS[form](transposed(TABLE))))
    assert_is_the_study(read(sheet=FORMS[form](SHEET)))


@pytest.mark.parametrize("spelling", ["", "NaN", "n/a", "#N/A", "null", ".", "-", " na "])
def test_spellings_of_missing(read, spelling):
    assert_is_the_study(read(TABLE.replace("NA", spelling)))


@pytest.mark.parametrize(
    "sheet",
    [
        "sample,group\ns4,drug\ns9,\ns2,ctrl\ns1,ctrl\ns3,drug\n",
        "Sex,ID,Condition\nf,S1,ctrl\nm,S2,ctrl\nf,S3,drug\nm,S4,DRUG\n",
        SHEET.partition("\n")[2],
        "lane,name,group\n" + "".join(f"L{i},{row}\n" for i in (1, 2) for row in SHEET.split()[1:]),
        "4 2 1\n# ctrl drug\n0 0 1 1\n",
    ],
    ids=["any order", "more columns", "no header", "lanes", "CLS"],
)
def test_sheets(read, sheet):
    assert_is_the_study(read(sheet=sheet))


def test_a_sheet_may_be_parquet(read):
    pytest.importorskip("pyarrow")
    sheet = pd.DataFrame(cells(SHEET)[1:], columns=["id", "arm"]).to_parquet()
    assert_is_the_study(read(sheet=sheet))


@pytest.mark.parametrize("title", ["group", "knockout", "SEPT2"])
@pytest.mark.parametrize("wrapping", [",s", ",run7_s"])
def test_a_group_may_be_named_after_a_gene(read, title, wrapping):
    sheet = SHEET.replace("group", title).replace("drug", "SEPT2") + "s5,ctrl\n"
    for options in ({}, {"group": title}):
        study = read(TABLE.replace(",s", wrapping), sheet, **options)
        np.testing.assert_array_equal(study.data, VALUES)
        assert study.groups.to_list() == ["ctrl", "ctrl", "SEPT2", "SEPT2"]
    with pytest.raises(ValueError, match="no id in"):
        read(TABLE, sheet.replace("\ns", "\np"))


def test_titles_are_named_without_regard_to_case_or_punctuation(read):
    sheet = with_column(SHEET.replace("group", "Cell.Type"), 2, "Age.(years) 3 4 5 7.5")
    study = read(sheet=sheet, group="cell type", covariates=["age_years"])
    assert_is_the_study(study)
    assert study.covariates.iloc[:, 0].to_list() == [3, 4, 5, 7.5]


def test_slopes_overrule_a_title(read):
    sheet = with_column(SHEET, 2, "run 1 2 3 5")
    assert read(sheet=sheet, covariates=["run"]).covariates["run"].to_list() == list("1235")
    assert read(sheet=sheet, slopes=["run"]).covariates["run"].to_list() == [1, 2, 3, 5]


def test_a_sample_is_excluded_by_either_of_its_names(read):
    table = TABLE.replace(",s", ",/runs/s")
    for name in ("s2", "/runs/s2"):
        assert read(table, exclude=[name]).groups.to_list() == ["ctrl", "drug", "drug"]


def test_a_sample_that_only_one_file_has_is_a_warning_of_the_verdict(trial_files, tmp_path):
    table, sheet = trial_files
    numbered = pd.read_csv(table).assign(gene=range(900, 100, -2)).rename(columns={"gene": "Cpd"})
    numbered.to_csv(tmp_path / "table.csv", index=False)
    (tmp_path / "sheet.csv").write_text(sheet.read_text().replace("s59,", "s60,"))
    files = [str(tmp_path / name) for name in ("table.csv", "sheet.csv", "out.json")]
    main(["look", files[0], "--samples", files[1], "--out", files[2]])
    unlisted, unmeasured = json.loads((tmp_path / "out.json").read_text())["warnings"]
    assert ("(1): 's59'" in unlisted, "(1): 's60'" in unmeasured) == (True, True)


def test_the_reader_leaves_the_design_to_the_checks(read, recwarn):
    study = read(sheet=with_column(SHEET, 2, "batch 1 1 2 2"))
    assert (study.warnings, list(recwarn), list(study.traits)) == ((), [], ["batch"])


def test_row_numbers_are_not_matched_in_place_of_ids(read):
    shuffled = "sample,group\ns3,drug\ns1,ctrl\ns4,drug\ns2,ctrl\n"
    assert_is_the_study(read(FORMS["write.csv"](transposed(TABLE)), FORMS["write.csv"](shuffled)))
    numbered = FORMS["write.csv"]("id,a,b\n3,1.5,2\n1,3.5,4\n2,5.5,6\n")
    assert read(numbered, "id,group\n1,x\n2,x\n3,y\n").groups.to_list() == ["y", "x", "x"]
    sheet = "order,id,group\n1,3,drug\n2,1,ctrl\n3,4,drug\n4,2,ctrl\n"
    assert read(TABLE.replace(",s", ","), sheet).groups.to_list() == ["ctrl"] * 2 + ["drug"] * 2
    with pytest.raises(ValueError, match="could both be the ids"):
        read(TABLE.replace(",s", ","), sheet.replace("order", "cage"))


@pytest.mark.parametrize(
    ("table", "samples", "features"),
    [
        ("gene,baseMean,gene_len,a,b\nf,1,2,3,4\ng,5,6,7,8", ["a", "b"], ["f", "g"]),
        (
            "gene,start,end,a,b\ngroup,x,x,y,y\nage,3,4,5,6\nf,1,2,3,4",
            ["start", "end", "a", "b"],
            ["f"],
        ),
        ("EntrezGeneID,Length,a,b\n71,900,1,2\n18,450,3,4", ["a", "b"], ["71", "18"]),
        ("NCBI gene,a,b\n71,1,2\n18,3,4", ["a", "b"], ["71", "18"]),
        (",gene,a,b\n1,71,1,2\n2,18,3,4", ["a", "b"], ["71", "18"]),
        ("gene,a,b\nN_unmapped,9,9\nf,1,2", ["a", "b"], ["f"]),
        ("mouse,group,f,class\n11,x,1.5,0\n12,y,2.5,1", ["11", "12"], ["f"]),
    ],
)
def test_annotation_without_a_sheet(read, table, samples, features):
    data = read(table, None).data
    assert (data.index.to_list(), data.columns.to_list()) == (samples, features)


def test_groups_inside_the_table(read):
    grouped = TABLE.replace("\n", "\ngroup,ctrl,ctrl,drug,drug\n", 1)
    assert_is_the_study(read(grouped, None))
    assert_is_the_study(read(transposed(grouped).replace("gene", "id"), None))
    assert_is_the_study(
        read(transposed(grouped).replace("gene,group", "id,diet"), None, group="diet")
    )
    assert_is_the_study(read(grouped))


@pytest.mark.parametrize("sheet", [SHEET, None])
def test_numeric_annotation_is_left_out_and_reported(read, sheet):
    study = read(with_column(TABLE, 1, "Length 900 450 70") + "Total,1,2,3,4,5\n", sheet)
    np.testing.assert_array_equal(study.data, VALUES)
    assert "'Length'" in repr(study)
    assert "'Total'" in repr(study)


def test_ambiguity_is_settled_by_an_option(read):
    assert read(TABLE.replace("gene", "x"), None, orientation="samples-in-rows").data.shape == (
        3,
        4,
    )
    assert read("gene;s1;s3\na;1,234;2\n", decimal=",").data["a"].to_list() == [1.234, 2]
    three = SHEET.replace("s4,drug", "s4,sham")
    assert read(sheet=three, keep=["sham", "ctrl"]).data.index.to_list() == ["s1", "s2", "s4"]


def test_workbooks(tmp_path):
    book = Workbook()
    book.active.append(["Notes on this export"])
    for title, text in {"values": TABLE, "samples": SHEET}.items():
        sheet = book.create_sheet(title)
        for row in [["A title"], [], *cells(text)]:
            sheet.append(
                [
                    float(c) if i and c[-1].isdigit() and c[0] != "s" else c
                    for i, c in enumerate(row)
                ]
            )
    book.save(path := tmp_path / "study.xlsx")
    assert_is_the_study(sq.read_study(path, path))
    book["values"]["B4"] = "=1+1"
    book.save(path)
    with pytest.raises(ValueError, match="line 4: a formula has no saved value"):
        sq.read_study(path, path)


@pytest.mark.parametrize(
    ("table", "sheet", "message"),
    [
        (TABLE.replace("s2", "s1"), SHEET, "duplicate sample id: 's1'"),
        (TABLE, SHEET + "s1,drug\n", "duplicate sample id: 's1'"),
        (TABLE.replace("7.125", "high"), SHEET, "line 3: 'high' in row 'gène', column 's3'"),
        (TABLE.replace("7.125", "high"), None, "line 3: 'high' in row 'gène', column 's3'"),
        (transposed(TABLE.replace("7.125", "low")), SHEET, "'low' in row 's3', column 'gène'"),
        (TABLE.replace("7.125", "Inf"), SHEET, "'Inf' in row 'gène'"),
        (TABLE.replace("7.125", "7,125"), SHEET, "line 3: the row 'gène' has 6 cells"),
        (TABLE + "CON__P1,1,2", SHEET, "line 5.*cut off"),
        (TABLE[:-8], SHEET, "line 4: the row '007' has 3 cells"),
        (TABLE.replace(",8\n", "\n"), SHEET, "line 3: the row 'gène' has 4 cells"),
        (TABLE, SHEET.replace("s4,drug", "s4,durg"), "3 groups.*'durg', in 's4'"),
        (TABLE, SHEET.replace("s4,drug", "s4,"), "no group for the sample 's4'"),
        (TABLE, SHEET.replace("\ns", "\np"), "no id in sheet.csv"),
        (TABLE, "id,sex,diet\ns1,f,a\ns2,m,a\ns3,f,b\ns4,m,b\n", "'sex'.*'diet'.*group="),
        (TABLE, "3 2 1\n# a b\n0 0 1\n", "lists 3 samples, but table.csv has 4"),
        (TABLE.replace("gene", "x"), None, "which way round"),
        ("x,1,2\n1,5,6\n2,7,8\n", "id,group\n1,a\n2,b\n", "which way round"),
        ("gene;s1;s3\na;1,234;2\n", SHEET, "decimal="),
        (TABLE.replace("gène", "遺伝子").encode("shift_jis") + b"\x81", SHEET, "encoding="),
        (TABLE.replace(",8\n", ",8\nsection 2\n"), SHEET, "line 4: the row 'section 2'"),
        (TABLE.replace("gène", '"gène') + "g,1,2,3,4\n" * 30, SHEET, "line 3: a quotation mark"),
        ("id,class,f\na,,1.5\nb,,2.5\n", None, "'class' is empty"),
        (TABLE, "sample,group\n", "lists no samples"),
        (TABLE, "sample,group,sex\ns1,,f\ns2,,m\n", "'group' is empty"),
        (TABLE, SHEET.replace(",", "ab,").replace("sampleab", "sample"), "no id in sheet.csv"),
        ("^DATABASE = GeoMiame\n^SAMPLE = GSM1\n", None, "series matrix"),
        (b"PAR1broken", SHEET, "(?i)parquet"),
        ("gene1,5.21,6.33\ngene2,1.5,2\n", None, "looks like data, not a header"),
        ("f,g,group\n1.2,3,x\nND,4,y\n2.5,5,x\n", None, "line 3: 'ND'"),
        ("", SHEET, "holds no table"),
        ("gene,s1,s2\n", SHEET, "but no data"),
        (bytes(range(256)), SHEET, "not a text table"),
        (b"PK\x03\x04broken", SHEET, "cannot be read as an xlsx"),
        (gzip.compress(TABLE.encode())[:-12], SHEET, "cut-off gzip"),
        ("!series_matrix_table_begin\nID_REF\ta\tb\n1\t2\t3\n", None, "is cut off"),
    ],
    ids=lambda value: "" if len(value or "") > 45 or isinstance(value, bytes) else None,
)
def test_faults_are_named(read, table, sheet, message):
    with pytest.raises(ValueError, match=message):
        read(table, sheet)


def test_valid_utf8_is_never_second_guessed_and_a_code_page_is_named(read):
    assert read(TABLE.replace("gène", "IFN-γ")).data.columns[1] == "IFN-γ"
    russian = TABLE.replace("gène", "ген").encode("cp1251")
    assert read(russian, encoding="cp1251").data.columns[1] == "ген"
    guessed = read(russian)
    np.testing.assert_array_equal(guessed.data, VALUES)
    assert "encoding=" in repr(guessed)
    with pytest.raises(ValueError, match="cannot be read as ascii"):
        read(russian, encoding="ascii")


SERIES = "!series_matrix_table_begin\n" + TABLE + "!series_matrix_table_end\n"


@pytest.mark.parametrize(
    ("table", "sheet", "options"),
    [
        (TABLE, SHEET, {"worksheet": "values"}),
        (b"PAR1", None, {"encoding": "cp1251"}),
        (SERIES, SHEET, {"orientation": "samples-in-rows"}),
        (SERIES, SHEET, {"sample_column": "gene"}),
        (TABLE, SHEET, {"orientation": "features-in-rows", "sample_column": "gene"}),
        (transposed(TABLE), SHEET, {"feature_column": "gene"}),
        (TABLE, SHEET, {"value_column": "iBAQ"}),
        (TABLE, SHEET.replace("s4,drug\n", ""), {"include": ["s4"]}),
        (TABLE, None, {"keep": ["ctrl", "drug"]}),
        (TABLE, SHEET, {"unit": "mouse", "cells_are_units": True}),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_an_option_that_can_have_no_effect_is_refused(read, table, sheet, options):
    with pytest.raises(ValueError, match=f"{list(options)[-1]} has no effect"):
        read(table, sheet, **options)


def test_a_pipe_is_read_once(tmp_path):
    reading, writing = os.pipe()
    os.write(writing, TABLE.encode())
    os.close(writing)
    (tmp_path / "sheet.csv").write_text(SHEET)
    assert_is_the_study(sq.read_study(f"/dev/fd/{reading}", tmp_path / "sheet.csv"))
    os.close(reading)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5 * 10**9)
    with pytest.raises(ValueError, match="limit of 4 GB"):
        sq.read_study(tmp_path / "huge.csv")


def test_log_cpm_uses_each_sample_alone(read):
    counts = "gene,s1,s2,s3,s4\na,0,0,0,0\nb,10,20,5,1\nc,990,1980,995,9\n"
    study = read(counts, transform="log-cpm")
    assert study.data["b"].to_list() == pytest.approx(np.log2(1 + np.array([1e4, 1e4, 5e3, 1e5])))
    pd.testing.assert_frame_equal(sq.log_cpm(read(counts).data[:2]), study.data[:2])


@pytest.mark.parametrize(
    ("ids", "titles", "listed"),
    [
        ("1 2 3 4", "{}_1.bam", "{}"),
        ("S1 S2 R1 R2", "{}_R1.bam", "{}"),
        ("S1 S2 R1 R2", "{}", "{}.fastq.gz"),
    ],
)
def test_ids_are_matched_despite_what_all_the_names_end_in(read, ids, titles, listed):
    header = ",".join(map(titles.format, ids.split()))
    rows = zip(map(listed.format, ids.split()[::-1]), "bbaa", strict=True)
    sheet = "sample,group\n" + "".join(f"{name},{group}\n" for name, group in rows)
    study = read(f"gene,{header}\nA,1.5,2,3,4\nB,5,6,7,8\n", sheet)
    assert study.data["A"].groupby(study.groups).sum().to_dict() == {"a": 3.5, "b": 7}


def test_a_blank_column_among_features_is_no_feature(read):
    table = "sample,A,,B\ns1,1.5,,2\ns2,2.5,,3\ns3,3.5,,4\ns4,4.5,,5\n"
    assert list(read(table, "sample,group\ns1,a\ns2,a\ns3,b\ns4,b\n").data) == ["A", "B"]
