# Made by: sprt design --method calibrated --robust shape=1.96,2.04
# True risks, at worst over that range: producer's 5%, consumer's 5% (exact).
# Average samples: 182.25 for an acceptable lot, 205.21 for a rejectable one, 408.92 at worst.
# A fixed-size plan needs 510. After changing any value here, design the plan again.
version: 1
name: Erlang rate, robust to a shape 2% off
family: erlang
test: rate
known: {shape: 2}
acceptable: 13
rejectable: 15
producer_risk: 0.05
consumer_risk: 0.05
robust:
  shape: [1.96, 2.04]
increment: {acceptable: 13.265, rejectable: 14.706}
boundaries: {accept: -2.768858, reject: 2.942596}
