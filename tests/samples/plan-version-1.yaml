# A plan in format version 1. Every release must open it unchanged, so never edit it.
version: 1
name: Bore
family: normal
test: nonconforming
known: {sd: 0.01}
limits: {upper: 74.03}
acceptable: 0.5%
rejectable: 0.05
producer_risk: 5%
consumer_risk: 0.1
max_samples: 40
boundaries: {accept: -2.2, reject: 2.9, final: 0.3}
data: {column: diameter, lot_column: lot, decimal: ",", skip_rows: 2, skip_invalid: true}
