# The four sources of error in the paper's convergence proof, each refined with the others held fixed.
# The bounds close in as the rule improves. They do not cover the time step, so watch both move with it.
extends: base.yaml

sensitivity:
  measure: price
  mode: one-at-a-time
  parameters:
    simulation.train_paths: [4096, 16384, 65536, 131072]
    simulation.substeps: [1, 2, 4]
    policy.signature.level: [2, 3, 4]
    policy.network.width: [16, 64, 128]
