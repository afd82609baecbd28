# Incoming parts from several suppliers, each with its own record. Two rejected lots in five put a
# supplier on tightened inspection, and ten accepted in a row on reduced.
family: bernoulli
acceptable: 2%
rejectable: 15%
producer_risk: 5%
consumer_risk: 10%
max_samples: 60
switching:
  tightened: {acceptable: 1%, rejectable: 10%, consumer_risk: 5%, max_samples: 90}
  reduced: {consumer_risk: 25%}
