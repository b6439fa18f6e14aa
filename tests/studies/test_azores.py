from dataclasses import replace

import numpy as np
import pytest
import shapely
import xarray as xr

import solarstats as ss
from solarstats.datasets import Area
from solarstats.studies import LeftOut, azores, iberia
from solarstats.studies.azores import sentences
from support import field

TRUTH = field(years=3, shape=(6, 6), lat=-30)
CENTRES = {"Alpha": (-29.5, -99.5), "Beta": (-29.0, -99.0), "Gamma": (-28.0, -97.5)}
ISLANDS = {name: shapely.Point(lon, lat).buffer(0.1) for name, (lat, lon) in CENTRES.items()}
PLACES = xr.Dataset(coords={"site": ["A", "G"], "lat": ("site", [-29.5, -28]), "lon": ("site", [-99.5, -97.5])})
OBSERVED = ss.projection.at_sites(TRUTH, PLACES)


@pytest.fixture(scope="module")
def results():
    """The model is a fifth too bright, and so is its future, which gains 6 W/m2."""
    model, known = 1.2 * TRUTH, {"mean": TRUTH.mean("time")}
    future = {"A": {"2051-2053": model + 6}}
    area = Area(OBSERVED, model, {"A": model}, future, islands=ISLANDS, borrow={"Beta": "Alpha"}, planted=known)
    return azores.run(area, folds=2)


def test_run_recovers_each_islands_truth_and_keeps_the_change(results):
    errors = iberia.summarize_errors(results["errors"])
    assert list(errors.index) == list(CENTRES)
    np.testing.assert_allclose(errors, [[20, 0]] * 3, atol=0.5)
    np.testing.assert_allclose(results["changes"].anomaly.sel(period="Year"), 6, atol=0.01)
    assert results["ensemble"] == LeftOut("the comparison of members, as there is only one")
    spread = results["samples"].std()
    assert spread["Model days, matched to the means"] < 0.9 * spread["Observed days"]


def test_the_sentences_for_several_islands(results):
    area, scores = results["area"], results["method_scores"]
    answer = sentences.answer(area, scores, "linear", results["resource"], results["validation"], results["changes"])
    assert "runs from +20 to +20 %** between the stations" in answer
    assert (answer.count("\n- "), answer.endswith("% in 2051-2053.")) == (4, True)
    assert "20.0 % for the raw model, " in sentences.fold_bias(scores)
    assert "0.0 % under `linear`" in sentences.methods(scores)
    assert sentences.borrowing(results["validation"]).endswith("alike enough to share one.")
    assert "the raw run's test stands for both" in sentences.significance(results["changes"], area, True)
    assert "is largest on" in sentences.truth(results["errors"])
    assert "the middle 90 % of the observed days" in sentences.ranges(results["samples"])
    assert sentences.lenders(area) == "Beta from Alpha"
    assert "Its 3 whole years" in sentences.horta(OBSERVED[:, 0])
    assert "whole year" not in sentences.horta(OBSERVED[:365, 0])


def test_one_free_running_year_on_one_island_leaves_the_rest_out():
    area = Area(OBSERVED[:365, :1], baseline={"A": 1.2 * TRUTH}, islands={"Alpha": ISLANDS["Alpha"]})
    with pytest.warns(ss.DataWarning, match="so multi_year is turned off"):
        results = azores.run(area, method="quantile", folds=2)
    left_out = {name for name, result in results.items() if isinstance(result, LeftOut)}
    assert left_out == {"samples", "errors", "subsamples", "station_changes", "changes", "mean_change", "ensemble"}
    scores, validation = results["method_scores"], results["validation"]
    assert "follows the real weather" in azores.tabulate_scores(scores, method="Linear").reason
    answer = sentences.answer(area, scores, "quantile", results["resource"], validation, results["changes"])
    assert (answer.count("\n- "), "at the one station" in answer, "Alpha" in answer) == (2, True, False)
    assert sentences.borrowing(validation) == "With one station, there is no other to borrow from."
    assert (sentences.methods(scores), sentences.lenders(area)) == ("", "none")


def test_published_tables_stand_only_beside_the_books_data():
    own = Area(OBSERVED)
    assert iberia.published_table(own, "6.1").empty
    assert "Change %, 2040-2059" in iberia.published_table(replace(own, about={"name": "twin-azores"}), "C2", None)


def test_a_hindcast_of_other_years_stands_in_for_the_records():
    earlier = ss.projection.at_sites(1.2 * field(years=3, shape=(6, 6), first=1981, lat=-30), PLACES)
    area = Area(OBSERVED, earlier)
    trials = azores.shorten_records(area, "quantile")
    assert trials["error"].max() < 1
    assert sentences.subsamples(trials, area).endswith("so it needs many years.")


def test_a_map_of_means_is_refused():
    with pytest.raises(ss.InputError, match="needs a daily run"):
        azores.check_multi_year(Area(OBSERVED, TRUTH.mean("time")))
