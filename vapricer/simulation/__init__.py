"""Schemes and random streams that turn models into paths."""
