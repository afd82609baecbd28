"""Waiting within the page. Playwright's own waits look only once a second for what is slow."""

_SHOWS = """([selector, text]) => new Promise((done) => {
  const look = (isLate) => {
    const shown = [...document.querySelectorAll(selector)]
      .filter((node) => isLate || node.textContent.includes(text))
      .filter((node) => node.checkVisibility({ visibilityProperty: true }))
      .map((node) => node.textContent);
    if (!shown.length && !isLate) return;
    watcher.disconnect();
    clearTimeout(timer);
    done(shown);
  };
  const [watcher, timer] = [new MutationObserver(() => look(false)), setTimeout(look, 60000, true)];
  watcher.observe(document, { subtree: true, childList: true, attributes: true });
  look(false);
})"""


def shows(page, selector, text=""):
    shown = page.evaluate(_SHOWS, [selector, text])
    assert any(text in each for each in shown), f"{selector} shows {shown}"


def ready(page):
    shows(page, "#results.ready")
