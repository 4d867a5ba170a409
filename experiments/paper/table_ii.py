"""Table II of the paper, beside the values printed there.

python experiments/paper/table_ii.py [SURROGATES]
"""

import sys
import warnings

import pandas as pd

import plsurr

METHODS, STATISTICS = ["typical", "constrained"], ["ks", "mean", "variance", "max"]
# Moore, Yan and Altmann, Phys. Rev. X 12, 021056 (2022), Table II.
PRINTED = {
    "diseases": [0.834, 0.363, 0.343, 0.318, 0.282, 0.388, 0.396, 0.300],
    "blackouts": [0.883, 0.435, 0.390, 0.476, 0.557, 0.369, 0.466, 0.581],
    "terrorism": [0.679, 0.680, 0.743, 0.763, 0.939, 0.027, 0.023, 0.293],
    "flares": [0.008, 0.058, 0.012, 0.003, 0.006, 0.065, 0.011, 0.001],
    "words": [0.712, 0.191, 0.097, 0.141, 0.346, 0.161, 0.122, 0.169],
    "earthquakes": [0.001, 0.798, 0.752, 0.714, 0.003, 0.913, 0.866, 0.840],
}
LEVEL = 0.1


def compute(n_surrogates):
    tables = []
    for name, printed in PRINTED.items():
        try:
            x = plsurr.datasets.load(name)
        except plsurr.datasets.DataUnavailable as error:
            warnings.warn(f"Table II skips {name}: {error}", stacklevel=1)
            continue
        result = plsurr.surrogate_test(x, METHODS, statistics=STATISTICS, n_surrogates=n_surrogates, rng=2022)
        table = result[["p_value", "tied_fraction", "n", "x_min", "n_tail"]].reset_coords(drop=True).to_dataframe()
        tables.append(table.reset_index().assign(data=name, printed=printed))
    return pd.concat(tables) if tables else pd.DataFrame(columns=["data"])


def is_whole(table):
    return set(table.data) == set(PRINTED)


def describe(table):
    if table.empty:
        return "Table II is skipped: none of its data sets could be had."
    lines = [f"{'':<38}" + "".join(f"{statistic:>17}" for statistic in STATISTICS)]
    for (name, method), own in table.groupby(["data", "method"], sort=False):
        cells = [
            f"{row.p_value:.3f}{'*' if row.tied_fraction > 0.05 else ' '}({row.printed:.3f})"
            for row in own.itertuples()
        ]
        fit = own.iloc[0]
        head = f"{name} {fit.n}/{fit.x_min}/{fit.n_tail}" if method == METHODS[0] else ""
        lines.append(f"{head:<27}{method:<11}" + "".join(f"{cell:>17}" for cell in cells))
    same = (table.p_value < LEVEL) == (table.printed < LEVEL)
    return "\n".join(
        [
            "Table II: data N/x_min/N_G, and plsurr's p-values with the paper's in brackets",
            *lines,
            "* Over 5% of the surrogates tie with the data, so the random tie-break moves this p-value.",
            f"{same.sum()} of {len(same)} decisions at level {LEVEL} are the paper's.",
        ]
    )


if __name__ == "__main__":
    print(describe(compute(int(sys.argv[1]) if len(sys.argv) > 1 else 999)))
