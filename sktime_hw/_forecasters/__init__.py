"""The sktime forecasters, over one base class."""
