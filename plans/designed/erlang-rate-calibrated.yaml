# Made by: sprt design --method calibrated
# True risks: producer's 5%, consumer's 5% (exact).
# Average samples: 124.0 for an acceptable lot, 135.8 for a rejectable one, 212.2 at worst.
# A fixed-size plan needs 265. After changing any value here, design the plan again.
version: 1
name: Erlang rate, calibrated
family: erlang
test: rate
known: {shape: 2}
acceptable: 13
rejectable: 15
producer_risk: 0.05
consumer_risk: 0.05
boundaries: {accept: -2.770228, reject: 2.865636}
