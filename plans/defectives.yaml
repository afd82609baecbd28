# yaml-language-server: $schema=../docs/plan.schema.json
# Units are inspected one at a time. The data are pass and fail, or 0 and 1 with 1 nonconforming.
# To judge measurements against a tolerance instead, add: limits: {lower: 9.9, upper: 10.1}
name: Defectives, 1% against 5%
family: bernoulli
acceptable: 1%
rejectable: 5%
producer_risk: 5%
consumer_risk: 10%
