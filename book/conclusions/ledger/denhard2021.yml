# A row has the publication's `item`, `what` it is or says, and the pages and anchors that are `here`.
# Its `verdict` is given, or comes with our figures from the notebook's `finding` of that name. `ours` adds a remark.
# A claim agrees or differs only by its finding.
claims:
  - item: §3.1
    what: On satellite data, Stine interpolation is the best of the eight methods.
    finding: stine-on-satellite
    here: [gap-filling/across-sites#table-sites]
  - item: §3.1
    what: There, Stine and linear interpolation hardly differ in RMSE.
    finding: stine-near-linear
    here: [gap-filling/across-sites#table-sites]
  - item: §3.2
    what: On ground data, linear interpolation beats Stine.
    finding: linear-on-ground
    here: [gap-filling/across-sites#table-sites, gap-filling/dtu-2016#table-ranking]
  - item: §3.2
    what: All told, linear interpolation is the method to use, being nearly as good and simpler.
    finding: linear-overall
    here: [gap-filling/across-sites#table-sites]
  - item: §3.1
    what: The spline does badly.
    finding: spline
    here: [gap-filling/across-sites, gap-filling/chapter#figure-ranking]
  - item: §3.1
    what: Moving averages do badly.
    finding: averages
    here: [gap-filling/across-sites, gap-filling/chapter#figure-ranking]
  - item: §3.1
    what: The two Kalman smoothers score about as linear interpolation does.
    finding: kalman
    ours: The ARIMA smoother is our version, which does not give imputeTS's numbers.
    here: [gap-filling/across-sites, gap-filling/chapter#figure-ranking]
  - item: §3.1
    what: No method has the least bias at every gap length.
    verdict: holds by construction
    finding: no-least-bias
    ours: Eight methods whose biases were only noise would take turns in the same way, so this tests nothing.
    here: [gap-filling/across-sites, gap-filling/chapter#table-mbe]
  - item: §2
    what: Carried values, the mean and random draws did badly in first trials, and Kt has no cycle for the seasonal methods to use.
    finding: dropped
    here: [gap-filling/across-sites, gap-filling/chapter#table-dropped]
  - item: §3.2
    what: The report's other sites give the same result.
    verdict: cannot be tested
    finding: other-sites
    here: [gap-filling/chapter#figure-by-bin]
  - item: §3.2
    what: Stine may have won on the satellite series because that was the cloudier. The report offers this as a guess.
    finding: sunshine
    here: [gap-filling/across-sites#figure-margins, gap-filling/surfrad-bondville]
methods:
  - item: §2
    what: Filling the clearness index.
    verdict: agrees
    ours: The sun's position is checked against pvlib.
    here: [gap-filling/chapter#figure-four-days]
  - item: §2, 1
    what: Kalman smoothing of a structural model, as `kalman_structural`.
    verdict: agrees
    ours: Checked against imputeTS.
    here: [gap-filling/chapter#figure-kalman]
  - item: §2, 2
    what: Kalman smoothing of an ARIMA model, as `kalman_arima`.
    verdict: differs
    ours: We keep the fitted mean, and choose the order by our own search, so our fills are not imputeTS's. The chapter measures the difference.
    here: [gap-filling/chapter#figure-kalman]
  - item: §2, 3 and 5
    what: "`linear` and `stine` interpolation."
    verdict: agrees
    ours: Checked against imputeTS.
    here: [gap-filling/chapter#figure-interpolators]
  - item: §2, 4
    what: "`spline` interpolation."
    verdict: agrees in part
    ours: It is imputeTS's, unless a series starts or ends with a gap.
    here: [gap-filling/chapter#figure-interpolators]
  - item: §2, 6 to 8
    what: The simple, linear and exponential moving averages.
    verdict: agrees
    ours: Checked against imputeTS.
    here: [gap-filling/chapter#figure-averages]
  - item: §2
    what: The six methods that were dropped.
    verdict: agrees
    ours: The carried values and the mean are checked against imputeTS, and the other three are our own versions.
    here: [gap-filling/chapter#table-dropped]
  - item: §2.1
    what: Treating NSRDB's flagged values as gaps, and cutting the ground record's nights.
    verdict: agrees
    here: [gap-filling/nsrdb-colorado#figure-record]
  - item: §2.2
    what: MAE, RMSE and MBE, plain and in percent.
    verdict: agrees
    here: [gap-filling/chapter#table-rmse-percent]
  - item: §3
    what: Making artificial gaps of realistic lengths, and scoring them in six bins.
    verdict: agrees
    ours: We repeat it with several seeds.
    here: [gap-filling/chapter#table-ranking-by-bin]
exhibits:
  - item: Figure 1
    what: The SURFRAD stations.
    verdict: agrees
    here: [gap-filling/across-sites#figure-surfrad]
  - item: Figure 2
    what: The lengths of the real gaps at Bondville.
    verdict: cannot be tested
    ours: We draw its counts beside those of the same product and year at another site.
    here: [gap-filling/nsrdb-colorado#figure-gap-lengths]
  - item: Figures 3 and 4
    what: The Kalman smoothers on one stretch.
    verdict: cannot be tested
    here: [gap-filling/chapter#figure-kalman]
  - item: Figures 5 to 7
    what: The interpolators on it.
    verdict: cannot be tested
    here: [gap-filling/chapter#figure-interpolators]
  - item: Figures 8 to 10
    what: The moving averages on it.
    verdict: cannot be tested
    here: [gap-filling/chapter#figure-averages]
  - item: Tables 1 to 6
    what: Six scores of eight methods, on the NSRDB at Bondville in 2017.
    verdict: cannot be tested
    finding: satellite-tables
    here: [gap-filling/chapter#table-rmse, gap-filling/nsrdb-colorado#table-rmse]
  - item: Tables 7 to 12
    what: The same for two methods, on one-minute ground data.
    verdict: cannot be tested
    here: [gap-filling/dtu-2016#table-rmse]
  - item: Appendices A.2, A.3, A.5, A.7, A.9, A.11 and A.13
    what: Those two methods on the NSRDB at seven more sites.
    verdict: cannot be tested
    ours: Their RMSE is drawn around ours.
    here: [gap-filling/chapter#figure-by-bin]
  - item: Appendices A.1, A.4, A.6, A.8, A.10, A.12 and A.14
    what: And on the seven SURFRAD stations' minutes.
    verdict: cannot be tested
    finding: ground-tables
    here: [gap-filling/surfrad-bondville#table-rmse]
