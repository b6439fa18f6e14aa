import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import solarstats as ss
from solarstats.gapfill import experiment, gaps
from solarstats.timeseries.axis import runs
from support import station, without

SATELLITE, GROUND = station(days=60), station(days=20, step="5min")


@given(st.lists(st.booleans(), min_size=1, max_size=20), st.lists(st.integers(1, 9), max_size=12), st.integers(0, 99))
def test_punched_gaps_touch_nothing_and_keep_their_lengths(blocks, lengths, seed):
    known = np.repeat(blocks, 8)
    punched = gaps.punch(known, np.array(lengths, dtype=int), np.random.default_rng(seed))
    left = np.pad(known & ~punched, 1)
    assert not (punched & ~known).any()
    for start, length in zip(*runs(punched), strict=True):
        assert left[start]
        assert left[start + length + 1]
        lengths.remove(length)
    room = runs(known & ~punched)[1].max(initial=0)
    assert all(length + 2 > room for length in lengths)  # only what could not fit was dropped


@pytest.mark.parametrize(
    ("step", "expected"), [("1min", range(61, 91)), ("5min", range(13, 19)), ("30min", [3]), ("1h", [2])]
)
def test_three_half_hours_in_other_steps(step, expected):
    lengths = gaps.draw(pd.Series({3: 1}), 2000, pd.Timedelta(step), np.random.default_rng(0))
    assert set(lengths) == set(expected)


def test_the_design_follows_the_kind_of_record():
    satellite, ground = experiment.design(SATELLITE), experiment.design(GROUND)
    assert (satellite.kind, satellite.kt.size, float(satellite.kt[0])) == ("satellite", 60 * 48, 0)
    assert ground.kind == "ground"
    assert ground.kt.size == (ss.solar.geometry(GROUND)["zenith"] <= 89.5).sum()
    assert len(runs(satellite.punch(0))[0]) == round(782 * 60 / 365)


def test_flagged_values_are_the_real_gaps():
    time = SATELLITE["time"]
    design = experiment.design(SATELLITE.assign(fill_flag=7.0 * (time.dt.hour == 12)))
    assert design.counts.to_dict() == {2: 60}
    assert set(runs(design.punch(0))[1]) == {2}


def test_scores_are_those_of_a_plain_calculation_on_the_punched_values():
    design = experiment.design(without(GROUND, slice(150, 170)))
    scores = experiment.compare(design, ["linear"], [5]).loc[5, "linear"]
    truth, punched = design.kt.to_series().reset_index(drop=True), design.punch(5)
    error = (truth.mask(punched).interpolate() - truth)[punched]
    assert scores.loc["All", "RMSE %"] == pytest.approx(100 * np.sqrt((error**2).sum() / (truth[punched] ** 2).sum()))
    assert scores.loc["All", "MBE"] == pytest.approx(error.mean())
    lengths = runs(punched)[1]
    assert scores.loc["Bin 2", "values"] == lengths[(lengths > 6) & (lengths <= 12)].sum()
    assert scores["values"].drop("All").sum() == punched.sum()


def test_the_satellite_bins_split_the_gaps_three_ways():
    design = experiment.design(SATELLITE)
    values = experiment.compare(design, ["linear"], [0])["values"].to_numpy()
    lengths = runs(design.punch(0))[1]
    assert values[[0, 2, 4]].tolist() == [lengths[lengths <= n].sum() for n in (2, 3, 1)]
    assert (values[:6:2] + values[1::2] == lengths.sum()).all()


def test_the_interval_is_scipys_and_a_poor_method_is_called_worse():
    scores = experiment.compare(experiment.design(SATELLITE), ["linear", "random", "seasonal_split"], range(5))
    ranks = experiment.rank(scores)
    rmse = scores.xs("All", level="bin")["RMSE"].unstack()
    interval = stats.ttest_1samp(rmse["random"] / rmse["linear"], 1).confidence_interval()
    assert ranks.loc["random", ["low", "high"]].tolist() == pytest.approx(list(interval))
    assert ranks.loc["random", ["verdict", "best_rank"]].tolist() == ["worse", 3]
    assert ranks.loc["linear", "verdict"] == "level"


def test_the_clear_ratio_of_half_clear_and_half_dimmed_days():
    clear = ss.solar.clear_sky(SATELLITE)["ghi_clear"]
    record = SATELLITE.assign(ghi=clear.where(SATELLITE["time"].dt.dayofyear % 2 == 0, 0.25 * clear))
    assert experiment.clear_ratio(experiment.design(record)) == pytest.approx(4, rel=0.01)


def test_the_fill_never_sees_the_hidden_values():
    record = station(days=15)
    first = experiment.fill_trial(record)
    hidden = first["gap_minutes"] > 0
    second = experiment.fill_trial(record.assign(ghi=record["ghi"].where(~hidden, 0.5 * record["ghi"])))
    for name in ("ghi", "ghi_high", "linear"):
        np.testing.assert_array_equal(first[name], second[name])


def test_records_that_cannot_carry_the_experiment():
    with pytest.raises(ss.InputError, match="3 days or more"):
        experiment.design(station(days=2))
    with pytest.raises(ss.InputError, match="1 hour or less"):
        experiment.design(station(days=9, step="3h"))
    with pytest.raises(ss.InputError, match="no gaps to take lengths from"):
        experiment.design(SATELLITE, gap_lengths="record")


def test_fill_and_the_reports_methods_are_scored_on_the_same_values():
    record = without(station(days=40, step="30min"), slice(500, 520))
    trial = experiment.fill_trial(record)
    rivals, skill = experiment.beside_fill(trial), experiment.fill_skill([trial]).loc["All gaps"]
    assert set(rivals.index) == {"fill", *ss.gapfill.REPORT_METHODS}
    assert rivals.loc[["linear", "fill"], "RMSE"].tolist() == pytest.approx(
        skill[["linear RMSE", "fill RMSE"]].tolist()
    )
