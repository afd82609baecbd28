# Made by: sprt design --method calibrated
# True risks: producer's 5%, consumer's 10% (exact).
# Average samples: 6.2 for an acceptable lot, 10.6 for a rejectable one, 11.9 at worst.
# A fixed-size plan needs 16. After changing any value here, design the plan again.
version: 1
name: Bearing life, at most 25 units
family: weibull
test: scale
known: {shape: 1.5}
acceptable: 1000
rejectable: 600
producer_risk: 0.05
consumer_risk: 0.1
max_samples: 25
boundaries:
  accept: [-1.551664, -1.551664, -1.551664, -1.551664, -1.551664, -1.551664, -1.551664,
    -1.551664, -1.551664, -1.551664, -1.551664, -1.551664, -1.551664, -1.551664, -1.551664,
    -1.551664, -1.551664, -1.551664, -1.551664, -1.551664, -1.551664, -1.512294, -0.746056,
    0.020183, 0.786422]
  reject: [2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643,
    2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 2.69643,
    2.69643, 2.69643, 2.69643, 2.69643, 2.69643, 0.786422]
