"""The groups of members that the automatic model averages."""
