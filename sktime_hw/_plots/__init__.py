"""One file for each plot, and what they share."""
