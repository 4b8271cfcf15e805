# The contract and models of Li and Lyu's paper. docs/scenario.md leads to every key.
# Rates are fractions a year: 0.0055, 0.55% and 55bp are the same. Times are years.
# Keys shown as comments are optional.

contract:
  premium: 100
  age: 60                         # on the valuation date
  maturity: 20                    # the whole term, from issue
  dates_per_year: 12              # dates on which deaths are settled and surrender is possible
  # elapsed: 5                    # for a policy in force: years since issue,
  # account_value: 112            # and today's account
  maturity_benefit:               # null: none
    guarantee: 100
    # roll_up: 1%                 # the guarantee grows by this much a year
    # ratchet: true               # and rises to the account value on each anniversary
  death_benefit:                  # the same keys; null: death pays the account value
    guarantee: 100
  fee:
    rate: 0.0055                  # used by train and price; fair-fee solves for it
    # barrier: 150                # charge only while the account is below this
    # basis: base                 # charge on the guarantee's base, not on the account
  # fund_charge: 0.5%
  surrender:
    behaviour: optimal            # none | optimal | lapse
    charge: {kind: exponential, rate: 0.002}    # or cubic, constant, {kind: schedule, rates: [7%, 6%]}
    # lapse:
    #   rate: 5%                  # or by policy year, rates: [2%, 3%, 8%]
    #   multiplier: true          # or a mapping of slope, threshold, floor and cap

market:
  model: rough-heston             # or {model: black-scholes, rate: 4%, volatility: 20%}
  rate: 0.04                      # or a zero curve: {1: 3%, 10: 3.5%} or {path: curve.csv}
  v0: 0.0272                      # today's variance; the paper prints 0.2720 (see as-printed.yaml)
  theta: 0.0721                   # long-run variance
  gamma: 0.1206                   # speed of mean reversion
  nu: 0.2897                      # volatility of variance
  rho: -0.7445                    # correlation of the fund with its variance
  hurst: 0.0286                   # 0.5 is classical Heston

mortality:
  model: volterra                 # or none, table, {model: makeham, a: ..., b: ..., c: ...}
  mu0: 0.018999                   # today's force of mortality,
  mu0_age: 60                     # at this age; at any other it is read from the table
  lambda: 0.04778                 # whichever of these three is left out is fitted to the table
  sigma: 0.005023
  hurst: 0.703932
  table: {name: us-male-1920}     # or {path: FILE}, with whichever of these the file needs:
                                  # sex, year, cohort, sheet, column, part, select_age, kind, scale, basis
  fit_ages: [30, 80]              # or contract: the ages that the contract covers
  # improvement: {name: g2, valuation_year: 2026}     # for a period table: see lifetime-income.yaml

simulation:
  scheme: ivi                     # ivi | fast-euler
  substeps: auto                  # simulation steps per contract date: as many as needed, or a number
  train_paths: 65536              # paths that the surrender rule is learned on
  test_paths: 65536               # independent paths that it is valued on
  seed: 1
  # target_error: 0.01bp          # add test paths until the standard error is this small,
  # max_test_paths: 16777216      # or this many are used
  # sample: test                  # validation: a third set of paths, for comparing settings
  # kernel_tolerance: 1e-4        # accuracy of the kernel under fast-euler

policy:
  learner: deep-signature         # deep-signature | local-regression | plain-deep-signature
  # bins: 16                      # most bins of the local regression
  # band: 5%                      # share of paths, nearest the boundary, that the network decides
  # hedge: {above: 0.03%}         # bounds further apart than this get a network for the hedge too
  signature:
    level: 3                      # 2 to 5
    backend: native               # native | iisignature
  network:
    hidden_layers: 4
    width: 64
    activation: leaky-relu        # leaky-relu | relu | tanh
    negative_slope: 0.3
    # batch_size: 1024
    # learning_rate: 0.001
    # steps: 3                    # Adam steps a date (deep-signature)
    # max_epochs: 20              # epochs a date (plain-deep-signature),
    # patience: 2                 # ending early after this many without progress

solver:
  method: newton                  # newton | bisection
  # bracket: [0, 2%]              # where bisection starts,
  # tolerance: 1bp                # and the width at which it stops

sensitivity:                      # read by the sensitivity command
  measure: fair-fee               # fair-fee | price
  mode: one-at-a-time             # one-at-a-time | grid
  parameters:                     # any scenario key
    market.hurst: [0.05, 0.15, 0.25, 0.35, 0.45]
    mortality.hurst: [0.55, 0.65, 0.75, 0.85, 0.95]
