"""A plan drafted from a file of readings.

`wide` and `long` find the characteristics, `specification` what the file states of each, and
`spread` what its readings show. `choices` turns those into keys, and `writing` into commented YAML.
"""
