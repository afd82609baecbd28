# yaml-language-server: $schema=../docs/plan.schema.json
# Units are inspected a tray at a time, so a verdict comes only at the end of one. The data still
# have a row for each unit. `sprt design` fits the boundaries to the trays.
name: Defectives, in trays of 10
family: bernoulli
group: 10
min_samples: 30         # no acceptance before the third tray
acceptable: 1%
rejectable: 8%
producer_risk: 5%
consumer_risk: 10%
