"""Time and labels: from pandas to a ragged batch, and back."""
