# yaml-language-server: $schema=../docs/plan.schema.json
# The plan of a contract that says "AQL 1.0, level II": for this lot, 125 units with Ac 3 and Re 4.
# `sprt run --lot-size N` gives a lot of another size its own sample.
name: AQL 1.0, level II
family: bernoulli
aql: {percent: 1.0, level: II, lot_size: 2000}
