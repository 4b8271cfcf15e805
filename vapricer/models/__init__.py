"""Markets and mortality, their Volterra equations, and calibration."""
