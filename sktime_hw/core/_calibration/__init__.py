"""The distribution of the automatic model's forecasts, learned from its past errors."""
