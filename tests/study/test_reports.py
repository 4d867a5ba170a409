import csv

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import plsurr
from tests.study.helpers import SMALL


def test_csv_and_netcdf_hold_the_summary(folder, larger):
    plsurr.export(larger, "s.csv")
    table = pd.read_csv("s.csv").set_index(list(larger.rejection_rate.dims))
    np.testing.assert_allclose(table.rejection_rate_se, larger.rejection_rate_se.to_series(), rtol=1e-13)
    plsurr.export(larger, "s.nc")
    xr.testing.assert_identical(xr.load_dataset("s.nc"), plsurr.summary(larger))
    with pytest.raises(plsurr.InputError, match=r"\.csv or \.nc"):
        plsurr.export(larger, "s.xls")


def test_labels_stay_text_in_a_spreadsheet(folder):
    risky, safe = ["=1+1", "+a", "-b", "@c", "1-2", "007", "1e5", "TRUE"], ["größe, neu", "a=1"]
    methods = [{"kind": "typical", "label": label} for label in risky + safe]
    plsurr.run({**SMALL, "methods": methods, "N": 8, "statistics": "ks"}, "s.zarr")
    plsurr.export("s.zarr", "s.csv")
    rows = list(csv.DictReader((folder / "s.csv").read_text("utf-8-sig").splitlines()))
    assert [row["method"] for row in rows] == [f"'{label}" for label in risky] + safe
    assert float(rows[0]["bias"]) == plsurr.summary("s.zarr").bias.values.flat[0]


@pytest.mark.parametrize(
    ("rates", "size", "verdict"),
    [
        ([0.2, 0.7, 0.9], 200, "200 (142 to 283)"),
        ([0.2, 0.6, 0.79], np.nan, "not reached"),
        ([0.9, 0.95, 1.0], 10, "<= 10"),
        ([0.9, 0.5, 0.8], 400, "400 (318 to > 400)"),  # only what lasts counts
        ([0.6, 1.0, np.nan], np.sqrt(1000), "32 (24 to 43)"),
    ],
)
def test_sample_size_interpolates_in_log_n(rates, size, verdict):
    rate = xr.DataArray(rates, {"N": [10, 100, 400]}).expand_dims(
        distribution=["d"], method=["m"], statistic=["s"], level=[0.1]
    )
    study = xr.Dataset({"rejection_rate": rate, "rejection_rate_low": rate - 0.05, "rejection_rate_high": rate + 0.05})
    found = plsurr.sample_size(study.isel(N=[2, 0, 1]), 0.8)
    assert found.sample_size.item() == pytest.approx(size, nan_ok=True)
    assert found.verdict.item() == verdict
