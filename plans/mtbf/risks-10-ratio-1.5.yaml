# yaml-language-server: $schema=../../docs/plan.schema.json
# A published sequential MTBF plan; docs/life-tests.md gives its source. It was checked against no
# standard. Its true risks are 11.1% (producer's) and 12.0% (consumer's).
name: MTBF, nominal risks 10%, discrimination ratio 1.5
family: exponential
test: mean
rejectable: 1000      # the lower test MTBF: the one number to change
producer_risk: 10%
consumer_risk: 10%
time_on_test:
  units: 1            # on test together
  discrimination_ratio: 1.5
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 6.95}
    - {failures: 1, accept_at: 8.17}
    - {failures: 2, accept_at: 9.38}
    - {failures: 3, accept_at: 10.6}
    - {failures: 4, accept_at: 11.8}
    - {failures: 5, accept_at: 13.03}
    - {failures: 6, reject_by: 0.34, accept_at: 14.25}
    - {failures: 7, reject_by: 1.56, accept_at: 15.46}
    - {failures: 8, reject_by: 2.78, accept_at: 16.69}
    - {failures: 9, reject_by: 3.99, accept_at: 17.9}
    - {failures: 10, reject_by: 5.2, accept_at: 19.11}
    - {failures: 11, reject_by: 6.42, accept_at: 20.33}
    - {failures: 12, reject_by: 7.64, accept_at: 21.54}
    - {failures: 13, reject_by: 8.86, accept_at: 22.76}
    - {failures: 14, reject_by: 10.07, accept_at: 23.98}
    - {failures: 15, reject_by: 11.29, accept_at: 25.19}
    - {failures: 16, reject_by: 12.5, accept_at: 26.41}
    - {failures: 17, reject_by: 13.72, accept_at: 27.62}
    - {failures: 18, reject_by: 14.94, accept_at: 28.84}
    - {failures: 19, reject_by: 16.15, accept_at: 30.06}
    - {failures: 20, reject_by: 17.37, accept_at: 31.27}
    - {failures: 21, reject_by: 18.5, accept_at: 32.49}
    - {failures: 22, reject_by: 19.8, accept_at: 33.7}
    - {failures: 23, reject_by: 21.02, accept_at: 34.92}
    - {failures: 24, reject_by: 22.23, accept_at: 36.13}
    - {failures: 25, reject_by: 23.45, accept_at: 37.35}
    - {failures: 26, reject_by: 24.66, accept_at: 38.57}
    - {failures: 27, reject_by: 25.88, accept_at: 39.78}
    - {failures: 28, reject_by: 27.07, accept_at: 41}
    - {failures: 29, reject_by: 28.31, accept_at: 42.22}
    - {failures: 30, reject_by: 29.53, accept_at: 43.43}
    - {failures: 31, reject_by: 30.74, accept_at: 44.65}
    - {failures: 32, reject_by: 31.96, accept_at: 45.86}
    - {failures: 33, reject_by: 33.18, accept_at: 47.08}
    - {failures: 34, reject_by: 34.39, accept_at: 48.3}
    - {failures: 35, reject_by: 35.61, accept_at: 49.5}
    - {failures: 36, reject_by: 36.82, accept_at: 49.5}
    - {failures: 37, reject_by: 38.04, accept_at: 49.5}
    - {failures: 38, reject_by: 39.26, accept_at: 49.5}
    - {failures: 39, reject_by: 40.47, accept_at: 49.5}
    - {failures: 40, reject_by: 41.69, accept_at: 49.5}
    - {failures: 41, reject_by: 49.5}
