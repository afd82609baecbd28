# yaml-language-server: $schema=../docs/plan.schema.json
# Lives made of two exponential stages. A higher rate means shorter lives, so it is worse.
name: Erlang rate, 13 against 15
family: erlang
test: rate
known: {shape: 2}     # the plan is sensitive to this: check it against past data
acceptable: 13        # a lot this good is accepted, but for producer_risk
rejectable: 15        # a lot this bad is rejected, but for consumer_risk
producer_risk: 5%
consumer_risk: 5%
