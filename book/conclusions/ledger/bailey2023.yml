claims:
  - item: §3.2
    what: Of the ways to regrid that were tried, kriging had the least error on test data.
    finding: kriging-best
    ours: We count the lowest RMSE, however small its lead.
    here: [regridding/hyras-2015#table-methods, regridding/brandenburg#table-methods]
  - item: §5.1
    what: The naive coefficients mostly lie inside the two-step method's intervals.
    finding: naive-inside
    ours: This fails only where kriging's error is large, so one station in flat country is a lenient test.
    here: [regridding/brandenburg#figure-coefficients]
  - item: §5.2
    what: Both methods' prediction intervals cover about 95 %.
    finding: prediction-coverage
    ours: This tests the intervals' width on held-out years, and not the predictions' skill.
    here: [regridding/brandenburg#table-prediction]
  - item: §5.2, §6
    what: The two-step method predicts worse, so naive regression is enough for prediction.
    finding: two-step-rmse
    ours: We test the first half, and count 0.1 % as worse. The second is to be expected of least squares on any data.
    here: [regridding/brandenburg#table-prediction]
  - item: §1
    what: The two-step method gives unbiased coefficients, where the naive ones are biased.
    finding: which-is-biased
    ours: Real data have no known coefficients. We read the preprint, and the journal's version has a simulation of its own.
    here: [regridding/chapter#table-recovery, regridding/chapter#figure-trial]
  - item: §6
    what: For solar radiation, taking the kriged field as true has little effect downstream.
    finding: little-effect
    here: [regridding/brandenburg#table-prediction]
  - item: §6
    what: Naive coefficients depend on the regridding, and so should not be used to judge the models.
    finding: grid-matters
    ours: We chose these grids and correlations, so this shows that it can happen, and not how often it does.
    here: [regridding/chapter#figure-coarsening]
  - item: §3.3
    what: Its residuals mostly have no memory.
    verdict: cannot be tested
    finding: no-memory
    ours: So check your own.
    here: [regridding/brandenburg#table-memory]
  - item: §4
    what: CanRCM4 is insignificant at most sites in three months, and at about half in August. The seasonal terms always are.
    verdict: cannot be tested
    ours: Our synthetic data were built likewise.
    here: [regridding/chapter#table-screen]
  - item: §5.1, §5.2
    what: The methods disagree on WRF in August, their differences have most pattern in November, and both predict worse then.
    verdict: cannot be tested
    here: [regridding/chapter#figure-differences]
methods:
  - item: §3.1
    what: The log-linear transform.
    verdict: agrees in part
    ours: We make it linear again near zero.
    here: [regridding/chapter#kriging-with-its-error]
  - item: §3.1, equation 2
    what: An exponential covariance, fitted by maximum likelihood.
    verdict: agrees in part
    ours: "`estimator=\"ml\"` is checked against R's fields. The book's results use REML."
    here: [regridding/chapter#figure-variogram]
  - item: §3.2, step 1
    what: Kriging and conditional simulation.
    verdict: agrees
    ours: The mean, variance and covariance are checked against R's fields.
    here: [regridding/chapter#figure-one-day]
  - item: §3, equation 1
    what: Least squares on the kriged means, as `naive`, with seasonal terms and a significance screen.
    verdict: agrees
    ours: The plain fit is checked against statsmodels.
    here: [regridding/chapter#figure-coefficients]
  - item: §3.2, §4.1
    what: Fifty posterior draws for each of 100 simulations, as `two_step`.
    verdict: agrees
    here: [regridding/chapter#figure-coefficients]
  - item: §3.1
    what: The full hierarchical model, which the paper states and does not fit, as `joint`.
    verdict: agrees in part
    ours: We hold the covariance at its fit, and change one prior.
    here: [regridding/chapter#table-recovery]
  - item: §3.3
    what: Errors that are AR(1) or MA(1), and ARMA orders by AIC and BIC.
    verdict: agrees
    here: [regridding/chapter#table-memory]
  - item: §4.2
    what: Leaving out one year at a time.
    verdict: agrees
    here: [regridding/chapter#table-prediction]
exhibits:
  - item: Figure 1
    what: Grids that do not line up.
    verdict: holds by construction
    ours: Our synthetic grids were laid out so.
    here: [regridding/chapter#figure-grids]
  - item: Figure 2
    what: The coefficients at one site.
    verdict: cannot be tested
    here: [regridding/chapter#figure-coefficients, regridding/brandenburg#figure-coefficients]
  - item: Figure 3
    what: Maps of the difference between the two methods.
    verdict: cannot be tested
    here: [regridding/chapter#figure-differences]
  - item: Figure 4
    what: Maps of coverage.
    verdict: cannot be tested
    here: [regridding/chapter#figure-coverage]
  - item: Figure 5
    what: Maps of RMSE.
    verdict: cannot be tested
    here: [regridding/chapter#figure-rmse]
