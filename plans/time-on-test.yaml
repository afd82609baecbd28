# yaml-language-server: $schema=../docs/plan.schema.json
# An MTBF demonstration. Each row of data is the clock time since the start, with a status of
# failed or running.
name: Pump MTBF, 2000 h against 1000 h
family: exponential
test: mean
unit: h
acceptable: 2000
rejectable: 1000
producer_risk: 10%
consumer_risk: 10%
time_on_test:
  units: 4            # running together
  replace: true       # a failed pump is repaired or replaced at once
