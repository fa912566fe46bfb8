"""Every form of one small study must read the same, and every fault must be named."""

import gzip

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import seqlfdr as sq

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
        "4 2 1\n# ctrl drug\n0 0 1 1\n",
    ],
    ids=["any order", "more columns", "no header", "CLS"],
)
def test_sheets(read, sheet):
    assert_is_the_study(read(sheet=sheet))


def test_row_numbers_are_not_matched_in_place_of_ids(read):
    shuffled = "sample,group\ns3,drug\ns1,ctrl\ns4,drug\ns2,ctrl\n"
    assert_is_the_study(read(FORMS["write.csv"](transposed(TABLE)), FORMS["write.csv"](shuffled)))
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
        (TABLE[:-8], SHEET, "line 4: the row '007' has 3 cells"),
        (TABLE.replace(",8\n", "\n"), SHEET, "line 3: the row 'gène' has 4 cells"),
        (TABLE, SHEET.replace("s4,drug", "s4,durg"), "3 groups.*'durg', in 's4'"),
        (TABLE, SHEET.replace("s4,drug", "s4,"), "no group for the sample 's4'"),
        (TABLE, SHEET.replace("\ns", "\np"), "no id in sheet.csv"),
        (TABLE, "id,sex,diet\ns1,f,a\ns2,m,a\ns3,f,b\ns4,m,b\n", "give group as one of"),
        (TABLE, "3 2 1\n# a b\n0 0 1\n", "lists 3 samples, but table.csv has 4"),
        (TABLE.replace("gene", "x"), None, "which way round"),
        ("x,1,2\n1,5,6\n2,7,8\n", "id,group\n1,a\n2,b\n", "which way round"),
        ("gene;s1;s3\na;1,234;2\n", SHEET, "decimal="),
        (TABLE.replace("gène", "ген").encode("cp1251"), SHEET, "line 3.*give encoding"),
        (TABLE.replace("007", "été").encode() + b"\xeb,1,2,3,4", SHEET, "line 5: a stray byte"),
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
