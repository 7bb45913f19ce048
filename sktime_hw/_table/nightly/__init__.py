"""A table that is forecast every night: ``TableForecaster``."""
