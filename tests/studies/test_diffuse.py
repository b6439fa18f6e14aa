import numpy as np
import pandas as pd
import pytest

import solarstats as ss
from solarstats.studies import LeftOut, diffuse
from solarstats.studies.diffuse import sentences
from support import station


def table(size=1680, **models):
    """Measured DHI of 100 and 200 by turns, and each model off by a constant."""
    dhi = np.resize([100.0, 200.0], size)
    columns = {"ghi": 400.0, "kt": 0.5, "cloud_cover": np.resize([0, 0.2, 0.6, 1], size), "dhi": dhi, "kd": dhi / 400}
    return pd.DataFrame(
        columns | {name: dhi + off for name, off in models.items()}, pd.date_range("2021", periods=size, freq="h")
    )


def test_scores_in_closed_form():
    scores = diffuse.score(table(brl=3, erbs=-100))
    assert scores.loc["brl"].tolist() == [3, 2, 3, 3, 100, 1680]
    assert scores.loc["erbs", ["Bias", "S"]].tolist() == [-100, 50]


def test_a_model_is_compared_on_the_rows_that_it_covers():
    rows = table(
        brl=np.repeat([10, 40], 840), kasten=np.repeat([20, np.nan], 840), erbs=np.tile(np.repeat([5, 41], 168), 5)
    )
    ranks = diffuse.rank(rows)
    assert ranks.loc["kasten", ["ratio", "verdict"]].tolist() == [pytest.approx(2), "worse"]
    assert ranks.loc["erbs", "low"] < 0.9 < 1.1 < ranks.loc["erbs", "high"]
    assert ranks.loc["erbs", "verdict"] == "level"


def test_cloud_bins_include_their_upper_end():
    assert diffuse.score_by_cloud(table(brl=1))["values"].tolist() == [840, 0, 420, 0, 420]


def test_the_distributions():
    shares = diffuse.distributions(table(brl=10))
    assert (shares.loc[105, "dhi"], shares.loc[115, "brl"], shares["brl"].sum()) == (50, 50, 100)


def test_models_without_their_inputs_are_left_out():
    rows = diffuse.predict(station(step="1h"))
    assert set(ss.separation.THESIS_MODELS) - set(rows) == {"kasten"}
    assert rows["dhi"].isna().all()
    assert rows["brl"].notna().all()


def test_without_measured_diffuse_every_score_says_why_it_is_left_out():
    satellite = station(("ghi", "dhi"), step="1h").assign_attrs(kind="satellite")
    results = diffuse.run(satellite)
    for name in ("scores", "distributions", "by_cloud", "above_300", "ranking", "summary"):
        assert results[name] == LeftOut("this needs measured diffuse irradiance")
    assert diffuse.plot_ranking(results["ranking"]) == results["ranking"]
    assert "no measured diffuse" in sentences.answer(results["summary"], results["ranking"], satellite)
    assert 0 < results["diffuse_share"].loc["brl"].item() < 100


@pytest.mark.filterwarnings("ignore:DHI reads")  # that line leaves a beam under overcast skies
def test_a_users_model_is_ranked_with_the_others():
    def straight_line(kt):
        return 1.1 - kt

    record = station(days=35, step="1h")
    record["dhi"] = ss.separation.separate(record, straight_line)["dhi"]
    results = diffuse.run(record, extra_models=[straight_line])
    assert results["ranking"].index[0] == "straight_line"
    assert results["scores"].loc["straight_line", "RMSE"] == pytest.approx(0, abs=1e-9)
    assert diffuse.plot_scatter(results["table"], ["straight_line"]).axes[0].get_title("left") == "straight_line"
    assert "too short to calibrate" in sentences.answer(results["summary"], results["ranking"], record)


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ({"brl": 1, "erbs": 5, "azores": 2}, ["BRL wins here too", "does harm"]),
        ({"brl": 5, "erbs": 1, "azores": 2}, ["Erbs has the lowest RMSE, 0.200 of BRL's.", "helps here too"]),
        ({"brl": 1, "erbs": 2, "azores": 1, "learned": 0.5}, ["no significant difference", "has 0.500 of the RMSE"]),
    ],
)
def test_the_answer_follows_the_scores(errors, words):
    ranks = diffuse.rank(table(**errors))
    answer = sentences.answer(diffuse.summarize(ranks, "A", "1h"), ranks, station())
    assert [each for each in words if each not in answer] == []


@pytest.mark.parametrize(
    ("count", "wins", "ratio"),
    [
        (0, "no hourly record", "no record"),
        (1, "on 1 of 1 hourly record.", "1 unseen site the"),
        (2, "Erbs on 1", "0.500 to"),
    ],
)
def test_the_sentences_across_sites_hold_for_any_number_of_records(count, wins, ratio):
    tables = [table(brl=2, erbs=4, azores=3, blend=2, learned=1), table(brl=2, erbs=1, azores=3, blend=2, learned=1)]
    sites = pd.concat(diffuse.summarize(diffuse.rank(rows), "A", "1h") for rows in tables)
    sites = sites.assign(role="unseen")[:count]
    assert wins in sentences.winners(sites)
    assert ratio in sentences.calibration_elsewhere(sites)
