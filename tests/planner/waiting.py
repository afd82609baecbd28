"""Waiting within the page. Playwright's own waits look only once a second for what is slow."""

_SHOWS = """async ([selector, text]) => {
  const shown = () => [...document.querySelectorAll(selector)]
    .filter((node) => node.checkVisibility({ visibilityProperty: true }))
    .map((node) => node.innerText);
  const end = Date.now() + 60000;
  while (Date.now() < end && !shown().some((own) => own.includes(text))) {
    await new Promise((next) => setTimeout(next, 15));
  }
  return shown();
}"""


def shows(page, selector, text=""):
    shown = page.evaluate(_SHOWS, [selector, text])
    assert any(text in each for each in shown), f"{selector} shows {shown}"


def ready(page):
    shows(page, "#results.ready")
