# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 12.8% (producer's) and 12.8% (consumer's).
name: MTBF, nominal risks 10%, discrimination ratio 2
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 10%
consumer_risk: 10%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 2
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 4.4}
    - {failures: 1, accept_at: 5.79}
    - {failures: 2, accept_at: 7.18}
    - {failures: 3, reject_by: 0.7, accept_at: 8.56}
    - {failures: 4, reject_by: 2.08, accept_at: 9.94}
    - {failures: 5, reject_by: 3.48, accept_at: 11.34}
    - {failures: 6, reject_by: 4.86, accept_at: 12.72}
    - {failures: 7, reject_by: 6.24, accept_at: 14.1}
    - {failures: 8, reject_by: 7.63, accept_at: 15.49}
    - {failures: 9, reject_by: 9.02, accept_at: 16.88}
    - {failures: 10, reject_by: 10.4, accept_at: 18.26}
    - {failures: 11, reject_by: 11.79, accept_at: 19.65}
    - {failures: 12, reject_by: 13.18, accept_at: 20.6}
    - {failures: 13, reject_by: 14.56, accept_at: 20.6}
    - {failures: 14, reject_by: 15.94, accept_at: 20.6}
    - {failures: 15, reject_by: 17.34, accept_at: 20.6}
    - {failures: 16, reject_by: 20.6}
