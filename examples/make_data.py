"""Simulate the example data: `python examples/make_data.py [FOLDER]`. None of it is measured."""

import sys
from pathlib import Path

import numpy as np

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "data"


def write(name, header, rows):
    lines = ["# Simulated by examples/make_data.py", header, *map(str, rows)]
    (folder / name).write_text("\n".join(lines) + "\n")


def seeded(seed):
    return np.random.RandomState(seed)  # the one generator whose streams numpy never changes


write("erlang-rate.csv", "life", seeded(1).gamma(2, 1 / 13, 300).round(4))
write("erlang-shape.csv", "minutes", seeded(2).gamma(15, 1, 80).round(2))
write("defectives.csv", "result", np.where(seeded(3).rand(200) < 0.012, "fail", "pass"))

areas = seeded(4).choice([1.5, 2.5, 4.0], 40)
flaws = seeded(5).poisson(0.85 * areas)
write("defects-per-area.csv", "flaws,exposure", map("{},{}".format, flaws, areas))

means = {"A-17": 74.002, "A-18": 74.015, "A-19": 74.007}
noise = seeded(6)
bores = [f"{lot},{noise.normal(mean, 0.01):.3f}" for _ in range(25) for lot, mean in means.items()]
write("dimension-lots.csv", "lot,diameter", bores)

lives = 1000 * seeded(7).weibull(1.5, 40)
write(
    "weibull-life.csv",
    "hours,status",
    (f"{life:.0f},failed" if life < 800 else "800,suspended" for life in lives),
)

ends = np.ceil(1000 * seeded(12).weibull(1.5, 40) / 250) * 250
write(
    "weibull-inspected.csv",
    "from,to",
    (f"{end - 250:.0f},{end:.0f}" if end <= 1000 else "1000," for end in ends),
)

clock = np.cumsum(seeded(9).exponential(2000 / 4, 3)).round()
write(
    "time-on-test.csv",
    "time,status",
    [*(f"{t:.0f},failed" for t in clock), f"{clock[-1] + 24:.0f},running"],
)

bearings = np.sort(1000 * seeded(14).weibull(2, 10))
write(
    "weibull-time-on-test.csv",
    "hours,status",
    [*(f"{life:.0f},failed" for life in bearings[bearings < 500]), "500,running"],
)

write("small-lot.csv", "result", seeded(10).permutation(["fail"] + ["pass"] * 19))
results = np.where(seeded(11).rand(100) < 0.012, "fail", "pass")
write("trays.csv", "tray,result", (f"T{n // 10 + 1},{each}" for n, each in enumerate(results)))

noise = seeded(12)
bushings = [
    f"{lot},{n},{noise.normal(bore, 0.008):.3f},{noise.normal(length, 0.025):.2f},"
    f"{'fail' if noise.rand() < 0.02 else 'pass'}"
    for lot, bore, length in (("B-41", 74.002, 40.0), ("B-42", 73.999, 40.07))
    for n in range(1, 31)
]
limits = [",USL,74.03,40.1,", ",LSL,73.97,39.9,"]
write("bushing.csv", "lot,part,bore (mm),length (mm),finish", [*limits, *bushings])

# Lots of 2,000 with 125 parts inspected in each, from a supplier who has a bad lot now and then.
noise = seeded(13)
bad_parts = np.where(noise.rand(40) < 0.1, noise.randint(40, 140, 40), noise.poisson(8, 40))
write(
    "past-lots.csv",
    "lot,result",
    (
        f"L{lot:02},{'fail' if part < bad else 'pass'}"
        for lot, bad in enumerate(bad_parts, 1)
        for part in noise.permutation(2000)[:125]
    ),
)

noise = seeded(13)
deliveries = [
    f"{supplier},{supplier[0].upper()}{lot},{'fail' if noise.rand() < p else 'pass'}"
    for lot in range(1, 10)
    for supplier, p in (("north", 0.005), ("south", 0.25 if lot in (2, 3) else 0.005))
    for _ in range(60)
]
write("switching.csv", "supplier,lot,result", deliveries)
