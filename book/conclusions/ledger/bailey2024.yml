claims:
  - item: §4.1
    what: The method removes about 63 % of the range of the monthly biases.
    verdict: holds by construction
    finding: range-removed
    ours: >-
      The share tells how large the raw bias was, and white noise in place of the model scores higher still. The paper's
      figure is from its second design, and ours from the first, on four cells.
    here: [clearsky-qm/brandenburg#table-scores-first-design]
  - item: §4.1
    what: It also mends the monthly standard deviations.
    verdict: holds by construction
    finding: spread-mended
    ours: Mapping by month gives any steady series about the reference's monthly spread, even white noise.
    here: [clearsky-qm/brandenburg#table-scores-first-design]
  - item: §1, §3
    what: Corrected days stay below the clear sky.
    verdict: holds by construction
    finding: below-clear-sky
    ours: The method returns a fraction of the clear sky, so it cannot do otherwise. Our clear sky is pvlib's, which some real days exceed; the paper has the NSRDB's own.
    here: [clearsky-qm/brandenburg#figure-clear-sky-index]
  - item: §5
    what: A model's output should be corrected before it is used for planning.
    finding: correct-first
    ours: This fails where the raw bias is small, or does not last. It shows that raw models are biased, and not that corrected ones have skill.
    here: [clearsky-qm/brandenburg#table-scores-first-design]
  - item: §4.2
    what: The annual biases end up centred near zero, and mostly within 15 %.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-by-year]
  - item: §4.1, §4.4
    what: The RCM matters more than the GCM, before correction and after it, and their interaction least.
    verdict: cannot be tested
    finding: rcm-matters
    here: [clearsky-qm/north-sea-cordex#table-shares]
  - item: §4.1, §4.2
    what: WRF is too sunny and RegCM4 too dull, and WRF stays a little too sunny.
    verdict: cannot be tested
    ours: Our synthetic biases were made to resemble them.
    here: [clearsky-qm/chapter#figure-monthly]
  - item: §4.3
    what: No climate region keeps a strong bias; the Pacific Northwest varies most.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-by-region]
  - item: §4.5
    what: The dullest corrected days are too dull.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-clear-sky-index]
  - item: §3
    what: Pooling more than eight neighbours changes little.
    verdict: cannot be tested
    ours: It takes a large real grid. `neighbours=24` is there for the trial.
methods:
  - item: §2.1
    what: A clear sky for each cell and day, averaged over the years.
    verdict: agrees in part
    ours: It is made so from any clear-sky field. The book has none, and uses pvlib's model.
    here: [clearsky-qm/chapter#figure-one-year]
  - item: §2.2
    what: Regridding by thin-plate splines, as `tps`.
    verdict: agrees in part
    ours: Up to 600 cells it is the spline of R's fields, unsmoothed. The synthetic grid is larger, and takes local splines.
    here: [clearsky-qm/chapter#the-fields]
  - item: §3, equation 1
    what: Quantile mapping at 99 percentiles.
    verdict: agrees
    ours: Between the outer percentiles it is within 1.6 W/m² of R's qmap, which defines quantiles differently.
    here: [clearsky-qm/chapter#figure-transfer]
  - item: §3, equation 2
    what: Mapping the logit of the capped clear-sky index, by month, over 3 × 3 cells, as `clearsky`.
    verdict: agrees
    ours: We decide the cases that the paper leaves open.
    here: [clearsky-qm/chapter#figure-transfer]
  - item: §3.1
    what: The two designs, for reanalysis-driven and for GCM-driven runs.
    verdict: agrees
    here: [clearsky-qm/chapter#table-scores-second-design]
  - item: §3.1
    what: Summaries by the nearest climate region.
    verdict: agrees in part
    ours: Any regions can be given. The book's are stand-ins for Bukovsky's.
    here: [clearsky-qm/chapter#figure-regions]
  - item: §3.1
    what: FANOVA of a 2 × 2 design, as `fanova`.
    verdict: agrees
    finding: fanova
    ours: That checks our code on synthetic data, and is no evidence about real models.
    here: [clearsky-qm/chapter#table-recovery]
exhibits:
  - item: Tables 1 and 2
    what: The runs with their calendars, and the factorial design.
    verdict: holds by construction
    ours: Our synthetic data were given that design, on a coarser grid.
    here: [clearsky-qm/chapter#table-fields]
  - item: Figures 1 and 3
    what: Monthly means and standard deviations, raw and corrected.
    verdict: cannot be tested
    ours: We draw both as differences from the reference.
    here: [clearsky-qm/chapter#figure-monthly, clearsky-qm/brandenburg#figure-monthly-first]
  - item: Figure 2
    what: How a quantile map moves a distribution.
    verdict: cannot be tested
    here: [clearsky-qm/brandenburg#figure-transfer]
  - item: Figure 4
    what: Maps of the first year's remaining bias.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-annual-maps]
  - item: Figure 5
    what: The bias year by year.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-by-year, clearsky-qm/brandenburg#figure-by-year]
  - item: Figures 6 to 8
    what: The regions, and the bias in each.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-regions, clearsky-qm/chapter#figure-by-region]
  - item: Figure 9
    what: Maps of the FANOVA's terms.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-fanova, clearsky-qm/north-sea-cordex#figure-fanova]
  - item: Figure 10
    what: The corrected clear-sky index.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-clear-sky-index, clearsky-qm/brandenburg#figure-clear-sky-index]
  - item: Figures A.11 to A.14
    what: Maps of the other years.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-annual-maps-later]
  - item: Figure A.15
    what: The FANOVA's terms by region.
    verdict: cannot be tested
    here: [clearsky-qm/chapter#figure-fanova-by-region]
