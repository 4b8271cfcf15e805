"""Fair fees of variable annuities, with a lower and an upper bound."""

__version__ = "0.1.0"
