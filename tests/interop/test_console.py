"""The console, in Chromium. Every test also fails if the page logs an error or breaks its policy."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import quote
from xml.sax.saxutils import escape

import pytest
from selenium.webdriver import Keys

from support import files, program, soap
from support.browser import Browser, Proxy
from support.market import BROKEN, OK, SILENT, sequence, step
from support.program import wait_until
from support.providers import fault, held
from support.soap import id_of

ROWS = "tbody tr"
FIRST_CELLS = "tbody td:first-child"
FIGURES = ".tile .figure"
ANSWERED_BADLY = "Failed to load resource: the server responded with a status of"


@pytest.fixture(scope="module")
def chromium():
    with closing(Browser()) as started:
        yield started


@pytest.fixture
def page(chromium, cleanup):
    """Depends on `cleanup` so as to leave the page before its broker stops."""
    yield chromium
    chromium.open("about:blank")
    chromium.emulate()
    assert chromium.complaints() == []


@pytest.fixture
def shop(market):
    """Two steps, with plans that cost 14 at 20 s, 11 at 30 s, 6 at 50 s and 3 at 60 s."""
    market.offer("swift", time="10s", cost=10, capacity=4)
    market.offer("thrift", time="40s", cost=2, availability="99%")
    market.offer("keen", service="b", time="10s", cost=4)
    market.offer("lean", service="b", time="20s", cost=1)
    market.start(sequence(step("one"), step("two", "b")))
    return market


def show(page, broker, view):
    page.open("about:blank")  # or the last view's state could be taken for this one's
    page.open(f"{broker.url}/#/{view}")
    page.expect("#state", ["Live"])


def fragment(page):
    return page.run("return location.hash")


def tab_to(page, selector):
    for _ in range(60):
        page.press(Keys.TAB)
        if page.has_focus(selector):
            return
    pytest.fail(f"the Tab key does not reach {selector}")


def excuse_refusals(page, status):
    """Leaves the page, which may have logged answers of that status and nothing else."""
    page.open("about:blank")
    assert [text for text in page.complaints() if f"{ANSWERED_BADLY} {status}" not in text] == []


def plotted(page, index):
    """The values of each named series of that chart."""
    return page.run("""const { data } = Chart.getChart(document.querySelectorAll('canvas')[arguments[0]]);
        return Object.fromEntries(data.datasets.map((each) => [each.label, each.data.map(({ y }) => y)]))""",
                    index)


def overrule(page, route, **members):
    """Replaces members of that route's answers from now on, for states that depend on the clock."""
    page.run("""const [route, members, real] = [...arguments, fetch];
        window.fetch = async (url, options) => {
          const answer = await real(url, options);
          if (!url.pathname.endsWith(route)) return answer;
          return Response.json({ ...await answer.json(), ...members });
        };
        dispatchEvent(new Event('amended'));""", f"/{route}", members)


def test_the_overview_follows_the_traffic(page, shop):
    page.open(shop.broker.url)
    page.expect(".empty strong", ["No requests in this period", "No executions yet"])
    assert fragment(page) == "#/overview"

    for limits in [{}, {}, {}, {"maxTime": "5s"}]:
        shop.call(**limits)
    page.expect(".tile", "4 requests")
    on_time, cost, _, saving = page.texts(".tile")
    assert on_time == "On time 75% 0 late, 1 failed"
    assert cost == "Cost per request 2.25 9 in all"
    assert saving == "Saving 78.6% 33 less than always the fastest"
    assert len(page.texts("canvas")) == 3


def test_a_request_that_timed_out_is_late(page, market):
    market.offer("only", SILENT)
    market.start()
    market.call(maxTime="1s")
    show(page, market.broker, "overview")
    page.expect(".tile", "0% 1 late, 0 failed")


def test_rates_count_only_the_time_that_has_passed(page, shop):
    idle = {"requests": 0, "on_time": 0, "late": 0, "cost": 0, "fastest_cost": 0}
    busy = idle | {"requests": 60, "on_time": 42, "late": 12}
    show(page, shop.broker, "overview?minutes=60")
    overrule(page, "overview", read_at=59 * 60_000 + 6000, totals=busy,
             buckets=[each | {"started_at": 60_000 * n} for n, each in enumerate([idle] * 59 + [busy])])
    page.expect(".tile", "Requests per second 10 60 requests")
    assert {name: rates[-1] for name, rates in plotted(page, 2).items()} == {
        "On time": 7, "Late": 2, "Failed": 1}


def test_providers_show_declared_beside_measured_and_load(page, shop):
    shop.call()
    gate = threading.Event()
    shop.behaviours["swift"] = held(gate, OK)
    with ThreadPoolExecutor() as pool:
        pool.submit(shop.call, maxTime="35s")
        try:
            wait_until(lambda: "swift" in shop.called())
            show(page, shop.broker, "providers?class=a")
            page.expect("td.load", ["1 of 4", "0 no limit"])
        finally:
            gate.set()
    assert page.texts(FIRST_CELLS) == ["swift l", "thrift l"]
    assert page.texts("td[data-title='Declared time']") == ["10 s", "40 s"]
    assert page.texts("td[data-title='Availability']") == ["– declared 100%", "100% declared 99%"]
    assert "p95" in page.texts("td[data-title='Measured time']")[1]


def test_a_time_above_the_declared_one_is_marked_whatever_the_health(page, market):
    market.offer("boastful", time="1us")
    market.offer("modest", service="b", time="1min")
    market.start(sequence(step("one"), step("two", "b")))
    market.call()
    show(page, market.broker, "providers")
    page.find("[data-provider=boastful]").click()
    page.find("dialog .primary").click()
    page.expect("td[data-title=Health]", ["Drained", "Up"])
    assert len(page.texts("tr:first-child .worse")) == len(page.texts(".worse")) == 2


def test_a_provider_is_drained_and_put_back_by_keyboard(page, shop):
    show(page, shop.broker, "overview")
    tab_to(page, "nav [href='#/providers']")
    page.press(Keys.ENTER)
    page.expect(FIRST_CELLS, "thrift")
    assert page.has_focus("h1")

    button = "[data-provider=thrift]"
    page.press(Keys.TAB * 15)  # each single key takes a round trip
    tab_to(page, button)
    page.press(Keys.ENTER)
    page.expect("dialog h2", ["Drain thrift in a?"])
    page.press(Keys.ESCAPE)
    assert page.has_focus(button)
    page.press(Keys.ENTER)
    tab_to(page, "dialog .primary")
    page.press(Keys.ENTER)
    page.expect(button, ["Undrain"])
    page.expect("#drained", "a has 1 provider left")
    shop.call()

    assert page.has_focus(button)
    page.press(Keys.ENTER)
    page.expect(button, ["Drain"])
    shop.call()
    assert shop.called() == ["swift", "lean", "thrift", "lean"]


def test_moving_the_deadline_plans_again(page, shop):
    show(page, shop.broker, "processes?name=p&deadline=55000")
    assert page.texts(FIGURES)[:2] == ["50 s", "6"]
    page.expect(".caption", "4 plans, from 14 at 20 s to 3 at 60 s")
    assert plotted(page, 0)["Cost"][:4] == [14, 11, 6, 3]
    page.expect(".plan [data-step=two]", "keen")

    tab_to(page, "[type=range]")
    page.press(Keys.END)
    page.expect(".plan [data-step=two]", "lean")
    page.press(Keys.HOME)
    page.expect("#verdict", "No plan")
    page.expect("#verdict p", "the tightest possible deadline is 20s")
    assert page.has_focus("[type=range]")

    page.press(Keys.TAB)
    page.press("30000")
    page.expect(ROWS, ["one a swift / l 10 s 10", "two b lean / l 20 s 1"])
    assert fragment(page) == "#/processes?name=p&deadline=30000"
    page.press(Keys.TAB)
    page.press(Keys.ENTER)
    page.expect(".tile", "no deadline")

    page.find("canvas").click()
    page.expect(".tile", "0 ms to spare")


def test_times_in_the_graph_are_rounded_and_an_advised_deadline_works(page, market):
    market.offer("only", time="328.417ms")
    market.start()
    show(page, market.broker, "processes?deadline=100")
    page.expect("#verdict p", "the tightest possible deadline is 329ms")
    page.find("[name=deadline]").send_keys(Keys.CONTROL, "a", Keys.NULL, "329")
    page.expect(".plan [data-step=one]", "328ms · cost")


def test_a_search_that_ends_early_is_not_taken_for_proof(page, shop):
    show(page, shop.broker, "processes?deadline=55000")
    overrule(page, "plan", plan={
        "status": "feasible", "objective": "cost", "score": -14, "time_ms": 20_000, "cost": 14,
        "availability": 1, "reliability": 1, "uses": {}, "steps": []})
    page.expect("#verdict .notice", "ends before it finds the best plan")
    overrule(page, "plan", plan={"status": "unknown", "reason": "time ran out"})
    page.expect("#verdict", "A request would be refused")
    page.expect("#verdict", "longer search found one that takes 50 s and costs 6.")

    overrule(page, "frontier", complete=False, points=[], reason="time ran out")
    page.run("location.hash = '#/processes'")
    page.expect(".caption strong", ["The search ended before it found a plan"])
    assert page.texts("#verdict p") == ["time ran out"]


def test_a_lease_shows_its_running_call_and_whose_time_was_planned(page, shop):
    lease = soap.ask(shop.broker, "Reserve", files.NAMED).text("id")
    show(page, shop.broker, "providers")
    page.find("[data-provider=thrift]").click()
    page.find("dialog .primary").click()
    page.expect("[data-provider=thrift]", ["Undrain"])
    gate = threading.Event()
    shop.behaviours["swift"] = held(gate, OK)
    with ThreadPoolExecutor() as pool:
        pool.submit(soap.post, f"{shop.broker.url}/leases/{lease}/one", "<m/>")
        try:
            wait_until(shop.called)
            show(page, shop.broker, f"execution?id={lease}")
            page.expect(".what .badge", ["Running"])
            assert not page.texts(".what")[0].startswith("Running 0 ms")
        finally:
            gate.set()
    assert page.texts(".who") == ["one swift / l"]
    assert page.texts(".what small") == ["cost 10, planned 40 s on thrift / l"]


def test_an_execution_is_a_waterfall_with_reasons(page, shop):
    shop.call()
    shop.behaviours["thrift"] = BROKEN
    retried = id_of(shop.call(maxTime="70s"))
    show(page, shop.broker, "executions")
    page.expect("td[data-title=Plan]", ["1 change", "kept"])
    page.find("a.id").click()
    page.expect(".who", ["one thrift / l", "one swift / l", "two lean / l"])
    assert fragment(page) == f"#/execution?id={retried}"
    assert page.texts(".what .badge") == ["Failed", "Answered", "Answered"]
    [reason] = page.texts(".reason")
    assert reason.startswith("Retry") and "thrift" in reason

    first, _, last = page.run("return [...document.querySelectorAll('.planned')].map((b) => b.getBBox())")
    assert first["width"] == pytest.approx(2 * last["width"], rel=0.01)
    assert last["x"] == pytest.approx(first["width"], rel=0.01)

    page.driver.back()
    page.find("[name=only]").send_keys("Failed")
    page.expect(".empty strong", ["No execution matches"])
    page.find("[name=id]").send_keys("nothing", Keys.ENTER)
    page.expect("#problem strong", ["Not found"])
    excuse_refusals(page, 404)


def test_updates_keep_the_focus_and_the_selection(page, shop):
    show(page, shop.broker, "providers?sort=calls&order=desc")
    page.run("document.querySelector('[data-provider=lean]').focus()")
    shop.call()
    page.expect(FIRST_CELLS, ["lean l", "thrift l", "keen l", "swift l"])
    assert page.has_focus("[data-provider=lean]")

    page.run("getSelection().selectAllChildren(document.querySelector('td[data-title=Calls]'))")
    shop.call()
    page.expect("#state", ["Held"])
    assert page.run("return String(getSelection()).trim()") == "1"

    page.find("#pause").click()
    page.run("getSelection().empty()")
    page.expect("#state", ["Paused"])
    assert page.texts("td[data-title=Calls]") == ["1", "1", "0", "0"]
    page.find("#pause").click()
    page.expect("td[data-title=Calls]", ["2", "2", "0", "0"])


def test_names_stay_text_and_every_view_fits_a_narrow_window(page, market, provider):
    name = "<img src=x onerror=alert(1)>\"'&amp;#?=%" + "w" * 60
    written = escape(name, {'"': "&quot;"})
    market.offer(written, service=written, url=provider(fault(written)).url, cost=1)
    market.offer("other", service=written, cost=2)
    market.start(step("one", written))
    execution = id_of(market.call())

    page.emulate(width=360, scheme="dark")
    for view, selector, text in [("overview", ".tile", "1 request"),
                                 ("executions", ".pager", "1–1"),
                                 (f"execution?id={execution}", ".reason", name),
                                 ("processes", ROWS, name),
                                 (f"providers?class={quote(name, safe='')}", FIRST_CELLS, name)]:
        page.open(f"{market.broker.url}/#/{view}")
        page.expect(selector, text)
        assert page.run("return document.querySelectorAll('main img').length") == 0
        assert page.run("""return [...document.querySelectorAll('html, .scroll:has(table)')]
            .filter((each) => each.scrollWidth > each.clientWidth).length""") == 0, view
    assert page.run("return getComputedStyle(document.body).backgroundColor") == "rgb(14, 19, 27)"

    page.find("[data-action]").click()
    page.expect("dialog h2", [f"Drain {name} in {name}?"])
    page.find("dialog .primary").click()
    page.expect("[data-action]", ["Undrain", "Drain"])


def test_ten_thousand_levels_are_filtered_sorted_and_paged(page, broker):
    def provider(number):
        levels = "".join(f'<level name="l{n}" time="1{n}ms" cost="{10 * number + n}"/>' for n in range(10))
        return f'<provider name="p{number:03}" endpoint="http://127.0.0.1:1/">{levels}</provider>'
    started = broker(files.catalog(f'<class name="a">{"".join(map(provider, range(1000)))}</class>'))

    show(page, started, "providers")
    assert page.texts(".pager span") == ["1–50 of 10,000"]
    assert len(page.texts(ROWS)) == 50
    page.find(".pager :last-child").click()
    page.expect(".pager span", ["9,951–10,000 of 10,000"])
    page.find("[data-sort=cost]").click()
    page.expect(".pager span", ["1–50 of 10,000"])
    page.press(Keys.ENTER)
    page.expect("tbody tr:first-child td[data-title=Cost]", ["9,999"])
    page.find("[name=search]").send_keys("P777")
    page.expect(FIRST_CELLS, [f"p777 l{n}" for n in reversed(range(10))])
    assert page.has_focus("[name=search]")

    page.driver.refresh()
    page.expect(".pager span", ["1–10 of 10"])
    assert page.find("[name=search]").get_attribute("value") == "P777"
    page.find("nav [href='#/processes']").click()
    page.expect(".empty strong", ["No processes"])


def test_it_works_under_a_prefix_and_outlasts_the_broker(page, shop, cleanup):
    proxy = cleanup.enter_context(closing(Proxy(shop.broker)))
    show(page, proxy, "providers")
    shop.broker.stop()
    page.find("[data-sort=cost]").click()
    page.expect("#problem", "The broker is not answering")
    assert len(page.texts(ROWS)) == 4

    shop.broker.start()
    page.expect("#state", ["Live"])
    assert page.texts("#problem") == [""]
    page.find("[data-provider=swift]").click()
    page.find("dialog .primary").click()
    page.expect("[data-provider=swift]", ["Undrain"])
    assert all(path.startswith(f"{Proxy.PREFIX}/") for path in proxy.paths)
    excuse_refusals(page, 502)


def test_a_signed_in_user_sees_what_the_role_allows(page, market, tmp_path):
    users = tmp_path / "users.xml"
    program.run("user", "add", "ann", "--role", "caller", "--ask-password", "--users", users,
                input="long-enough\n", check=True)
    market.offer("only")
    market.start(users=users)

    page.open(market.broker.url.replace("//", "//ann:long-enough@"))
    page.expect(FIRST_CELLS, ["only l"])
    assert page.texts("#user") == ["ann"]
    assert page.texts("nav a") == ["Providers", "Processes", "Executions"]
    assert page.texts("[data-action]") == []

    page.run("location.hash = '#/overview'")
    page.expect("#problem strong", ["You are not allowed to see this"])
    assert page.texts(".tile") == []
    excuse_refusals(page, 403)
