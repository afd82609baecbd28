# A plan in format version 1. Every release must open it unchanged, so never edit it.
version: 1
family: exponential
test: mean
rejectable: 100
producer_risk: 20%
consumer_risk: 20%
time_on_test:
  units: 5
  replace: false
  discrimination_ratio: 3
  table_unit: rejectable
  table:
    - {failures: 0, accept_at: 2.67}
    - {failures: 1, accept_at: 4.32}
    - {failures: 2, reject_by: 0.36, accept_at: 4.5}
    - {failures: 3, reject_by: 4.5}
