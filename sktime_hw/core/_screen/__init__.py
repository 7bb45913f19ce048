"""Which zeros say nothing of demand: before a launch, when closed, out of stock."""
