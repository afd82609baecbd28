# yaml-language-server: $schema=../docs/plan.schema.json
# Any failure rejects. A lot with none is never rejected, so there is no producer's risk to give.
name: No failure allowed
family: bernoulli
acceptable: 0
rejectable: 5%
consumer_risk: 10%
