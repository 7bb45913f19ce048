"""Calendars: each turns time labels into whole numbers of steps, and back."""
