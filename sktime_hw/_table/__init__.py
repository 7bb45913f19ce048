"""Forecasts for a long table, in pandas or Dask."""
