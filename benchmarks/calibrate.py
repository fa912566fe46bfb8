"""Measure the default rule against known truth, and write results/calibration_PART.csv.

Usage: python benchmarks/calibrate.py [PART ...] [--data FOLDER] [--seed N] [--quick]

Each table records its seed, and the last commit that changed the package or the benchmarks. A part
whose table already has both is skipped, so the same command resumes a run that was cut short.

The parts on real data need FOLDER, with NAME.csv.gz (features in rows) and NAME_samples.csv for
each study. The comparisons with limma and other tools need R, with DESeq2, edgeR and statmod.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import parts_constants
import parts_continuous
import parts_counts
import parts_plans
import parts_simulated
import parts_subjects
from bench import Bench

ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "benchmarks" / "results"
MEASURED_CODE = ["seqlfdr", "benchmarks/*.py", "benchmarks/*.R"]
PARTS = {
    part.__name__: part
    for module in (
        parts_counts,
        parts_continuous,
        parts_subjects,
        parts_plans,
        parts_simulated,
        parts_constants,
    )
    for part in module.PARTS
}


def _git(*arguments: str) -> str:
    command = ["git", *arguments, "--", *MEASURED_CODE]
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def measured_commit() -> str:
    if changes := _git("status", "--short"):
        sys.exit(f"Commit these changes first, so that the tables can name their code:\n{changes}")
    return _git("log", "-1", "--format=%H")


def is_done(path: Path, stamp: dict[str, str]) -> bool:
    if not path.exists():
        return False
    first_row = pd.read_csv(path, dtype=str).iloc[0]
    return all(first_row.get(name) == value for name, value in stamp.items())


def measure(name: str, bench: Bench) -> pd.DataFrame:
    start = time.monotonic()
    table = pd.DataFrame(PARTS[name](bench))
    if table.empty:
        print(f"{name}: skipped, for want of the data or of R", flush=True)
    else:
        print(f"{name}: {time.monotonic() - start:.0f} seconds")
        print(table.round(4).to_string(index=False), flush=True)
    return table


def save(table: pd.DataFrame, path: Path) -> None:
    """Whole or not at all, so that a run which is killed leaves no table that looks done."""
    partial = path.with_suffix(".partial")
    table.to_csv(partial, index=False, float_format="%.5g")
    partial.replace(path)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--data", type=Path, help="the folder of real studies")
    parser.add_argument("--seed", type=int, default=17_000)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of runs")
    parser.add_argument("--quick", action="store_true", help="a twentieth of the runs, not saved")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part called {', '.join(sorted(unknown))}")
    return arguments


def main() -> None:
    arguments = parse()
    names = arguments.parts or PARTS
    if arguments.quick:
        for name in names:
            measure(name, Bench(arguments.seed, 0.05, arguments.n_jobs, arguments.data))
        return

    bench = Bench(arguments.seed, arguments.share, arguments.n_jobs, arguments.data)
    stamp = {"seed": str(bench.seed), "share": str(bench.share), "commit": measured_commit()}
    for name in names:
        path = RESULTS / f"calibration_{name}.csv"
        if is_done(path, stamp):
            print(f"{name}: already done")
            continue
        table = measure(name, bench)
        if not table.empty:
            save(table.assign(**stamp), path)


if __name__ == "__main__":
    main()
