# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 22.3% (producer's) and 22.5% (consumer's).
name: MTBF, nominal risks 20%, discrimination ratio 2
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 20%
consumer_risk: 20%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 2
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 2.8}
    - {failures: 1, accept_at: 4.18}
    - {failures: 2, reject_by: 0.7, accept_at: 5.58}
    - {failures: 3, reject_by: 2.08, accept_at: 6.96}
    - {failures: 4, reject_by: 3.46, accept_at: 8.34}
    - {failures: 5, reject_by: 4.86, accept_at: 9.74}
    - {failures: 6, reject_by: 6.24, accept_at: 9.74}
    - {failures: 7, reject_by: 7.62, accept_at: 9.74}
    - {failures: 8, reject_by: 9.74}
