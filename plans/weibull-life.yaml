# yaml-language-server: $schema=../docs/plan.schema.json
# Hours to failure of a part that wears out. A column named status may mark a unit as suspended:
# still working when it came off the test.
name: Bearing life
family: weibull
test: scale           # the characteristic life, by which 63% have failed
known: {shape: 1.5}
unit: h
plausible: {upper: 20000}  # a longer life is a mistake
acceptable: 1000      # hours; here the larger value is the good one
rejectable: 600
producer_risk: 5%
consumer_risk: 10%
