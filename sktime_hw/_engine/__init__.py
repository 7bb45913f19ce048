"""What runs a model on labelled data: the fitted state, threads, saving and reports."""
