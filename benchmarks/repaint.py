"""From a click to the last stroke on any canvas, in Chromium: `python -m benchmarks.repaint`."""

from contextlib import contextmanager
from functools import partial
from statistics import median

from benchmarks.timing import show
from tests.browser.driver import Visitor, chromium, panel_serve

WATCH = """() => {
  const context = CanvasRenderingContext2D.prototype
  for (const name of ["stroke", "fill", "fillText"]) {
    const draw = context[name]
    context[name] = function (...values) {
      window.painted = performance.now()
      window.firstPainted ??= window.painted
      return draw.apply(this, values)
    }
  }
  const send = WebSocket.prototype.send
  WebSocket.prototype.send = function (data) { window.clicked ??= performance.now(); return send.call(this, data) }
}"""
SETTLED = "() => window.painted > window.clicked && performance.now() - window.painted > 1500"


def seconds(visitor, click):
    """A click counts from the message that it sends, which leaves out the driver's own delay."""
    visitor.page.evaluate("() => { window.clicked = undefined }")
    click()
    visitor.page.wait_for_function(SETTLED, polling=200)
    return visitor.page.evaluate("() => window.painted - window.clicked") / 1000


def typical(visitor, label, options, rounds):
    """The median over going back and forth between options, after one round to warm up."""
    times = [seconds(visitor, lambda o=option: visitor.choose(label, o)) for option in options * (rounds + 1)]
    return median(times[len(options) :])


@contextmanager
def opened(browser, app, **env):
    with panel_serve(f"benchmarks/apps/{app}.py", env=env) as server:
        visitor = Visitor(browser, f"{server.url}/{app}", 1400, 900)
        visitor.page.locator("canvas").nth(8).wait_for(state="attached")
        visitor.page.wait_for_timeout(3000)
        visitor.page.evaluate(WATCH)
        yield visitor
        visitor.close()


def filtering(visitor, rounds):
    """The median over narrowing the methods to one, and undoing that."""
    visitor.unfold("Filters")
    visitor.page.wait_for_timeout(1000)
    clicks = [lambda: visitor.add("Keep method", "OLS"), lambda: visitor.remove("Keep method", "OLS")]
    return median(seconds(visitor, click) for click in clicks * rounds)


def gestures(visitor, rounds):
    """The medians over hiding a method and over zooming, each with its way back."""
    page = visitor.page
    hiding = [seconds(visitor, page.locator(".legend button", has_text="OLS").click) for _ in range(2 * rounds)]
    zooms = [lambda: page.locator("[data-panel]").first.press("ArrowUp"), lambda: page.locator(".chips button").click()]
    return {"hiding a method": median(hiding), "zooming": median(seconds(visitor, each) for each in zooms * rounds)}


def clicks(visitor, rounds):
    """The first of a layout or a kind needs new panels. The others go back to one that has been shown."""
    found = {"another criterion": typical(visitor, "Show", ["Coverage", "Bias"], rounds)}
    found["a new layout"] = seconds(visitor, partial(visitor.choose, "X axis", "icc"))
    seconds(visitor, partial(visitor.choose, "X axis", "n"))
    found["back to a layout"] = typical(visitor, "X axis", ["icc", "n"], rounds)
    found["a new kind"] = max(seconds(visitor, partial(visitor.choose, "Plot", kind)) for kind in ("Box", "Heat map"))
    found["back to a kind"] = typical(visitor, "Plot", ["Box", "Line", "Heat map", "Line"], 1)
    return found | {"another filter": filtering(visitor, rounds)}


def opening(browser, app, path):
    """From asking a running server for the page, to the first stroke of a plot; the browser's cache is warm."""
    with panel_serve(app) as server:
        visitor = Visitor(browser, "about:blank", 1400, 900)
        visitor.context.add_init_script(f"({WATCH})()")
        times = []
        for _ in range(6):
            visitor.page.goto(f"{server.url}/{path}")
            visitor.page.wait_for_function("() => performance.now() - window.painted > 1500", polling=200)
            times.append(visitor.page.evaluate("window.firstPainted") / 1000)
        visitor.close()
    return median(times[1:])


def main():
    with chromium() as browser:
        with opened(browser, "plain_overlay") as visitor:
            baseline = typical(visitor, "Show", ["Coverage", "Bias"], 2)
        with opened(browser, "grid") as visitor:
            small, on_the_plot = clicks(visitor, 3), gestures(visitor, 2)
        for what, own in on_the_plot.items():
            show(what, own, "another criterion", small["another criterion"], 1)
        for what, own in small.items():
            show(
                what, own, "the plain hvPlot overlay", baseline, 1 / {"a": 3, "back": 4, "another": 15}[what.split()[0]]
            )
        with opened(browser, "grid", REPLICATES="55556") as visitor:
            for what, own in clicks(visitor, 3).items():
                show(f"{what}, 10,000,000 rows", own, "180,000 rows", small[what], 1.5)
        bare = opening(browser, "benchmarks/apps/bare.py", "bare")
        show("opening the page", opening(browser, "app.py", "app"), "a bare page with one hvPlot line", bare, 2)
        show(
            "its floor: six plain figures and the widgets",
            opening(browser, "benchmarks/apps/floor.py", "floor"),
            "that bare page",
            bare,
        )


if __name__ == "__main__":
    main()
