"""Renews the manual's pictures of the explorer from its made-up examples: `make pictures`."""

import io
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.explorer import actions as do
from tests.support import RunningService

WIDTH = 1360
MARGIN = 6


def save(page, last, path):
    """The page down to the card that holds `last`. A palette keeps the file small."""
    do.settle(page)
    page.evaluate("document.activeElement.blur()")
    page.mouse.move(0, 0)
    card = page.locator(".card", has=page.locator(last)).bounding_box()
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": card["y"] + card["height"] + MARGIN}
    shot = page.screenshot(clip=clip, full_page=True, animations="disabled")
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)


def take_pictures(page, url, folder):
    page.goto(url)
    save(page, "#risk-history-chart", folder / "explorer.png")
    do.go_to(page, "Book")
    do.press(page, "Use the made-up example")
    save(page, "#book-table", folder / "explorer-book.png")
    do.go_to(page, "Filter")
    page.get_by_label("The paper's firms").check()
    save(page, "#filter-value-chart", folder / "explorer-filter.png")


if __name__ == "__main__":
    expect.set_options(timeout=do.PATIENCE_MS)
    with (
        tempfile.TemporaryDirectory() as data,
        closing(RunningService(Path(data))) as service,
        sync_playwright() as playwright,
    ):
        path = do.chromium() or sys.exit("the pictures need chromium on PATH")
        browser = playwright.chromium.launch(executable_path=path)
        page = browser.new_page(viewport={"width": WIDTH, "height": 860})
        take_pictures(page, service.wait_until_ready().url, Path(sys.argv[1]))
