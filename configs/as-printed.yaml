# The base case with today's variance as the paper prints it: a volatility of 52%.
# The calibration it cites fits volatilities of 16-17%, so base.yaml takes 0.0272.
extends: base.yaml

market:
  v0: 0.2720
