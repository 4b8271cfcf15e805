# The scenario of the artefacts in stored/, which are of format 1. Never write them again:
# every release must open them as they are.
contract:
  premium: 100
  age: 60
  maturity: 2
  dates_per_year: 4
  maturity_benefit: {guarantee: 100}
  death_benefit: {guarantee: 100, ratchet: true}
  fee: {rate: 0.04}
  surrender: {behaviour: optimal, charge: {kind: exponential, rate: 0.002}}
market: {model: rough-heston, rate: 0.04, v0: 0.0272, theta: 0.0721, gamma: 0.1206, nu: 0.2897, rho: -0.7445, hurst: 0.0286}
mortality: {model: volterra, table: {name: us-male-1920}, fit_ages: [30, 80]}
simulation: {scheme: ivi, substeps: 1, train_paths: 512, test_paths: 8192, seed: 1}
policy:
  learner: deep-signature
  bins: 16
  band: 0.2
  signature: {level: 2}
  network: {hidden_layers: 2, width: 8, steps: 3}
sensitivity: {measure: price, parameters: {contract.fee.rate: [0.03]}}
