"""Opens a page in Chromium and prints what a reader would see, as JSON. Give it no network."""

import json
import shutil
import sys
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

_LOOK = """
const all = selector => [...document.querySelectorAll(selector)];
return {
    title: document.title,
    text: document.body.innerText,
    headings: all("h2").map(each => each.innerText),
    verdict: document.querySelector("#verdict").innerText,
    comparison: all("#comparison tbody tr").map(row => [...row.cells].map(cell => cell.innerText)),
    pictures: all("img").map(each => each.naturalWidth),
    tags: [...new Set(all("*").map(each => each.localName))],
    fetched: performance.getEntriesByType("resource").map(each => each.name),
    overflows: document.documentElement.scrollWidth > window.innerWidth,
};
"""


def main(page):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless",
        "no-sandbox",
        "disable-gpu",
        "disable-dev-shm-usage",
        "window-size=600,900",
    ):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(
        options=options, service=Service(shutil.which("chromedriver"))
    ) as browser:
        browser.get(Path(page).absolute().as_uri())
        print(json.dumps(browser.execute_script(_LOOK) | {"console": browser.get_log("browser")}))


if __name__ == "__main__":
    main(sys.argv[1])
