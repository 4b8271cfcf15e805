# A first look at the base case: a quarter of the paths, and no neural network.
extends: base.yaml

simulation:
  train_paths: 16384
  test_paths: 16384

policy:
  learner: local-regression
