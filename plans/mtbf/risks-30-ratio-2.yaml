# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 29.3% (producer's) and 29.9% (consumer's).
name: MTBF, nominal risks 30%, discrimination ratio 2
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 30%
consumer_risk: 30%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 2
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 1.72}
    - {failures: 1, accept_at: 3.1}
    - {failures: 2, accept_at: 4.5}
    - {failures: 3, reject_by: 4.5}
