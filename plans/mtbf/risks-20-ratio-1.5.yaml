# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 22.7% (producer's) and 23.2% (consumer's).
name: MTBF, nominal risks 20%, discrimination ratio 1.5
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 20%
consumer_risk: 20%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 1.5
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 4.19}
    - {failures: 1, accept_at: 5.4}
    - {failures: 2, accept_at: 6.62}
    - {failures: 3, reject_by: 0.24, accept_at: 7.83}
    - {failures: 4, reject_by: 1.46, accept_at: 9.05}
    - {failures: 5, reject_by: 2.67, accept_at: 10.26}
    - {failures: 6, reject_by: 3.9, accept_at: 11.49}
    - {failures: 7, reject_by: 5.12, accept_at: 12.71}
    - {failures: 8, reject_by: 6.33, accept_at: 13.92}
    - {failures: 9, reject_by: 7.55, accept_at: 15.14}
    - {failures: 10, reject_by: 8.76, accept_at: 16.35}
    - {failures: 11, reject_by: 9.98, accept_at: 17.57}
    - {failures: 12, reject_by: 11.19, accept_at: 18.73}
    - {failures: 13, reject_by: 12.41, accept_at: 19.99}
    - {failures: 14, reject_by: 13.62, accept_at: 21.21}
    - {failures: 15, reject_by: 14.84, accept_at: 21.9}
    - {failures: 16, reject_by: 16.05, accept_at: 21.9}
    - {failures: 17, reject_by: 17.28, accept_at: 21.9}
    - {failures: 18, reject_by: 18.5, accept_at: 21.9}
    - {failures: 19, reject_by: 21.9}
