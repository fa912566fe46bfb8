"""One study, written in each tool's layout, must always read the same."""

import re
import zipfile
from datetime import date
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import seqlfdr as sq
from seqlfdr._reading import tables

IDS, GENES = ["c1", "c2", "c10", "c11", "t1", "t2", "t10", "t11"], ["A", "B", "C", "D", "E"]
ARMS = ["ctrl"] * 4 + ["drug"] * 4
WIDE = pd.DataFrame(np.random.default_rng(0).integers(10, 99, (5, 8)) + 0.5, GENES, IDS)
SHEET = pd.DataFrame({"sample": IDS, "group": ARMS}).to_csv(index=False)
LONG = WIDE.T.stack().rename_axis(["s", "f"]).rename("v").reset_index()


def csv(frame, corner="gene", **options):
    return frame.to_csv(index_label=corner, **options)


def long(sample, feature, value, **more):
    return LONG.set_axis([sample, feature, value], axis=1).assign(**more)


def assert_is_the_study(study, groups=ARMS):
    assert study.data.columns.to_list() == GENES
    np.testing.assert_array_equal(study.data, WIDE.T)
    assert (None if study.groups is None else study.groups.to_list()) == groups


def titled(*patterns):
    """Several columns for each sample, of which only the last kind holds the values."""
    kinds = [(WIDE + len(patterns) - i).rename(columns=x.format) for i, x in enumerate(patterns, 1)]
    return pd.concat(kinds, axis=1)


MAXQUANT = titled("Peptides {}", "Intensity {}", "iBAQ {}", "LFQ intensity {}")
FRAGPIPE = titled("{} Spectral Count", "{} Unique Intensity", "{} Intensity")
WITH_TALLIES = pd.concat([WIDE[:2], WIDE[:2].set_axis(["Total", "N_ambiguous"]), WIDE[2:]])
DISCOVERER = titled(
    "Abundances (Normalized): F1: Sample, {}",
    "Abundances Count: F1: Sample, {}",
    "Abundance: F1: Sample, {}",
).assign(**{"# PSMs": 7, "Abundance Ratio: (drug) / (ctrl)": 1.5, "Contaminant": False})
REPORT = long("Run", "Protein.Group", "PG.MaxLFQ").assign(
    **{"Decoy": 0, "Q.Value": 0.001, "PG.Q.Value": 0.01, "Global.PG.Q.Value": 0.002}
)
DOUBTFUL = {"Decoy": 1, "Q.Value": 0.02, "PG.Q.Value": 0.04, "Global.PG.Q.Value": 0.011}
REPORT = pd.concat(
    [REPORT, *(REPORT[::5].assign(**{"Protein.Group": x, x: bad}) for x, bad in DOUBTFUL.items())]
)
TABLES = {
    "Proteome Discoverer": csv(
        pd.concat([DISCOVERER, DISCOVERER[:1].set_axis(["P02768"]).assign(Contaminant=True)]),
        "Accession",
        sep="\t",
    ),
    "DIA-NN, long": REPORT.to_csv(index=False, sep="\t"),
    "MaxQuant": csv(
        pd.concat([MAXQUANT, MAXQUANT[:2].set_axis(["P9", "CON__P1"]).assign(Reverse=["+", ""])]),
        "Protein IDs",
        sep="\t",
    ),
    "MaxQuant, TMT": csv(
        pd.concat(
            [
                WIDE.set_axis(range(8), axis=1).add_prefix("Reporter intensity corrected ") * 2,
                WIDE.set_axis(
                    [f"Reporter intensity corrected {i} {x}" for i, x in enumerate(IDS)], axis=1
                ),
            ],
            axis=1,
        ),
        "Protein IDs",
    ),
    "MaxQuant, sites": csv(
        titled("Intensity {}___1", "Intensity {}").assign(Score=0.5), "Leading proteins"
    ),
    "TMT-Integrator": csv(WIDE.assign(NumberPSM=3, MaxPepProb=1, ReferenceIntensity=20), "Index"),
    "FragPipe": csv(FRAGPIPE.assign(**{"Protein ID": list("vwxyz"), "Length": 300}), "Protein"),
    "DIA-NN": csv(
        titled(r"D:\raw\2024_{}.mzML").assign(Genes="x", **{"N.Sequences": 3}), "Protein.Group"
    ),
    "Spectronaut": csv(titled("[1] run_{}.raw.PG.Quantity"), "PG.ProteinGroups"),
    "STAR's names": csv(titled("out/{}Aligned.sortedByCoord.out.bam")),
    "tallies in the middle": csv(WITH_TALLIES),
    "a counter": csv(WIDE.reset_index(names="gene").set_axis(range(1, 6)), "No."),
    "tidy": long("Sample", "Gene", "log count", length=LONG["f"].map(ord)).to_csv(),
    "tidy, with decimal commas": long("sample", "gene", "x").to_csv(
        index=False, sep=";", decimal=","
    ),
    "Olink": pd.concat(
        [
            long("SampleID", "Assay", "NPX", LOD=0.3, PlateID="p1"),
            long("SampleID", "Assay", "NPX", LOD=0.3, PlateID="p1").assign(
                SampleID="CONTROL_SAMPLE_AS"
            ),
        ]
    ).to_csv(index=False, sep=";"),
    "Spectronaut, a row a precursor": pd.concat(
        [long("R.FileName", "PG.ProteinGroups", "PG.Quantity", **{"FG.Charge": x}) for x in (2, 3)]
    ).to_csv(index=False, sep="\t"),
}


@pytest.mark.parametrize("layout", TABLES)
def test_layouts_with_a_sheet_and_without(read, layout):
    assert_is_the_study(read(TABLES[layout], SHEET))
    assert_is_the_study(read(TABLES[layout]), groups=None)


RESPELLINGS = {
    "R's dots": lambda header: re.sub(r"[ :()\[\]#]", ".", header),
    "snake case": lambda header: re.sub(r"[ .:()]+", "_", header).lower(),
    "capitals": str.upper,
}


@pytest.mark.parametrize("respelling", RESPELLINGS)
@pytest.mark.parametrize("layout", [x for x in TABLES if not x.startswith(("STAR", "a counter"))])
def test_titles_may_lose_their_case_and_punctuation(read, layout, respelling):
    header, _, body = TABLES[layout].partition("\n")
    assert_is_the_study(read(f"{RESPELLINGS[respelling](header)}\n{body}", SHEET))


def test_dia_nns_report_reads_the_same_as_parquet(read):
    pytest.importorskip("pyarrow")
    assert_is_the_study(read(REPORT.to_parquet(index=False), SHEET))


def test_spectronauts_word_for_a_gap_is_a_fault_elsewhere(read):
    gap = "Filtered", str(WIDE.iloc[0, 0])
    for layout in ("Spectronaut", "Spectronaut, a row a precursor"):
        study = read(TABLES[layout].replace(*gap[::-1]), SHEET)
        pd.testing.assert_frame_equal(
            study.data.isna(), WIDE.iloc[0, 0] == WIDE.T, check_names=False
        )
    with pytest.raises(ValueError, match="'Filtered'"):
        read(csv(WIDE).replace(*gap[::-1]), SHEET)


def test_a_somascan_file_may_have_a_tall_stack(read):
    labelled = {"SeqId": GENES} | {f"Cal_plate{i}": [1.01] * 5 for i in range(60)}
    rows = [["", "", "", label, *cells] for label, cells in labelled.items()]
    rows.append(["SampleId", "SampleType", "NormScale", *[""] * 6])
    rows += [[x, "Sample", 1.02, "", *WIDE[x]] for x in IDS] + [["b", "Buffer", 1, "", *[9] * 5]]
    text = "^HEADER\n^TABLE_BEGIN\n" + pd.DataFrame(rows).to_csv(
        sep="\t", header=False, index=False
    )
    assert_is_the_study(read(text, SHEET))
    assert_is_the_study(read(text), groups=None)
    with pytest.raises(ValueError, match="lost the header rows"):
        read(text.replace("SeqId", "Aptamer"), SHEET)
    with pytest.raises(ValueError, match="no row labelled 'Target'"):
        read(text, SHEET, feature_column="Target")


def test_an_id_must_be_whole_words_of_a_name(read):
    with pytest.raises(ValueError, match="no id in"):
        read(csv(WIDE.add_suffix("0")), "sample,group\nc2,x\nc11,x\nt2,y\nt11,y\n")
    signs = csv(WIDE.iloc[:, :2].set_axis(["Area CD4+ a", "Area CD4+ b"], axis=1))
    sheet = "id,group\nCD4+ a,x\nCD4+ b,y\nCD4- a,z\nCD4- b,z\n"
    assert read(signs, sheet).groups.to_dict() == {"CD4+ a": "x", "CD4+ b": "y"}


@pytest.mark.parametrize("sheet", [SHEET, None])
def test_the_kind_of_column_can_be_chosen(read, sheet):
    study = read(TABLES["MaxQuant"], sheet, value_column="Intensity")
    np.testing.assert_array_equal(study.data, WIDE.T + 2)


def test_unknown_kinds_of_column_are_asked_about(read):
    table = csv(titled("Height {}", "Area {}"))
    with pytest.raises(ValueError, match="'Height c1', 'Area c1'.*value_column"):
        read(table, SHEET)
    assert_is_the_study(read(table, SHEET, value_column="Area"))


def test_guesses_can_be_overruled(read):
    study = read(csv(WITH_TALLIES), SHEET, include=["Total"], exclude=["E", "t11"])
    assert (study.data.columns.to_list(), len(study.data)) == (["A", "B", "Total", "C", "D"], 7)
    named = read(csv(WIDE.assign(symbol=list("vwxyz"))), SHEET, feature_column="symbol")
    assert named.data.columns.to_list() == list("vwxyz")
    odd = long("who", "what", "a", b=LONG["v"] + 1).to_csv(index=False)
    assert_is_the_study(
        read(odd, sample_column="who", feature_column="what", value_column="a"), None
    )
    with pytest.raises(ValueError, match="value_column"):
        read(odd, SHEET)
    with pytest.raises(ValueError, match="no row or column 'F'"):
        read(csv(WIDE), exclude=["F"])


def test_long_tables_bring_their_groups_and_name_their_faults(read):
    table = long("sample", "gene", "value", diet=np.repeat(ARMS, 5))
    assert_is_the_study(read(table.to_csv(index=False)))
    with pytest.raises(ValueError, match="sample 'c1', feature 'A'.*two values"):
        read(pd.concat([table, table[:1].assign(value=1)]).to_csv(index=False))
    with pytest.raises(ValueError, match="row 41 .* names no sample"):
        read(pd.concat([table, table[:1].assign(sample="")]).to_csv(index=False))
    pairs = table.assign(sample=table["sample"].str[1:]).set_axis(
        ["subject", "gene", "x", "arm"], axis=1
    )
    assert_is_the_study(study := read(pairs.to_csv(index=False), covariates=["subject"]))
    assert study.covariates["subject"].to_list() == ["1", "2", "10", "11"] * 2
    plates = long("SampleID", "Assay", "NPX", PlateID=np.repeat(ARMS, 5))
    with pytest.raises(ValueError, match="'PlateID'.*group="):
        sq.sequential_test(read(plates.to_csv(index=False)))


def test_awkward_names_and_short_rows_are_read_with_a_note(read):
    study = read("gene,a,b,c\nx,1,2\nx,3,4,5\n,6,7\ny,1,2,3\nz,1,2,3\n")
    assert study.data.columns.to_list() == ["x", "x.1", "row 3", "y", "z"]
    assert study.data.isna().sum().to_list() == [1, 0, 1, 0, 0]
    assert all(word in repr(study) for word in ("suffix", "no name", "Short rows"))
    with pytest.raises(ValueError, match="line 5: the row 'z' has 2 cells"):
        read("gene,a,b,c\nw,1,2,3\nx,1,2\ny,1,2,3\nz,1")  # it was cut off


@pytest.mark.parametrize(
    "table",
    [
        csv(WIDE.T.assign(diet=ARMS), "sample"),
        csv(WIDE.T.assign(tumour=[0] * 4 + [1] * 4, age=61), "sample"),
        csv(WIDE.T.assign(stage=list("aaabbbcc")), "sample"),
        csv(pd.concat([pd.DataFrame([ARMS], ["diet"], IDS), WIDE])),
    ],
    ids=["words", "zeros and ones", "three levels", "a row"],
)
def test_unclear_groups_are_asked_about(read, table):
    with pytest.raises(ValueError, match="group="):
        sq.sequential_test(read(table))
    assert read(table, group="none").groups is None


def series_matrix(*rows):
    lines = ["\t".join(["!Sample_characteristics_ch1", *row]) + "\n" for row in rows]
    table = csv(WIDE, "ID_REF", sep="\t")
    return f"{''.join(lines)}!series_matrix_table_begin\n{table}!series_matrix_table_end\n"


@pytest.mark.parametrize("key", ["", "trait: ", "accession: "])
def test_no_geo_trait_overwrites_another(read, key):
    table = series_matrix([key + x for x in ARMS], [key + x for x in "fmfmfmfm"])
    with pytest.raises(ValueError, match="2 values.*2 values"):
        sq.sequential_test(read(table))
    assert_is_the_study(read(table), groups=None)  # the numbers can still be had
    title = {"": "characteristics", "trait: ": "trait", "accession: ": "accession 2"}[key]
    study = read(table, group=title)
    assert_is_the_study(study)
    assert study.data.index.to_list() == IDS


def test_cls_numbers_take_names_in_order_of_appearance(read):
    assert_is_the_study(read(csv(WIDE), "8 2 1\n# ctrl drug\n1 1 1 1 0 0 0 0\n"))


def test_minus_666_is_no_group_in_gct(read):
    arms = pd.DataFrame([[*ARMS[:7], "-666"]], ["arm"], IDS)
    table = "#1.3\n5\t8\t0\t1\n" + csv(pd.concat([arms, WIDE]), "id", sep="\t")
    with pytest.raises(ValueError, match="no group for the sample 't11'"):
        read(table)
    assert len(read(table, keep=["ctrl", "drug"]).data) == 7


FILES = {
    "{}.htseq.counts": lambda x: x.to_csv(sep="\t", header=False) + "__no_feature\t9\n",
    "{}_ReadsPerGene.out.tab": lambda x: (
        "N_unmapped\t9\t9\t9\n"
        + pd.concat([x + 1, x * 0 + 1, x], axis=1).to_csv(sep="\t", header=False)
    ),
    "run_{}.featureCounts.txt": lambda x: (
        "# Program:featureCounts\n"
        + csv(
            pd.DataFrame(
                {"Chr": "1", "Start": 5, "End": 9, "Strand": "+", "Length": 4, "x.bam": x}
            ),
            "Geneid",
            sep="\t",
        )
    ),
    "{}/quant.sf": lambda x: csv(
        pd.DataFrame({"Length": 9, "NumReads": x, "TPM": 1}), "Name", sep="\t"
    ),
}


@pytest.mark.parametrize("pattern", FILES)
def test_folders(tmp_path, pattern):
    for number, name in enumerate(IDS):
        (file := tmp_path / pattern.format(name)).parent.mkdir(exist_ok=True)
        file.write_text(FILES[pattern](WIDE[name][:: -1 if number else 1]))
    (tmp_path / "sheet.csv").write_text(SHEET)
    (tmp_path / "c1.txt.summary").write_text("Status\tx.bam\nAssigned\t5\n")
    study = sq.read_study(tmp_path, tmp_path / "sheet.csv")
    assert_is_the_study(sq.Study(study.data.loc[IDS, GENES], study.groups[IDS]))


def test_h5ad_and_parquet(read, tmp_path):
    AnnData = pytest.importorskip("anndata").AnnData
    obs = pd.DataFrame({"diet": pd.Categorical(ARMS), "age": range(8)}, IDS)
    AnnData(sparse.csr_matrix(WIDE.T), obs, pd.DataFrame(index=GENES)).write_h5ad(
        tmp_path / "a.h5ad"
    )
    study = sq.read_study(tmp_path / "a.h5ad", covariates=["age"])
    assert_is_the_study(study)
    assert study.covariates["age"].to_list() == list(range(8))
    for frame in (WIDE, WIDE.T.reset_index(names="id"), long("sample", "gene", "value")):
        assert_is_the_study(read(frame.to_parquet(), SHEET))


def workbook(finish=lambda book, sheet: None):
    with xlsxwriter.Workbook(saved := BytesIO()) as book:
        sheet = book.add_worksheet("samples and values")
        for row, line in enumerate([["gene", *IDS], *WIDE.itertuples()]):
            sheet.write_row(row, 0, line)
        finish(book, sheet)
    return saved.getvalue()


def test_formulas_count_only_with_a_saved_value(read):
    with pytest.raises(ValueError, match="line 2: a formula has no saved value"):
        read(workbook(lambda _, sheet: sheet.write_formula("B2", "=C2")))
    marked = workbook(lambda _, sheet: sheet.write_formula("B2", '=""', None, "blank"))
    with zipfile.ZipFile(BytesIO(marked)) as old, zipfile.ZipFile(blank := BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>blank</v>", b"<v></v>"))
    assert read(blank.getvalue()).data.isna().sum().to_list() == [1, 0, 0, 0, 0]


def test_an_error_in_a_cell_is_a_fault_only_if_the_cell_is_used(read):
    def with_error(place, error):
        def finish(_, sheet):
            sheet.write("J1", "ratio")
            sheet.write_formula(place, "=1/0", None, error)

        return workbook(finish)

    assert_is_the_study(read(with_error("J3", "#DIV/0!"), SHEET))
    with pytest.raises(ValueError, match="line 3: '#DIV/0!' in row 'B', column 'c2'"):
        read(with_error("C3", "#DIV/0!"), SHEET)
    assert read(with_error("C3", "#N/A"), SHEET).data.isna().sum().to_list() == [0, 1, 0, 0, 0]


def test_dates_are_read_in_the_workbooks_own_system(read):
    with xlsxwriter.Workbook(saved := BytesIO(), {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate([["gene", "a", "b"], ["g", 1, 2], [None, 3, 4]]):
            sheet.write_row(row, 0, line)
        sheet.write_datetime("A3", date(2020, 9, 2), book.add_format({"num_format": "d-mmm"}))
    study = read(saved.getvalue())
    assert study.data.columns[1] == "2020-09-02 00:00:00"
    assert "dates" in repr(study)


def test_a_workbook_that_is_unclear_or_too_large_is_refused(read):
    def second(book, _):
        for title in ("day 1", "day 2"):
            sheet = book.add_worksheet(title)
            for row in range(3):
                sheet.write_row(row, 0, ["gene", "c1", "t1"])

    with pytest.raises(ValueError, match="several tables.*worksheet="):
        read(workbook(second))
    with pytest.raises(ValueError, match="no worksheet 'day 3'"):
        read(workbook(second), worksheet="day 3")
    with pytest.raises(ValueError, match="limit of 50,000,000"):
        read(workbook(lambda _, sheet: sheet.write("XFD1048576", "x")))


def test_hidden_sheets_and_far_cells_are_ignored(read):
    def clutter(book, sheet):
        sheet.write_blank("XFD1", None, book.add_format({"bold": True}))
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
        (hidden := book.add_worksheet("old")).hide()
        for row in range(3):
            hidden.write_row(row, 0, ["gene", "c1", "t1"] if row == 0 else [f"g{row}", 1, 2])

    assert_is_the_study(read(workbook(clutter), SHEET))
    assert read(workbook(clutter), worksheet="old").data.shape == (2, 2)


def test_a_file_with_too_many_columns_is_refused(read):
    with pytest.raises(ValueError, match="limit of 10,000,000 columns"):
        read(b"a," * 50_000_001 + b"\n")


ODD_CELLS = [
    "",
    "NA",
    "-",
    "nUll",
    " 7 ",
    "1e-30",
    "inf",
    "high",
    '"1,5"',
    '"x\ny"',
    "1,2",
    "1_0",
    "True",
]
ODD_LINES = [
    "",
    ",,,",
    "# remark",
    "# remark,,,",
    "alone",
    "g,1",
    "NA,1,2,3",
    "007,1,2,3",
    '"g, h",1,2,3',
]


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 99), st.sampled_from([f"g,1,{x},3" for x in ODD_CELLS] + ODD_LINES)
        ),
        max_size=2,
    )
)
def test_the_quick_reader_agrees_with_the_careful_one(changes):
    lines = [f"g{i},{i / 7},{-i},{i}e3" for i in range(100)]
    for position, line in changes:
        lines[position] = line
    grid = tables.grid_of("a.csv", "\n".join(["gene,a,b,c", *lines, ""]).encode())
    try:
        values, text, columns = tables._read_quickly(grid, tables.NumberStyle())
    except ValueError:
        assert changes
        return
    slow_values, slow_text = tables._read_carefully(grid, grid.body(), tables.NumberStyle(), [])
    np.testing.assert_array_equal(values, slow_values)
    np.testing.assert_array_equal(text, slow_text)
    assert columns[0] == [cells[0].strip() for _, cells in grid.body()]


def test_large_files_keep_twelve_figures(read):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(20_000, 10)) * 10.0 ** rng.integers(-12, 3, 10))
    frame = frame.add_prefix("s").add_prefix("g", axis=0)
    for style in (None, "%.30f"):
        np.testing.assert_allclose(read(csv(frame, float_format=style)).data.T, frame, rtol=1e-12)


@pytest.mark.parametrize("rows", [40, 3000])
@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('"1,234,567"', 1234567),
        ("0" * 18 + "1.5", 1.5),
        ("0.1234567890123456789", 0.12345678901234568),
    ],
)
def test_a_cell_reads_the_same_in_a_large_file(read, rows, cell, value):
    lines = [f"{i:05},{i % 7},{cell if i == rows // 2 else 2},NA" for i in range(rows)]
    lines[rows // 2 + 1] = "NA,1,2,3"
    data = read("\n".join(["gene,a,b,c", *lines])).data
    assert data.loc["b", f"{rows // 2:05}"] == value
    assert data["NA"].to_list() == [1, 2, 3]


@pytest.mark.parametrize("preamble", ["", "# made today\n\n", '"A title\nof two lines"\n'])
@pytest.mark.parametrize("footer", ["", "# checked\nEnd of report\n"])
def test_the_quick_reader_loses_no_row_to_what_surrounds_the_table(read, preamble, footer):
    frame = pd.DataFrame(np.arange(1500).reshape(500, 3) + 0.5, columns=list("abc"))
    frame = frame.add_prefix("g", axis=0)
    study = read(preamble + csv(frame) + footer)
    pd.testing.assert_frame_equal(study.data.T, frame, check_names=False)


@pytest.mark.parametrize("cell", ["0" * 18 + "1.5", "0." + "0" * 20 + "12"])
def test_leading_zeros_cost_no_figures_in_a_file_of_many_megabytes(read, cell):
    lines = [f"g{i}{',12.345678' * 10}" for i in range(45_000)]
    lines[30_000] = f"g30000{f',{cell}' * 10}"
    data = read("\n".join(["gene," + ",".join("abcdefghij"), *lines])).data
    assert data.loc["a", "g30000"] == float(cell)


def test_a_strict_workbook_reads_like_any_other(read):
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = BytesIO()
    with zipfile.ZipFile(BytesIO(workbook())) as old, zipfile.ZipFile(strict, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(usual, b"http://purl.oclc.org/ooxml/spreadsheetml/main")
            new.writestr(name, part)
    assert_is_the_study(read(strict.getvalue(), SHEET))
