"""Starting values: the state before the first observation."""
