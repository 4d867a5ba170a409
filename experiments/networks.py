"""Assess the 3,669 degree sequences of Broido and Clauset (Nat. Commun. 10, 1017, 2019), beside their own results.

python experiments/networks.py FOLDER [STORE]

FOLDER holds degrees.csv.gz (sequence, degree, count) and sequences.csv (their x_min, alpha, n_tail and p).
"""

import sys
import time
import warnings
from pathlib import Path

import pandas as pd
from distributed import Client, LocalCluster

import plsurr

LEVEL, THEIR_CAP = 0.1, 6.5


def assess_all(sequences, out):
    local = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**local) as cluster, Client(cluster) as client:
        return plsurr.assess_many(sequences, out, client=client, n_surrogates=199)


def side_by_side(table, folder):
    chosen = table.drop_dims("block_statistic").sel(rival="cutoff_power_law", statistic="ks", law="power_law")
    ours = chosen.to_dataframe().rename(int)
    theirs = pd.read_csv(folder / "sequences.csv", index_col="sequence")
    both = ours.join(theirs[["domain", "x_min", "alpha", "n_tail", "p"]].add_prefix("their_"))
    decided = (both.their_p < LEVEL).map({True: "rejected", False: "not rejected"})
    return both.assign(theirs=decided.where(both.their_p.notna(), "no result"))


def x_min_under_their_cap(data):
    try:
        return plsurr.fit(data.values, counts=data.counts, max_alpha=THEIR_CAP).x_min
    except plsurr.InputError:
        return None


def compare(both, sequences):
    print(pd.crosstab(both.verdict, both.theirs, margins=True), "\n")
    print(pd.crosstab(both.their_domain, both.verdict), "\n")
    print(pd.crosstab(both.verdict, both.favoured, margins=True), "\n")
    print(pd.crosstab(both.their_domain, both.favoured), "\n")
    heavy = both[both.favoured == "power-law tail"]
    print(
        "Where a power-law tail is favoured:", heavy[["alpha", "limit_alpha", "reach_share"]].quantile([0.1, 0.5, 0.9])
    )
    print(f"The interval in the limit has no upper end: {(both.limit_alpha_high == float('inf')).sum()}")
    print(f"A power law holds below a cut-off: {both.cut_off.notna().sum()}")
    print(f"Rejected with the false discovery rate held at {LEVEL}: {(both.p_adjusted_high <= LEVEL).sum()}")
    print(f"Our alpha is above their cap: {(both.alpha > THEIR_CAP).sum()}")
    both = both[both.their_p.notna() & (both.verdict != "failed")]
    is_same = both.x_min == both.their_x_min
    print(
        f"The same x_min: {is_same.sum()} of {len(both)}; of the others, "
        f"{(~is_same & (both.alpha > THEIR_CAP)).sum()} pass the cap"
    )
    print(
        "There, alpha is within 0.01 of theirs in "
        f"{((both.alpha - both.their_alpha)[is_same].abs() <= 0.01).mean():.1%}"
    )
    capped = [x_min_under_their_cap(sequences[str(name)]) for name in both.index]
    print(f"With max_alpha={THEIR_CAP}, the same x_min: {(both.their_x_min == capped).sum()}")
    by_ks, by_them = both.statistic_p_value[is_same] < LEVEL, both.their_p[is_same] < LEVEL
    print(f"There, our ks alone decides as they do in {(by_ks == by_them).mean():.1%}\n")
    for name, group in both.groupby(["theirs", "verdict"]):
        shares = {
            "other x_min": group.x_min != group.their_x_min,
            "above the cap": group.alpha > THEIR_CAP,
            "our ks rejects": group.statistic_p_value < LEVEL,
            "lighter tail": group.conclusion.str.contains("a lighter tail"),
            "heavier tail": group.conclusion.str.contains("a heavier tail"),
        }
        print(f"they: {name[0]}, we: {name[1]}: {len(group)}, median tail {group.n_tail.median():.0f},", end=" ")
        print(", ".join(f"{what} {own.mean():.0%}" for what, own in shares.items()))


if __name__ == "__main__":
    warnings.simplefilter("ignore", plsurr.PlsurrWarning)
    data, start = Path(sys.argv[1]), time.perf_counter()
    degrees = plsurr.read_groups(data / "degrees.csv.gz", "sequence", column="degree", counts="count")
    found = assess_all(degrees, sys.argv[2] if len(sys.argv) > 2 else "results/networks.zarr")
    print(f"{found.sizes['dataset']:,} sequences in {(time.perf_counter() - start) / 60:.1f} min\n")
    compare(side_by_side(found, data), degrees)
