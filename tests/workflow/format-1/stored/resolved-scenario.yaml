contract:
  premium: 100.0
  age: 60.0
  maturity: 2.0
  dates_per_year: 4
  maturity_benefit:
    guarantee: 100.0
    roll_up: 0.0
    ratchet: false
  death_benefit:
    guarantee: 100.0
    roll_up: 0.0
    ratchet: true
  fee:
    rate: 0.04
    barrier: null
  surrender:
    behaviour: optimal
    charge:
      kind: exponential
      rate: 0.002
    lapse: null
  elapsed: 0.0
  account_value: null
market:
  model: rough-heston
  rate: 0.04
  v0: 0.0272
  theta: 0.0721
  gamma: 0.1206
  nu: 0.2897
  rho: -0.7445
  hurst: 0.0286
mortality:
  model: volterra
  mu0: null
  mu0_age: null
  lambda: null
  sigma: null
  hurst: null
  table:
    name: us-male-1920
    path: null
    sex: null
    year: null
    cohort: null
    sheet: null
    column: null
    part: null
    select_age: null
    kind: null
    scale: null
    basis: null
  fit_ages:
  - 30
  - 80
simulation:
  scheme: ivi
  substeps: 1
  train_paths: 512
  test_paths: 8192
  seed: 1
  kernel_tolerance: 0.0001
  target_error: null
  max_test_paths: 16777216
  sample: test
policy:
  learner: deep-signature
  signature:
    level: 2
    backend: native
  network:
    hidden_layers: 2
    width: 8
    activation: leaky-relu
    negative_slope: 0.3
    batch_size: 1024
    learning_rate: 0.001
    steps: 3
    max_epochs: 20
    patience: 2
  bins: 16
  band: 0.2
solver:
  method: newton
  tolerance: 0.0001
  bracket:
  - 0.0
  - 0.02
sensitivity:
  measure: price
  mode: one-at-a-time
  parameters:
    contract.fee.rate:
    - 0.03
