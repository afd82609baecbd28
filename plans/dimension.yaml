# yaml-language-server: $schema=../docs/plan.schema.json
# Sampling by variables: the measurements themselves show what fraction lies beyond the limit,
# in far fewer samples than counting the parts that fail a gauge.
name: Bore diameter against its upper limit
family: normal
test: nonconforming
known: {sd: 0.01}       # mm, from a control chart of the process
limits: {upper: 74.03}  # mm
unit: mm
plausible: {lower: 73, upper: 75}  # a reading outside this is a mistake
acceptable: 0.5%        # of bores above the limit
rejectable: 5%
producer_risk: 5%
consumer_risk: 10%
