"""Loads the calibration's tables, and formats them for the evidence pages."""

from pathlib import Path

import pandas as pd
from IPython.display import Markdown

RESULTS = Path(__file__).resolve().parents[2] / "benchmarks" / "results"


def load(part):
    return pd.read_csv(RESULTS / f"calibration_{part}.csv").drop(columns=["share", "commit"])


def rate(table, name):
    return [f"{100 * x:.1f} ± {100 * se:.1f}" for x, se in table[[name, f"{name}_se"]].to_numpy()]


def shown(table, keys, **more):
    columns = {"samples": table["asn"].round().astype(int)}
    columns |= {"FDR": rate(table, "fdr"), "FNR": rate(table, "fnr")} | more
    return table[list(keys)].assign(**columns).rename(columns=keys).set_index(list(keys.values()))


def above(table):
    """The rows with a rate above its level by more than Monte Carlo error."""
    low = {name: table[name] - 3 * table[f"{name}_se"] for name in ("fdr", "fnr")}
    return table[(low["fdr"] > 0.05) | (low["fnr"] > 0.10)]


def holds(table):
    return above(table).empty


def judged(table, naming):
    rows = above(table)
    listed = zip(rows.to_dict("records"), rate(rows, "fdr"), rate(rows, "fnr"), strict=True)
    found = "; ".join(f"{naming.format(**row)} (FDR {fdr}, FNR {fnr})" for row, fdr, fnr in listed)
    verdict = f"**Above a level:** {found}." if found else "No row is above a level."
    return Markdown(f"The {highest(table)}. {verdict}")


def highest(table):
    fdr, fnr = (rate(table.nlargest(1, name), name)[0] for name in ("fdr", "fnr"))
    return f"highest FDR is {fdr}, and the highest FNR {fnr}"


STUDIES = {
    "breast_expression": "Breast, expression",
    "breast_methylation": "Breast, methylation",
    "breast_mirna": "Breast, miRNA",
    "prostate": "Prostate",
    "golub": "Golub",
    "gravier_cgh": "Gravier",
    "alon_colon": "Alon",
    "yeast_snf2": "Yeast",
    "leukemia_gct": "Leukaemia (GCT)",
    "brain_counts": "Brain",
    "hapmap_counts": "HapMap",
    "skin_counts": "Skin",
    "cervical": "Cervical (new)",
    "heart": "Heart (new)",
    "lyme": "Lyme (new)",
    "ubilength": "UbiLength",
    "simulated": "Simulated",
}


def resampled(part):
    table = load(part)
    form = table["nulls"].map({False: "as it is", True: "with nulls"})
    return table.assign(study=table["study"].map(STUDIES), form=form)


def of_counts(part):
    table = load(part)
    return table.assign(
        study=table["study"].map(STUDIES) + table["paired"].map({True: ", paired", False: ""})
    )


def stops(table):
    """The stop beside hindsight's, the power, and how the pilot's forecast did."""
    sizes = {"samples": table["asn"].round(1), "hindsight": table["hindsight"].round(1)}
    forecasts = {
        "forecast / stop": table["forecast"].round(2),
        "within 1.5 times": table["close"].map("{:.0%}".format),
        "range held": table["covered"].map("{:.0%}".format),
    }
    return sizes | {"power": rate(table, "power")} | forecasts


def beside_hindsight(table):
    """A phrase for the samples and the power of some rows."""
    ratios = table["asn"] / table["hindsight"]
    return (
        f"{ratios.mean():.2f} times hindsight's samples on average ({ratios.min():.2f} to "
        f"{ratios.max():.2f}), with a power of {table['power'].mean():.0%} "
        f"({table['power'].min():.0%} at the least)"
    )


def beside_bh(table):
    """BH's size and rates, or a dash where accepting everything already meets its FNR."""
    needed = table["bh_n"] > 6
    rates = [f"{100 * r.bh_fdr:.1f} / {100 * r.bh_fnr:.1f}" for r in table.itertuples()]
    columns = {
        "BH samples": table["bh_n"].astype(str),
        "BH FDR / FNR": pd.Series(rates, table.index),
    }
    return {name: column.where(needed, "–") for name, column in columns.items()}


def pooled(table, name="fdr"):
    """The mean over the rows, in percent, with its standard error."""
    error = (table[f"{name}_se"] ** 2).sum() ** 0.5 / len(table)
    return f"{100 * table[name].mean():.1f} ± {100 * error:.1f}"


def side_by_side():
    """Each way's means over the data sets, with the least margin that is as sure as seqlfdr."""
    table = load("side_by_side")
    measures = ["samples", "power", "short"]
    ways = table.groupby("way")[measures].mean()
    margins = table.groupby("margin")[measures].mean()
    # A study or two in 250 is chance, and must not make the margin larger.
    as_sure = margins.index[margins["short"] <= ways.loc["seqlfdr", "short"] + 0.01]
    margin = as_sure.min() if len(as_sure) else margins.index.max()
    rows = {
        "seqlfdr, to its stop": ways.loc["seqlfdr"],
        "fixed by Hart's formula": ways.loc["Hart"],
        "fixed by our forecast": margins.loc[1],
        f"fixed at {margin:g} times our forecast": margins.loc[margin],
    }
    formats = {"samples": "{:.0f}".format, "power": "{:.0%}".format, "short": "{:.1%}".format}
    shown = pd.DataFrame(rows).T.transform(formats)
    return shown.rename(columns={"short": "studies under 80% power"})
