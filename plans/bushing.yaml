# yaml-language-server: $schema=../docs/plan.schema.json
# A whole part. Each characteristic reads the column of its name and stops at its own verdict.
# The lot is rejected when any is, and accepted when all are.
name: Bushing
acceptable: 0.5%        # the keys up here are defaults for every characteristic
rejectable: 5%
lot_producer_risk: 5%   # of rejecting a lot in which all three are acceptable
consumer_risk: 10%
characteristics:
  bore:
    family: normal
    test: nonconforming
    known: {sd: 0.008}
    limits: {lower: 73.97, upper: 74.03}
    unit: mm
    plausible: {lower: 73, upper: 75}
  length:
    family: normal
    test: nonconforming
    known: {sd: 0.025}
    limits: {lower: 39.9, upper: 40.1}
    unit: mm
    plausible: {lower: 38, upper: 42}
  finish:               # a visual check: pass or fail
    family: bernoulli
    acceptable: 2%
    rejectable: 15%
