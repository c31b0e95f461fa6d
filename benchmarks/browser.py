"""Time the workbench in Chromium: from saving an LF to redrawn tables, the map, and first use."""

import argparse
import statistics
import tempfile
import time
from typing import Any

from playwright.sync_api import sync_playwright

from tests.browser.lab import launch_chromium, new_lab
from tests.browser.workbench import edit_lf, fill_python, lf_line, lf_names, open_tab

SIZES = [(100_000, 50), (1_000_000, 50), (1_000_000, 200)]

# Each text joins two of 20,000 synthetic messages, so that vote patterns seldom repeat.
SESSION = """
import collections, re
import numpy as np, pandas as pd, dp_notebook as dp

pool = dp.datasets.synthetic_messages(min({n_rows}, 20_000))
first, second = np.random.default_rng(0).integers(len(pool), size=(2, {n_rows}))
texts = pool.text.iloc[first].reset_index(drop=True)
data = pd.DataFrame({{"text": texts + " " + pool.text.iloc[second].reset_index(drop=True)}})
data["gold"] = pool.gold.iloc[first[:500]].reset_index(drop=True)
found = collections.Counter(re.findall("[a-z]{{4,}}", " ".join(pool.text).lower()))
words = [word for word, _ in found.most_common()]
label_of = lambda word: pool.gold[pool.text.str.contains(word, case=False)].mode()[0]

session = dp.Session(data, classes=["ham", "spam"], gold="gold")
session.add([dp.keywords(word, word, label_of(word)) for word in words[20 : 18 + {n_lfs}]])
session.add(dp.keywords("form", "hello", "ham"))
session.write("def python(row):\\n    return None")
session
"""

# Timed in the page, up to the frame after the change. The click follows the last change to the
# draft at once, so no preview has done the work beforehand.
SAVE = """async (cell, {words, refit}) => {
    const root = cell.closest(".dp-root");
    const frame = () => new Promise(requestAnimationFrame);
    const until = async (done) => { while (!done()) await frame(); await frame(); };
    if (words) {
        const field = root.querySelector(".dp-form textarea");
        field.value = words;
        field.dispatchEvent(new Event("input"));
        await frame();
    }
    const [before, started] = [cell.textContent, performance.now()];
    root.querySelector(".dp-actions .dp-primary").click();
    await until(() => cell.textContent !== before);
    const redrawn = performance.now();
    if (refit) await until(() => !root.querySelector(".dp-fitting"));
    return [(redrawn - started) / 1000, (performance.now() - started) / 1000];
}"""

# A key pans the map between each two frames, so every frame draws all the points again.
PAN = """async (map) => {
    const press = (key) => map.dispatchEvent(new KeyboardEvent("keydown", {key}));
    const context = map.querySelector("canvas").getContext("2d");
    const [put, drawn] = [context.putImageData.bind(context), []];
    context.putImageData = (...image) => { put(...image); drawn.push(performance.now()); };
    press("+");
    for (let step = 0; step < 120; step++) {
        await new Promise((resume) => setTimeout(resume));
        press(step % 2 ? "ArrowLeft" : "ArrowRight");
        await new Promise(requestAnimationFrame);
    }
    if (drawn.length < 119) throw new Error(`120 moves drew the map ${drawn.length} times.`);
    return drawn.slice(1).map((time, at) => time - drawn[at]);
}"""


def coverage_cell(bench: Any, name: str) -> Any:
    return lf_line(bench, name).get_by_role("cell").first


def time_edits(lab: Any, n_rows: int, n_lfs: int, runs: int) -> None:
    bench = lab.show(SESSION.format(n_rows=n_rows, n_lfs=n_lfs))
    words = lab.value("words")
    bench.get_by_text("Up to date").wait_for()
    for kind in ("form", "python"):
        edit_lf(bench, kind)
        bench.locator(".dp-draft").wait_for()
        times = []
        for run in range(runs + 1):
            # Each draft is new, and covers another share of the rows than the one before.
            if kind == "form":
                times.append(
                    coverage_cell(bench, kind).evaluate(
                        SAVE, {"words": "\n".join(words[: run + 1]), "refit": True}
                    )
                )
            else:
                test = f"{words[run]!r} in row.text.lower()"
                fill_python(bench, f"def python(row):\n    return 'ham' if {test} else None")
                times.append(coverage_cell(bench, kind).evaluate(SAVE, {"refit": True}))
        tables, model = (statistics.median(column) for column in zip(*times[1:], strict=True))
        edit = "keywords" if kind == "form" else "Python"
        print(f"| {n_rows:,} | {n_lfs} | {edit} | {tables:.2f} s | {model:.2f} s |", flush=True)


def time_first_use(lab: Any, n_rows: int) -> None:
    """Use the panels for as long as the first fit goes on. On a large table it waits for numba."""
    started = time.monotonic()
    bench = lab.show(SESSION.format(n_rows=n_rows, n_lfs=10))
    lf_names(bench).first.wait_for()
    shown = time.monotonic()
    words = lab.value("words")
    waits: list[float] = []
    edit_lf(bench, "form")
    bench.locator(".dp-draft").wait_for()
    while not bench.locator("[data-stat=Model] button").count():
        draft = "\n".join(words[: 1 + len(waits) % 6])
        waits.append(coverage_cell(bench, "form").evaluate(SAVE, {"words": draft})[0])
        open_tab(bench, "Conflict")
        asked = time.monotonic()
        bench.locator(".dp-heat .dp-diagonal").first.wait_for()
        waits.append(time.monotonic() - asked)
        open_tab(bench, "LFs")
    print(
        f"First use of {n_rows:,} rows: the workbench showed {shown - started:.1f} s after its "
        f"cell began, and the first fit {time.monotonic() - shown:.1f} s later."
    )
    if waits:
        print(
            f"Meanwhile {len(waits)} saves and heat tables took {statistics.median(waits):.2f} s "
            f"(median) and {max(waits):.2f} s at most."
        )


def time_map(lab: Any, n_rows: int) -> None:
    lab.clear()
    bench = lab.show(SESSION.format(n_rows=n_rows, n_lfs=10))
    bench.get_by_text("Up to date").wait_for()
    started = time.monotonic()
    open_tab(bench, "Map")
    bench.locator(".dp-region").first.wait_for(timeout=0)
    drawn = time.monotonic() - started
    frames = bench.locator(".dp-scatter").evaluate(PAN)
    print(
        f"Map of {n_rows:,} rows: first drawn in {drawn:.0f} s. While it pans, a frame takes "
        f"{statistics.median(frames):.0f} ms (median) and {max(frames):.0f} ms at most."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.browser", description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="edits behind each median")
    parser.add_argument("--only", choices=["edits", "first-use", "map"])
    options = parser.parse_args()
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        if options.only in (None, "edits"):
            print("| Rows | LFs | Edit | Tables redrawn | Model refitted |")
            print("| ---: | ---: | --- | ---: | ---: |")
            with new_lab(browser) as lab:
                for n_rows, n_lfs in SIZES:
                    lab.clear()
                    time_edits(lab, n_rows, n_lfs, options.runs)
        if options.only in (None, "map"):
            with new_lab(browser) as lab:
                for n_rows in (2000, 100_000):
                    time_map(lab, n_rows)
        if options.only in (None, "first-use"):
            for n_rows in (2000, 100_000):
                with (
                    tempfile.TemporaryDirectory() as empty,
                    new_lab(browser, {"NUMBA_CACHE_DIR": empty}) as lab,
                ):
                    time_first_use(lab, n_rows)


if __name__ == "__main__":
    main()
