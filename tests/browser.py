"""Reports opened in real Chromium, offline."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from support import missing

NAMES = ("chromium", "chromium-browser", "google-chrome")


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        missing(f"none of {', '.join(NAMES)} is on PATH")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox refuses to run as root
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, chromium_sandbox=not is_root)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, report, *, width=1400, scripts=True):
    """Yield the page once it is ready. Fail if it logs an error, opens a dialog or asks for any other file."""
    url, faults = report.resolve().as_uri(), []
    viewport = {"width": width, "height": 900}
    with browser.new_context(viewport=viewport, offline=True, java_script_enabled=scripts) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url != url and faults.append(request.url))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        try:
            page.goto(url)
            if scripts:
                page.wait_for_selector("body[data-ready]")
            yield page
        finally:
            assert not faults, faults


def settle(page):
    """Wait until the map has been drawn."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def position(page, kind, name):
    """The pixel of the map at which a "node", or the middle of a "link", is drawn."""
    x, y = page.evaluate(
        "([kind, id]) => report.map.locate({[kind]: report[`${kind}s`].id.indexOf(id)})", [kind, name]
    )
    return {"x": x, "y": y}


def click_on_map(page, kind, name):
    page.locator("#map canvas").click(position=position(page, kind, name))


def colour_on_map(page, kind, name):
    settle(page)
    return page.evaluate(
        """({x, y}) => {
            const {canvas, density} = report.map;
            return [...canvas.getContext("2d").getImageData(x * density, y * density, 1, 1).data];
        }""",
        position(page, kind, name),
    )


def rows(page, within="#table"):
    """The text of the cells that a table now holds."""
    return page.locator(f"{within} .body [role=row]").evaluate_all(
        "(rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent))"
    )
