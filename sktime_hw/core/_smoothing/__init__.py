"""The smoothing itself: one step, the filter that repeats it, forecasts and variances."""
