"""A bank of smoothers that are all judged alike, and the weighted mean of the best."""
