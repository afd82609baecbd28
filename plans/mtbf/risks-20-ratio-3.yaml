# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 18.2% (producer's) and 19.3% (consumer's).
name: MTBF, nominal risks 20%, discrimination ratio 3
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 20%
consumer_risk: 20%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 3
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 2.67}
    - {failures: 1, accept_at: 4.32}
    - {failures: 2, reject_by: 0.36, accept_at: 4.5}
    - {failures: 3, reject_by: 4.5}
