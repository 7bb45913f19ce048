"""The effects that releases 0.2 and 0.3 fitted. They can only be read."""
