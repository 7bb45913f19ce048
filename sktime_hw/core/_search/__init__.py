"""The search for the smoothing constants."""
