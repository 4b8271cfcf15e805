"""Closed form, backward induction, bounds, fair fee and Greeks."""
