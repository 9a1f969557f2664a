"""The explorer in headless Chromium, against a real server."""

import json
import math
import shlex

import pytest
from playwright.sync_api import expect
from scipy.optimize import brentq

from tests.service.processes import eventually

MEDFLY = "scenario=medfly"
#: As de Roos's manual of PSPManalysis prints it, less the last digit.
MEDFLY_RATE = "0.4190566"
#: λ = b - 0.02.
CONSTANT = {"kind": "one_sex", "parameters": {"b": 0.05}, "mortality": 0.02, "fertility": "b"}


def field(page, pointer):
    return page.locator(f'[data-pointer="{pointer}"]')


def enter(page, pointer, text):
    box = field(page, pointer).get_by_role("textbox")
    box.fill(text)
    box.press("Enter")


def use_json(page, study):
    page.locator("#verdict:not(:empty)").wait_for()
    if not page.locator("#json").is_visible():
        page.get_by_text("All as JSON").click()
    page.locator("#json").fill(json.dumps(study))
    page.locator("#json").blur()


def await_rate(page, rate):
    def shown():
        text = page.locator("#lambda").inner_text().replace("−", "-")
        return text[-1].isdigit() and abs(float(text) - rate) < 2e-8

    eventually(shown)


def await_plot(page, card):
    page.locator(f"#{card}:not(.stale) .plot").wait_for()
    eventually(lambda: page.locator(f"#{card} .plot").evaluate("image => image.naturalWidth"))


def copied(page, button):
    button.click()
    page.get_by_role("button", name="Copied").wait_for()
    return page.evaluate("navigator.clipboard.readText()")


def saved(page, card, table=None):
    """The text of a table, or else of the plot."""
    with page.expect_download() as download:
        if table:
            page.locator(f"#{card}").get_by_label("Download a table").select_option(table)
        else:
            page.locator(f"#{card}").get_by_role("button", name="SVG").click()
    return download.value.path().read_text()


def test_a_scenario_shows_lambda_and_plots_and_fits_a_phone(visit):
    page = visit(MEDFLY, width=360)
    expect(page.locator("#lambda")).to_contain_text(MEDFLY_RATE)
    expect(page.locator("#lambda-error")).to_contain_text("±")
    await_plot(page, "growth")
    await_plot(page, "simulate")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert saved(page, "simulate", "totals").startswith("t,total,value,error")


def test_lambda_the_plot_the_command_and_the_address_follow_a_slider(visit, client):
    page = visit("tables")
    use_json(page, {"model": CONSTANT, "growth": {}})
    await_rate(page, 0.03)
    for value in ("0.06", "0.07", "0.08", "0.09"):
        field(page, "/model/parameters/b").get_by_role("slider").fill(value)
    await_rate(page, 0.07)
    assert "λ = 0.07" in saved(page, "growth")

    _, url, *_, body = shlex.split(copied(page, page.locator("#growth").get_by_text("Copy as curl")))
    assert client.post(url, content=body).json()["solutions"][0]["lambda"] == pytest.approx(0.07, abs=1e-8)

    field(page, "/model/parameters/b").get_by_text("sweep").click()
    await_plot(page, "sweep")
    assert len(saved(page, "sweep", "points").splitlines()) == 1 + 21

    eventually(lambda: "study=" in page.evaluate("location.hash"))
    await_rate(visit(page.evaluate("location.hash")[1:]), 0.07)


def test_a_link_sets_parameters_and_a_damaged_one_says_so(visit):
    page = visit(f"{MEDFLY}&set=eggs:20")
    expect(field(page, "/model/parameters/eggs").get_by_role("textbox")).to_have_value("20")
    assert copied(page, page.locator("#copy-link")).endswith(f"#{MEDFLY}&set=eggs:20")
    page.get_by_role("button", name="Reset").click()
    expect(page.locator("#lambda")).to_contain_text(MEDFLY_RATE)
    page.evaluate("location.hash = 'scenario=medfly&study=cut'")
    expect(page.locator("#page-problem")).to_contain_text("This link is damaged")


def test_an_error_stands_at_its_field_as_text_and_goes_when_mended(visit):
    page = visit("tables")
    use_json(page, {"model": CONSTANT | {"mortality": "0.02*agee"}, "growth": {}})
    expect(field(page, "/model/mortality").locator(".problem")).to_contain_text("agee")
    expect(field(page, "/model/mortality").get_by_role("textbox")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#lambda")).to_have_text("–")
    enter(page, "/model/mortality", "0.01")
    await_rate(page, 0.04)
    expect(page.locator(".field .problem")).to_have_count(0)

    use_json(page, {"model": CONSTANT | {"<b>bold</b>": 1}, "growth": {}})
    expect(page.locator("#growth .problem")).to_contain_text("<b>bold</b>")
    assert page.locator("main b").count() == 0


def test_long_work_shows_progress_and_is_cancelled_unless_it_is_anothers(visit, scripted, script):
    def state(key):
        return scripted.client.get(f"/v1/results/{key}").status_code

    def post(job):
        return scripted.client.post("/v1/growth", json=job.request, headers={"Prefer": "respond-async"}).json()["key"]

    def show(job):
        use_json(page, job.request | {"growth": {}})
        job.started()
        expect(page.locator("#growth .work")).to_contain_text("Running, 25 %, error so far 1.0e-3")

    theirs, ours = script("hold"), script("hold", x=0.7)
    page = visit("tables", scripted.url)
    their_key = post(theirs)
    show(theirs)
    show(ours)
    our_key = post(ours)
    page.locator("#growth").get_by_role("button", name="Cancel").click()
    expect(page.locator("#growth .notice")).to_contain_text("Cancelled")
    eventually(lambda: state(our_key) == 404)
    assert state(their_key) == 202
    theirs.release()
    eventually(lambda: state(their_key) == 200)


def test_files_lead_to_a_growth_rate_and_a_projection(visit):
    def upload(slot, text):
        file = {"name": "table.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.locator(f"#{slot} input[type=file]").set_input_files(file)

    def offspring(rate):
        """Euler-Lotka for a death rate of 0.01, and 0.1 births a year from 20 to 40, of which 48.8 % are girls."""
        return 0.0488 * (math.exp(-20 * (rate + 0.01)) - math.exp(-40 * (rate + 0.01))) / (rate + 0.01)

    page = visit("tables")
    upload("death_rates", "Age;Male;Female\n0-19;0,02;0,01\n20-39;0,02;0,01\n40+;0,06;0,05\n")
    page.locator("#death_rates select[name=column]").select_option("Female")
    expect(page.locator("#verdict")).to_contain_text("Fertility is invented")
    upload("birth_rates", "Age,Births\n20-29,100\n30-39,100\n")
    expect(page.locator("#birth_rates .warning")).to_contain_text("Say above what the values are")
    expect(page.locator("#lambda")).to_have_text("–")
    page.locator("#birth_rates select[name=unit]").select_option("births per 1000 women per year")
    rate = brentq(lambda rate: offspring(rate) - 1, -0.1, 0.1, xtol=1e-14)
    await_rate(page, rate)

    page.locator("#birth_rates select[name=unit]").select_option("shares of all births, by group")
    expect(page.locator("#lambda")).to_have_text("–")
    page.get_by_label("Total fertility", exact=True).fill("4")
    page.keyboard.press("Enter")
    await_rate(page, brentq(lambda rate: 2 * offspring(rate) - 1, -0.1, 0.1, xtol=1e-14))
    enter(page, "/model/parameters/total_fertility", "2")
    upload("population", "Age,Women\n0-19,400\n20-39,300\n40+,200\n")
    await_plot(page, "simulate")
    await_rate(page, rate)

    link = copied(page, page.locator("#copy-link"))
    await_rate(visit(link.partition("#")[2]), rate)


def test_it_asks_for_a_token_and_keeps_it_out_of_what_is_shared(visit, launch):
    page = visit(MEDFLY, launch(api_keys="open-sesame").url)
    for token, remark in (("wrong", ""), ("open-sesame", "The service did not accept that token.")):
        expect(page.locator("#token-dialog[open] #token-problem")).to_have_text(remark)
        page.locator("#token").fill(token)
        page.get_by_role("button", name="Use token").click()
    await_plot(page, "growth")
    command = copied(page, page.locator("#growth").get_by_text("Copy as curl"))
    assert "Bearer $LOTKA_TOKEN" in command
    assert "sesame" not in command + page.url
