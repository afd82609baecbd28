# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 31.9% (producer's) and 32.2% (consumer's).
name: MTBF, nominal risks 30%, discrimination ratio 1.5
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 30%
consumer_risk: 30%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 1.5
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 3.15}
    - {failures: 1, accept_at: 4.37}
    - {failures: 2, accept_at: 5.58}
    - {failures: 3, reject_by: 1.22, accept_at: 6.8}
    - {failures: 4, reject_by: 2.43, accept_at: 6.8}
    - {failures: 5, reject_by: 3.65, accept_at: 6.8}
    - {failures: 6, reject_by: 6.8}
