# yaml-language-server: $schema=../docs/plan.schema.json
# Units are drawn from a small lot and not put back, so each one says more about the rest.
# `sprt run --lot-size N` gives a lot of another size its own test.
name: A lot of 20, 1 bad against 4
family: bernoulli
lot_size: 20
acceptable: 5%          # 1 of the 20
rejectable: 20%         # 4 of the 20
producer_risk: 5%
consumer_risk: 10%
