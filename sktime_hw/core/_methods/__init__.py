"""The recipes: each turns a batch into fitted models, in its own way."""
