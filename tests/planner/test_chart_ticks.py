"""The planner's charts keep their numbers inside the picture."""

_OVERHANG = """async () => {
  const url = new URL("curves.js", document.querySelector("script[src]").src);
  const { lineChart } = await import(url);
  const series = [{ points: [[0, 0], [300000, 1]] }];
  const figure = lineChart({ title: "", x: { label: "x" }, y: { label: "y" }, series });
  document.body.append(figure);
  const last = [...figure.querySelectorAll("text")].find((text) => text.textContent === "300,000");
  const { x, width } = last.getBBox();
  return x + width - figure.querySelector("svg").viewBox.baseVal.width;
}"""


def test_a_long_last_tick_is_not_cut_off(page):
    assert page.evaluate(_OVERHANG) <= 0
