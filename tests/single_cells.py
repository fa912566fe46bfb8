"""Invented single cells, whose donors differ from each other whatever their group."""

import numpy as np
import pandas as pd
from scipy import sparse

CHANGED = 30  # the first genes, which are fourfold higher in the T cells of the treated


def cells_of(sizes, seed=0, genes=300, fold=4):
    """`sizes` gives each donor's number of cells of each type. Even donors are the controls."""
    from anndata import AnnData

    rng = np.random.default_rng(seed)
    levels = rng.lognormal(0.5, 0.7, genes)
    rows, blocks = [], []
    for donor in range(len(sizes["T"])):
        own = np.random.default_rng([seed, donor])  # so that later donors leave these as they were
        group = ["control", "treated"][donor % 2]
        for kind, counts in sizes.items():
            means = levels * own.lognormal(0, 0.25, genes)
            if (kind, group) == ("T", "treated"):
                means[:CHANGED] *= fold
            blocks.append(own.poisson(means, (counts[donor], genes)))
            rows += [(f"d{donor}", group, kind)] * counts[donor]
    obs = pd.DataFrame(rows, columns=["donor", "condition", "cell_type"]).add_prefix("c", axis=0)
    var = pd.DataFrame(index=[f"g{i}" for i in range(genes)])
    return AnnData(sparse.csr_matrix(np.vstack(blocks), dtype="float32"), obs, var)
