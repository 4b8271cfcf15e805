# An invented contract of the kind that is sold. docs/contracts.md works through it.
extends: base.yaml

contract:
  premium: 100000
  age: 62
  maturity: 10
  maturity_benefit: {guarantee: 90000, roll_up: 1%}
  death_benefit: {guarantee: 100000, ratchet: true}
  fee: {rate: 1.6%}
  surrender:
    behaviour: lapse
    charge: {kind: schedule, rates: [7%, 6%, 5%, 4%, 3%, 2%, 1%]}
    lapse:
      rates: [2%, 2%, 3%, 3%, 4%, 4%, 5%, 15%, 8%]   # a spike when the charges end
      multiplier: true                               # fewer leave while the guarantee is in the money

market:
  rate: {1: 3.0%, 5: 3.3%, 10: 3.6%}

policy:
  learner: local-regression

sensitivity:
  measure: price
  parameters:
    contract.maturity_benefit.roll_up: [0, 1%, 2%, 3%]
