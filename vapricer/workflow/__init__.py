"""Stages, the artefact store, sweeps and portfolios."""
