# The paper's candidates for the network, ranked by the value of the rule each one learns.
# The paper ranks them on its test paths, which flatters the winner; these are ranked on a third set.
extends: base.yaml

simulation:
  sample: validation

sensitivity:
  measure: price
  mode: one-at-a-time             # 11 distinct cases; grid tries all 216
  parameters:
    policy.signature.level: [2, 3, 4, 5]
    policy.network.hidden_layers: [2, 3, 4]
    policy.network.width: [32, 64, 128]
    policy.network.batch_size: [256, 1024, 4096]
    policy.network.activation: [relu, leaky-relu]
