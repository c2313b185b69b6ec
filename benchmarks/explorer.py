"""The served explorer: one visitor in Chromium, and then a class."""

import asyncio
import json
import tempfile
import time
from pathlib import Path

import numpy as np
from driving import CHROMIUM, Visitor, served_app
from measuring import Figure, seconds
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

import siminfkit as sk

VISITORS, SECONDS_BETWEEN_MOVES, MOVES = 30, 10, 5

# From the next key or click: milliseconds until the plot has painted new data, and until all trials are painted.
_STOPWATCH = """place => {
    const source = place.plot.renderers.find(renderer => renderer.name == "bands").data_source
    const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)))
    window.times = new Promise((done, fail) => {
        setTimeout(fail, 20000)
        let start, first
        for (const kind of ["keydown", "mouseup"])
            addEventListener(kind, () => start ??= performance.now(), {capture: true})
        const listen = async () => {
            const isWhole = place.getRootNode().querySelector(".sk-said[aria-busy=false]")
            await painted()
            await painted()
            first ??= performance.now() - start
            if (isWhole) {
                source.properties.data.change.disconnect(listen)
                done([first, performance.now() - start])
            }
        }
        source.properties.data.change.connect(listen)
    })
}"""


def timed(visitor, action):
    visitor.page.wait_for_timeout(700)
    visitor.wait_until_drawn()
    visitor.page.locator("[data-figure]").first.evaluate(_STOPWATCH)
    action()
    return visitor.page.evaluate("window.times")


def _one_visitor(url):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        Visitor(browser).open(url).context.close()
        loads = []
        for _ in range(5):
            visitor = Visitor(browser)
            visitor.context.unroute_all()
            loads.append(seconds(lambda visitor=visitor: visitor.open(url)))
            visitor.context.close()
        yield Figure("page load with an empty cache, to all 100 trials", np.median(loads), "s", 2.5)

        visitor = Visitor(browser).open(url)
        page = visitor.page
        page.get_by_role("slider", name="Cases traced in time").focus()
        first, whole = np.median(
            [timed(visitor, lambda: page.keyboard.press("ArrowRight")) for _ in range(11)], axis=0
        )
        yield Figure("slider to first redraw", first, "ms", 200)
        yield Figure("slider to all 100 trials", whole, "ms", 450)

        visitor.turn_to("Model")
        editor, edits = page.get_by_label("Transitions"), []
        text = editor.input_value()

        def apply():
            before = visitor.lines("Active infections")
            visitor.click("Apply")
            visitor.until(lambda: visitor.lines("Active infections") != before)

        for number in range(1, 6):
            editor.fill(f"R -> 0.0{number}*R -> S\n{text}")
            visitor.wait_until_drawn()
            edits.append(seconds(apply))
        yield Figure("equation edit to redraw", np.median(edits), "s", 1.5)


class _Pupil:
    """Speaks Bokeh's protocol with no browser, since 30 Chromiums would measure the wrong thing."""

    async def join(self, url):
        page = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
        token = page.split('"token":"')[1].split('"')[0]
        self.socket = await websocket_connect(url.replace("http", "ws") + "ws", subprotocols=["bokeh", token])
        await self.read()  # the server's greeting: it hangs up on anyone who speaks first
        await self.send("PULL-DOC-REQ", {})
        while '"roots"' not in (text := await self.read()):
            pass
        self.view = next(
            each["id"] for each in _objects(json.loads(text)) if "esm" in each.get("attributes", {})
        )
        self.moves = 0
        await self.tell("document_ready")
        self.redrawn = asyncio.Event()
        self.listener = asyncio.create_task(self.listen())

    async def send(self, kind, content):
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def tell(self, name, **values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        await self.send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def read(self):
        message = await self.socket.read_message()
        if message is None or (isinstance(message, str) and '"msgtype": "ERROR"' in message):
            raise ConnectionError(message)
        return message if isinstance(message, str) else ""

    async def listen(self):
        while True:
            if "layers" in await self.read():  # a plot's data, and not just the word "Running"
                self.redrawn.set()

    async def move_sliders(self, rng):
        waits = []
        await asyncio.sleep(rng.uniform(0, SECONDS_BETWEEN_MOVES))
        for _ in range(MOVES):
            start = time.perf_counter()
            self.redrawn.clear()
            self.moves += 1
            event = {"number": self.moves, "key": "slide traced_share 0", "value": rng.uniform(0.05, 0.2)}
            heard = json.dumps({"view": "pupil", "events": [event]})
            await self.tell("data_event", model={"id": self.view}, data=heard)
            await asyncio.wait_for(self.redrawn.wait(), 20)
            waits.append(time.perf_counter() - start)
            await asyncio.sleep(SECONDS_BETWEEN_MOVES - waits[-1])
        return waits


def _objects(node):
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _objects(child)


async def _classroom(url):
    pupils = [_Pupil() for _ in range(VISITORS)]
    await _Pupil().join(url)
    await asyncio.sleep(5)  # for the server's own first run
    start = time.perf_counter()
    await asyncio.gather(*(pupil.join(url) for pupil in pupils))
    arriving = time.perf_counter() - start
    waits = await asyncio.gather(
        *(pupil.move_sliders(np.random.default_rng(at)) for at, pupil in enumerate(pupils))
    )
    return arriving, np.ravel(waits), sum(pupil.listener.done() for pupil in pupils)


def explorer():
    with tempfile.TemporaryDirectory() as folder, served_app(Path(folder) / "log") as (url, _):
        yield from _one_visitor(url)


# From the next key: milliseconds until the last trial is on the cards, which is before it is painted.
_UNTIL_WHOLE = """said => void (window.whole = new Promise(done => {
    let start
    addEventListener("keydown", () => start ??= performance.now(), {capture: true})
    const look = () => said.ariaBusy == "false" && done(performance.now() - start)
    new MutationObserver(look).observe(said, {attributes: true})
}))"""


def published():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = sk.publish(sk.County(), Path(folder) / "county.html")
        yield Figure("the published county", path.stat().st_size / 1e6, "MB", 3)
        yield Figure("writing it", seconds(lambda: sk.publish(sk.County(), path)), "s")
        visitor = Visitor(playwright.chromium.launch(executable_path=CHROMIUM))
        yield Figure("opening it, to all 100 trials", seconds(lambda: visitor.open(path.as_uri())), "s")
        page, slider, rounds = visitor.page, visitor.page.locator("[name=lift_delay]"), []
        for _ in range(11):
            page.locator(".sk-said").evaluate(_UNTIL_WHOLE)
            first, _ = timed(visitor, lambda: slider.press("ArrowRight"))
            county = sk.County(lift_delay=int(slider.input_value()))
            page.wait_for_timeout(500)
            native = seconds(lambda county=county: sk.run(county, seed=1).outcomes())
            rounds.append((first, page.evaluate("window.whole") / 1000 / native))
        first, ratio = np.median(rounds, axis=0)
        yield Figure("published: slider to first redraw", first, "ms", 200)
        yield Figure("published: 100 trials", ratio, "× the native time", 2)


def classroom():
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        with served_app(log) as (url, server):
            arriving, waits, dropped = asyncio.run(_classroom(url))
            yield Figure(f"{VISITORS} visitors who arrive together: the last has a page", arriving, "s", 20)
            yield Figure(
                f"{VISITORS} visitors: first redraw, 95th percentile", np.quantile(waits, 0.95), "s", 2
            )
            yield Figure(f"{VISITORS} visitors: errors", dropped + log.read_text().count("Traceback"), "", 0)
            yield Figure(
                f"{VISITORS} visitors: the server's memory", server.memory_info().rss / 1e6, "MB", 1500
            )
