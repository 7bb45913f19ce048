"""The filter of the old automatic models: many members, two seasons, peaks and episodes."""
