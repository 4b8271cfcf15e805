# The base case with its mortality taken from a life table.
extends: base.yaml

mortality:
  hurst: null                     # null unsets what base.yaml gives, so these three are fitted
  lambda: null
  sigma: null
  mu0: null                       # and this is read from the table, at the contract's age
  mu0_age: null
  table: {name: us-male-1920}     # for a table of your own: {path: mltper_1x1.txt, cohort: 1920}
  fit_ages: [30, 80]
