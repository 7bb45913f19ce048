"""The automatic models of releases 0.1 to 0.3, as far as their saved files need them.

They forecast, take updates and describe themselves as they did, and cannot be fitted. Change
nothing here that moves a number. Only the loader imports this folder.
"""
