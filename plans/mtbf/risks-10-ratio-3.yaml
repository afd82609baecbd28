# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 11.1% (producer's) and 10.9% (consumer's).
name: MTBF, nominal risks 10%, discrimination ratio 3
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 10%
consumer_risk: 10%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 3
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 3.75}
    - {failures: 1, accept_at: 5.4}
    - {failures: 2, reject_by: 0.57, accept_at: 7.05}
    - {failures: 3, reject_by: 2.22, accept_at: 8.7}
    - {failures: 4, reject_by: 3.87, accept_at: 10.35}
    - {failures: 5, reject_by: 5.52, accept_at: 10.35}
    - {failures: 6, reject_by: 7.17, accept_at: 10.35}
    - {failures: 7, reject_by: 10.35}
