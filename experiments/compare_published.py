"""Compare stores with a table of the authors' published rejection rates or expectations.

    python experiments/compare_published.py rejection_rates.csv results/paper/*.zarr

A row agrees within 4 standard errors of the difference; ordinal rates get 0.05 more, because the published
runs used a slightly different chain. Exits 1 if fewer than 99.5% of the compared rows agree.
"""

import argparse
import json
import sys

import numpy as np
import pandas as pd
import xarray as xr

KEYS = ["distribution", "x_min", "N", "method", "statistic"]
REQUIRED_SHARE = 0.995


def as_table(store):
    """The store's summary under the table's labels, which leave out the swept parameters."""
    study = xr.open_zarr(store)
    rate = study.rejection_rate.reindex(level=[0.1]).squeeze("level", drop=True)
    columns = {"ours_rate": rate, "ours_mean": study.expectation, "ours_se": study.expectation_se}
    table = xr.Dataset({**columns, "ours_count": study.n_completed}).to_dataframe().reset_index()
    table["distribution"] = table.distribution.str.partition("(")[0]
    table["x_min"] = table.x_min.astype(int)
    table["surrogates"] = json.loads(study.attrs["config"])["surrogates"]
    return table.loc[table.ours_count > 0, [*KEYS, "surrogates", *columns, "ours_count"]]


def compare(published, stores):
    """The published rows that the stores cover, with `ours`, the `allowed` difference, and `agrees`."""
    ours = pd.concat(map(as_table, stores))
    if "rejection_rate" in published:
        rows = published.merge(ours[ours.ours_rate.notna() & (ours.surrogates == 9)], on=KEYS)
        theirs, rows["ours"] = rows.rejection_rate, rows.ours_rate
        pooled = (theirs * rows.replicates + rows.ours * rows.ours_count) / (rows.replicates + rows.ours_count)
        error = np.sqrt(pooled * (1 - pooled) * (1 / rows.replicates + 1 / rows.ours_count))
        rows["allowed"] = 4 * error + 0.05 * rows.method.str.startswith("ordinal")
    else:
        rows = published.merge(ours, on=[*KEYS, "surrogates"])
        theirs, rows["ours"] = rows.expectation, rows.ours_mean
        rows["allowed"] = 4 * np.hypot(rows.standard_error, rows.ours_se)
    rows["published"], rows["agrees"] = theirs, (rows.ours - theirs).abs() <= rows.allowed
    return rows[[*KEYS, "published", "ours", "allowed", "agrees"]]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table")
    parser.add_argument("stores", nargs="+")
    arguments = parser.parse_args()
    published = pd.read_csv(arguments.table)
    rows = compare(published, arguments.stores)
    print(rows.groupby("method").agrees.agg(compared="size", agree="sum").to_string())
    if not rows.agrees.all():
        print("\nRows that differ:\n" + rows[~rows.agrees].drop(columns="agrees").to_string(index=False))
    print(f"\n{rows.agrees.sum()} of {len(rows)} compared rows agree. The table has {len(published)}.")
    return int(rows.empty or rows.agrees.mean() < REQUIRED_SHARE)


if __name__ == "__main__":
    sys.exit(main())
