"""Time the explorer's answer to a slider in Chromium, at a laptop's size.

The clock is the browser's. It runs from the key that moves the slider to the end of the frame that
shows the new picture: first the draft, and then, once the slider rests, every pixel.
"""

import os

os.environ |= {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}

import sys
import time
from pathlib import Path

import numpy as np

import nfsweep as nf

sys.path.append(str(Path(__file__).parents[1] / "tests/explorer"))
from explorer_browser import CHROMIUM, SHARP, Visit, chromium, explorer
from explorer_pages import assert_same, pixels

N, F, MOVES = 1024, 28e9, 8
STOPWATCH = """{
    const levels = model('levels')
    let pressed = 0, fresh = false
    addEventListener('keydown', event => { pressed = event.timeStamp; window.times = [] }, true)
    levels.properties.data.change.connect(() => { fresh = true })
    view('picture').repainted.connect(() => {
        if (fresh) setTimeout(() => window.times?.push(performance.now() - pressed))
        fresh = false
    })
}"""


def repaints(visit: Visit, key: str) -> np.ndarray:
    """Milliseconds to the draft and to the sharp picture, for each move but the first."""
    handle, times = visit.widget(f"{key} slider", ".noUi-handle"), []
    for _ in range(MOVES + 1):
        handle.press("ArrowLeft")
        time.sleep(0.3)  # Asking would disturb the browser.
        visit.wait("times.length >= 2")
        times.append(visit.get("times.slice(0, 2)"))
        visit.wait_for_merits()
    return np.array(times[1:])


def library_time(visit: Visit, is_polar: bool) -> float:
    """Milliseconds for `gain` on the picture's grid, which must give the picture's values."""
    names: dict = {}
    exec(visit.get("model('python').text").partition("nf.plot")[0], names)
    array, w, G = names["array"], names["w"], names["G"]
    start = time.perf_counter()
    nf.gain(array, w, threads=1, **{dim: G[dim].values for dim in G.dims})
    seconds = time.perf_counter() - start
    height, width = (level := pixels(visit.picture(), is_polar)[2]).shape
    values = G.values if is_polar else G.values.T
    assert_same(level, values.reshape(height, len(values) // height, width, -1).max(axis=(1, 3)))
    return 1e3 * seconds


def main() -> None:
    if not CHROMIUM:
        sys.exit("There is no chromium on PATH.")
    print(f"A line of {N} elements; the median and the worst of {MOVES} moves.\n")
    print("| View | Slider | Repaint | Worst | Every pixel | `gain` on that grid |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    with explorer("--N", N, "--f", F, "--focus", 150) as address, chromium() as browser:
        visit = Visit(browser, address)
        for view, title in ("Angle and range", "Gain"), ("Plane x–y", "Gain at z = 0 m"):
            visit.press(view)
            visit.wait(f"model('picture').title.text == '{title}' && view('picture')")
            visit.wait_for_merits()
            visit.wait(SHARP)
            visit.get(STOPWATCH)
            for key in "theta", "focus":
                first, sharp = repaints(visit, key).T
                visit.press("Python and config")
                visit.wait("model('python')?.text")
                visit.wait_for_merits()
                visit.wait(SHARP)
                alone = library_time(visit, view == "Angle and range")
                visit.press("Python and config")
                visit.wait("model('r cut')")
                figures = np.median(first), first.max(), np.median(sharp), alone
                print(f"| {view} | {key} | " + " | ".join(f"{x:.0f} ms" for x in figures) + " |")
        assert not visit.errors, visit.errors


if __name__ == "__main__":
    main()
