"""Assess the data sets of Clauset, Shalizi and Newman (SIAM Review 51, 661, 2009) that ship with `powerlaw`.

python experiments/clauset_2009.py TABLE

TABLE is a CSV file of their results, with the columns file, x_min, alpha, n_tail, p and note.
"""

import importlib.util
import sys
import warnings
from pathlib import Path

import pandas as pd

import plsurr

IN_THOUSANDS = "x_min in thousands"


def compare(row, folder):
    is_table = row.file.endswith(".hist")
    data = plsurr.read_data(folder / row.file, continuous=True, **({"column": 1, "counts": 2} if is_table else {}))
    null = {"counts": data.counts, "continuous": row.note.startswith("continuous"), "rng": 2009}
    found = plsurr.assess(data.values, **null)
    theirs = plsurr.surrogate_test(data.values, "typical", statistics="ks", **null)
    x_min = found.x_min / (1000 if IN_THOUSANDS in row.note else 1)
    print(
        f"{row.file}: x_min {x_min:.5g} ({row.x_min:g}), alpha {found.alpha:.3f} ({row.alpha:g}), "
        f"tail {found.n_tail} ({row.n_tail}), their test {theirs.p_value.item():.3f} ({row.p:.2f})\n"
        f"    assess: p = {found.p_value:.3f}, {found.verdict}{', looks coarse' * found.looks_coarse}. "
        f"{found.conclusion}\n    {found.answer} {found.to_quote} Favoured: {found.favoured}. "
        f"In the limit: {found.limit_alpha:.2f} ({', '.join(f'{end:.2f}' for end in found.limit_alpha_interval)}). "
        f"Reach: {', '.join(f'{name} {share:.2%}' for name, share in found.reach_share.items())}",
        flush=True,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", plsurr.PlsurrWarning)
    print("Their published figures are in brackets.")
    for published in pd.read_csv(sys.argv[1]).itertuples():
        compare(published, Path(importlib.util.find_spec("powerlaw").origin).parent / "reference_data")
