# yaml-language-server: $schema=../docs/plan.schema.json
# Each row is the number of flaws on one panel. A column named exposure gives a panel's own area.
name: Paint flaws per square metre
family: poisson
known: {exposure: 2.5}  # square metres in a standard panel
acceptable: 0.4         # flaws per square metre
rejectable: 0.8
producer_risk: 5%
consumer_risk: 10%
