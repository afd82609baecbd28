# yaml-language-server: $schema=../docs/plan.schema.json
# The second sample is taken only if the first has 2 or 3 nonconforming units.
name: Double sampling, 50 and 50
family: bernoulli
stages:                 # accept and reject count the units of both stages
  - {samples: 50, accept: 1, reject: 4}
  - {samples: 50, accept: 4, reject: 5}
