# yaml-language-server: $schema=../docs/plan.schema.json
# Are lives as regular as four stages would make them, or only two? Their unit does not matter.
name: Erlang shape, 4 against 2, rate unknown
family: erlang
test: shape
unknown: [rate]
acceptable: 4
rejectable: 2
producer_risk: 5%
consumer_risk: 10%
