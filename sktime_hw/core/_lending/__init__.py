"""What young series borrow from their siblings. ``loans.py`` has the order of the work."""
