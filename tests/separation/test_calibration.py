import pandas as pd
import pytest
import xarray as xr

import solarstats as ss
from solarstats import metrics
from solarstats.separation import calibrate, logistic, separate
from solarstats.separation.sky import Sky
from solarstats.studies.diffuse import steps
from support import station

YEAR = station(("ghi", "dni", "dhi"), days=365, step="1h", start="2021-01-01", lat=-33.9, lon=151.2)
ROSTOCK = ss.datasets.load_station("dwd-try/rostock")


def test_refitting_recovers_known_coefficients():
    planted, sky = (-4.5, 5.5, 0.02, -0.01, 2.2, 0.8), Sky(YEAR)
    kd = logistic.brl(sky.kt, sky.solar_time, sky.elevation, sky.daily_kt, sky.persistence, planted)
    found = calibrate(YEAR[["ghi"]].assign(dhi=YEAR["ghi"] * kd), "brl")
    assert found.coefficients == pytest.approx(planted, abs=1e-4)
    assert separate(YEAR, found).attrs["model"] == "brl_refitted"


def test_the_learned_model_carries_to_another_year_from_ghi_alone():
    later = station(("ghi", "dhi"), days=60, step="1h", start="2022-03-01", lat=-33.9, lon=151.2, seed=9)
    fitted = calibrate(YEAR)
    errors = {model: metrics.rmse(separate(later[["ghi"]], model)["dhi"], later["dhi"]) for model in (fitted, "auto")}
    assert errors[fitted] < 0.3 * errors["auto"]  # the made-up sky follows no published model
    xr.testing.assert_identical(separate(later, fitted), separate(later[["ghi"]], calibrate(YEAR)))
    assert separate(later.isel(time=[0, 1]), fitted)["dhi"].notnull().all()
    assert separate(later.isel(time=[13, 14]), fitted)["dni"].sum() == 0
    with pytest.raises(ss.InputError, match="for steps of 60 min"):
        separate(station(), fitted)


@pytest.mark.filterwarnings("ignore:DHI reads")  # the made-up sky has a beam even when it is overcast
def test_dni_stands_in_for_dhi():
    by_dni, by_dhi = (calibrate(YEAR[["ghi", name]], "brl").coefficients for name in ("dni", "dhi"))
    assert by_dni == pytest.approx(by_dhi, abs=0.01)


def test_on_real_hours_it_beats_the_published_models_on_unseen_months():
    table = steps.predict(ROSTOCK)
    table["learned"] = steps.cross_validate(ROSTOCK, folds=4)
    assert steps.score(table)["RMSE"].idxmin() == "learned"


@pytest.mark.parametrize("model", ["learned", "brl"])
def test_cross_validation_never_sees_the_month_that_it_predicts(model):
    june = ROSTOCK["time"].dt.month == 6
    honest, tampered = (
        steps.cross_validate(record, model, folds=2)
        for record in (ROSTOCK, ROSTOCK.assign(dhi=ROSTOCK["dhi"].where(~june, 0.5 * ROSTOCK["dhi"])))
    )
    pd.testing.assert_series_equal(honest["2010-06"], tampered["2010-06"])
    assert not honest["2010-07"].equals(tampered["2010-07"])


@pytest.mark.parametrize("model", ["learned", "brl"])
def test_too_little_data_falls_back_and_says_so(model):
    short = YEAR.isel(time=slice(24 * 20))
    with pytest.warns(ss.DataWarning, match="too few to calibrate on, so blend is used"):
        fitted = calibrate(short, model)
    xr.testing.assert_equal(separate(YEAR, fitted), separate(YEAR))
    assert steps.cross_validate(short, model).isna().all()


def test_one_season_warns():
    with pytest.warns(ss.DataWarning, match="only 3 calendar months"):
        assert calibrate(YEAR.isel(time=slice(24 * 85))).model == "learned"


def test_bad_input():
    with pytest.warns(ss.DataWarning, match="DHI is not shaded"), pytest.raises(ss.InputError, match="not shaded"):
        calibrate(ROSTOCK.assign(dhi=ROSTOCK["ghi"]))
    with pytest.raises(ss.InputError, match="no valid DHI or DNI"):
        calibrate(YEAR[["ghi"]])
    with pytest.raises(ss.InputError, match="Choose from: learned, brl"):
        calibrate(YEAR, "erbs")
