"""Effects: plain functions of the date, taken out before smoothing and put back after."""
