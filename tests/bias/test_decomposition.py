import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import solarstats as ss
from solarstats.bias import by_region, fanova


def test_the_papers_two_by_two():
    (b11, b12), (b21, b22) = values = np.random.default_rng(0).normal(size=(2, 2, 5))
    parts = fanova(xr.DataArray(values, dims=("rcm", "gcm", "cell")))
    np.testing.assert_allclose(parts["baseline"], (b11 + b21 + b12 + b22) / 4)
    np.testing.assert_allclose(parts["gcm_effect"][1], (b12 - b11 + b22 - b21) / 4)
    np.testing.assert_allclose(parts["rcm_effect"][1], (b21 + b22 - b11 - b12) / 4)
    np.testing.assert_allclose(parts["interaction"][1, 1], (b11 - b12 + b22 - b21) / 4)


@given(st.integers(2, 5), st.integers(2, 5), st.integers(0, 99))
def test_any_design_adds_up_and_shares_its_variance_as_statsmodels_does(a, b, seed):
    fields = xr.DataArray(np.random.default_rng(seed).normal(size=(a, b)), dims=("soil", "crop"))
    parts = fanova(fields, ("soil", "crop"))
    total = parts["baseline"] + parts["soil_effect"] + parts["crop_effect"] + parts["interaction"]
    xr.testing.assert_allclose(total, fields)
    squares = anova_lm(ols("y ~ C(soil) + C(crop)", fields.to_dataframe("y").reset_index()).fit())["sum_sq"]
    ours = [float(parts[f"{name}_share"]) for name in ("soil", "crop", "interaction")]
    assert ours == pytest.approx(list(squares / squares.sum()))


def test_intervals_from_five_years_cover_a_known_effect_and_stay_lazy():
    noise = xr.DataArray(np.random.default_rng(0).normal(size=(2, 3, 5, 1500)), dims=("rcm", "gcm", "year", "cell"))
    fields = noise + xr.DataArray([-2, 2], dims="rcm")
    fields[0, 0, 0, 0] = np.nan
    parts = fanova(fields.chunk(cell=500), over="year")
    assert parts["rcm_share_low"].chunks
    assert all(variable.isel(cell=0).isnull().all() for variable in parts.compute().values())
    for name, truth in (("rcm_effect", 2), ("gcm_effect", 0)):
        assert (
            0.93 < ss.metrics.coverage(parts[f"{name}_low"][1], parts[f"{name}_high"][1], np.full(1500, truth)) < 0.97
        )


def test_a_missing_factor_is_named():
    with pytest.raises(ss.InputError, match="no level of gcm"):
        fanova(xr.DataArray([1, 2], dims="rcm"))


def test_regional_means_weigh_cells_by_area():
    values = xr.DataArray([[1.0, 10], [3, np.nan]], {"lat": [0, 60], "lon": [0, 20]})
    table = by_region(
        values.expand_dims(run=["a"]), {"w": [(-5, -5), (5, -5), (5, 70), (-5, 70)], "e": [(15, -5), (25, -5), (20, 5)]}
    )
    assert table.loc["w", "a"].tolist() == pytest.approx([2, 2.5 / 1.5, 1.5, 2, 2.5])
    assert table.loc["e", "a"][["cells", "mean"]].tolist() == [1, 10]
