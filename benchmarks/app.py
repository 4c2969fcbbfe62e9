"""The page in headless Chromium, from a user's action to the painted result, beside the command."""

import compileall
import itertools
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from commands import plate_workbook, python
from playwright.sync_api import sync_playwright
from timing import best_times, row

import verhulst

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
# Seconds from the next change of a control until the frame after its result is in place.
STOPWATCH = """() => { window.timed = new Promise((resolve) => {
    addEventListener("change", () => {
        const [began, work] = [performance.now(), document.getElementById("work")];
        new MutationObserver((_, observer) => {
            if (work.ariaBusy) return;
            observer.disconnect();
            const stop = () => resolve((performance.now() - began) / 1000);
            requestAnimationFrame(() => setTimeout(stop));
        }).observe(work, { attributeFilter: ["aria-busy"] });
    }, { capture: true, once: true });
}) }"""
CHANGES = [("Model", "gompertz"), ("Errors", "lognormal"), ("Model", "logistic"), ("Errors", "")]


def seconds(page, action, *arguments):
    page.evaluate(STOPWATCH)
    action(*arguments)
    taken = page.evaluate("window.timed")
    assert not page.locator("#problem").inner_text()
    return taken


def opened(page, path):
    if page.locator("#close").is_visible():
        page.locator("#close").click()
    return seconds(page, page.get_by_label("Choose a file").set_input_files, path)


def command(path, repeats):
    return best_times(lambda: python("-m", "verhulst", "fit", path), repeats=repeats)[0]


def redraws(page, path):
    """Each change leads to a result that has not been seen, so none comes from memory."""
    opened(page, path)
    for end, (label, value) in zip(range(101, 121), itertools.cycle(CHANGES), strict=False):
        yield seconds(page, page.get_by_label(label, exact=True).select_option, value)
        page.get_by_label("Forecast until").fill(str(end))
        yield seconds(page, page.keyboard.press, "Enter")


def main(page, folder, server):
    series, book, t = folder / "series.csv", folder / "plate.xlsx", np.arange(100)
    noise = np.random.default_rng(0).lognormal(0, 0.03, t.size)
    table = pd.DataFrame({"day": t, "count": 500 / (1 + np.exp(-0.1 * (t - 50))) * noise})
    table.to_csv(series, index=False)
    plate_workbook(book)
    opened(page, book)
    # On a first run the worker has a child that compiles, and nothing is timed until that is done.
    while any(each.status() != "zombie" for each in server.children()[0].children()):
        time.sleep(0.5)
    times, peer = list(redraws(page, series)), command(series, 5)
    for name, ours in (("median", statistics.median(times)), ("slowest", max(times))):
        work = f"an option changed on 100 points, the {name} of {len(times)}"
        target = "0.2 times" if name == "median" else ""
        row(work, f"{ours:.3f} s", f"{peer:.2f} s", f"{ours / peer:.2f} times the time", target)
    ours, peer = min(opened(page, book) for _ in range(3)), command(book, 3)
    assert page.locator(".well").count() == 384
    work = "a workbook of 384 wells, chosen and shown"
    row(work, f"{ours:.2f} s", f"{peer:.2f} s", f"{ours / peer:.2f} times the time", "1 times")


if __name__ == "__main__":
    compileall.compile_dir(Path(verhulst.__file__).parent, quiet=1)
    start = [sys.executable, "-m", "verhulst", "app", "--no-browser"]
    with (
        subprocess.Popen(start, stdout=subprocess.PIPE, text=True) as server,
        tempfile.TemporaryDirectory() as scratch,
        sync_playwright() as driver,
    ):
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
            tab = browser.new_page()
            tab.goto(server.stdout.readline().strip())
            print("| work | the page | `verhulst fit` | result | target |\n|---|---|---|---|---|")
            main(tab, Path(scratch), psutil.Process(server.pid))
        finally:
            server.send_signal(signal.SIGTERM)
