# yaml-language-server: $schema=../docs/plan.schema.json
# A drawing that says 74.00 +/- 0.03. For a spread that is not known, put `unknown: [sd]` in place
# of `known`.
name: Bore diameter, 74.00 +/- 0.03
family: normal
test: nonconforming
known: {sd: 0.01}       # mm, from a control chart of the process
limits: {lower: 73.97, upper: 74.03}
unit: mm
plausible: {lower: 73, upper: 75}  # a reading outside this is a mistake
acceptable: 0.5%        # of bores beyond either limit
rejectable: 5%
producer_risk: 5%
consumer_risk: 10%
