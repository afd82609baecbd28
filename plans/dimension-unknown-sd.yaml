# yaml-language-server: $schema=../docs/plan.schema.json
# As dimension.yaml, for a process whose spread is not known. It needs more samples, and no sd.
name: Bore diameter, spread unknown
family: normal
test: nonconforming
unknown: [sd]
limits: {upper: 74.03}
unit: mm
plausible: {lower: 73, upper: 75}  # a reading outside this is a mistake
acceptable: 0.5%
rejectable: 5%
producer_risk: 5%
consumer_risk: 10%
