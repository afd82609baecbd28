# yaml-language-server: $schema=../docs/plan.schema.json
# A job of several stages, each at a known rate. More stages mean longer jobs, here the worse case.
name: Erlang shape, 13 against 15
family: erlang
test: shape
known: {rate: 1}      # stages per unit of time
acceptable: 13
rejectable: 15
producer_risk: 5%
consumer_risk: 5%
