# yaml-language-server: $schema=../docs/plan.schema.json
# A life test of parts that wear out, all started together. Each row of data is the clock time since
# the start, with a status of failed or running.
name: Bearing rig, 1000 h against 500 h
family: weibull
test: scale           # the characteristic life, by which 63% have failed
known: {shape: 2}
unit: h
acceptable: 1000
rejectable: 500
producer_risk: 5%
consumer_risk: 10%
time_on_test:
  units: 10           # running together
  replace: false      # a failed bearing's place stays empty
