import codecs
import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.tables.options import MAX_UNPACKED_BYTES
from tests.service.tables.reading import workbook

FILE = """Land;Jahr;Alter;Frauen;Männer
Süd;2020;0;4,0;5,0
Süd;2020;1+;20,0;25,0
Süd;2021;0;3,0;4,5
Süd;2021;1+;19,0;24,0
Nord;2021;0;2,0;2,5
Nord;2021;1+;18,0;23,0
""".encode()


def post(client, body, **query):
    return client.post("/v1/tables", content=body, params=query)


def test_a_file_gives_a_table(client):
    reply = post(client, FILE, column="Männer", where=["Land:Sü", "Jahr:2021"], per=1000, sheet="")
    assert reply.status_code == 200
    assert reply.json() == {
        "table": {"age": [0, 1], "values": [0.0045, 0.024], "between": "step", "holds": "rate"},
        "warnings": [],
        "source": {"column": "Männer", "where": ["Land:Süd", "Jahr:2021"]},
    }


def test_each_choice_of_a_refusal_can_be_sent_back(client):
    reply = post(client, FILE, per=1000)
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    problem = reply.json()
    assert [error["pointer"] for error in problem["errors"]] == ["/column", "/where", "/where"]
    answers = [(choice["parameter"], choice["values"][0]) for choice in problem["choices"]]
    chosen = client.post("/v1/tables", content=FILE, params=[*answers, ("per", 1000)])
    assert chosen.json()["table"]["values"] == [0.004, 0.02]


def test_a_workbook(client):
    book = workbook(notes=[["About"]], rates=[["Age", "mx"], [0, 0.004], ["1+", 0.02]])
    assert post(client, book).json()["table"]["values"] == [0.004, 0.02]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(client):
    file = io.BytesIO(workbook(rates=[["Age", "mx"], [0, 0.004]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/image1.bmp", bytes(MAX_UNPACKED_BYTES))
    reply = post(client, file.getvalue())
    assert reply.status_code == 422
    assert "the limit is 50 MB" in reply.json()["detail"]


@pytest.mark.parametrize(
    ("query", "pointer", "cause"),
    [
        ("colum=Frauen", "/colum", "Did you mean 'column'"),
        ("column=Frauen&column=B", "/column", "twice"),
        ("per=0", "/per", "more than 0"),
        ("per=nan", "/per", "Expected a number"),
        ("per=1,000", "/per", "Expected a number"),
        ("end=never", "/end", "neither a number nor 'open'"),
        ("holds=rates", "/holds", "Did you mean 'rate'"),
        ("where=Frauen", "/where", "Heading:Value"),
    ],
)
def test_a_wrong_query_is_named(client, query, pointer, cause):
    reply = client.post(f"/v1/tables?{query}", content=FILE)
    [error] = reply.json()["errors"]
    assert (reply.status_code, error["pointer"]) == (422, pointer)
    assert cause in error["detail"]


def test_a_form_and_an_empty_body_are_explained(client):
    assert "--data-binary" in client.post("/v1/tables", files={"file": FILE}).json()["detail"]
    assert "empty" in post(client, b"").json()["detail"]


def test_a_json_body_may_start_with_a_byte_order_mark(client):
    body = b'{"first": {"points": [0], "masses": [1]}, "second": {"points": [0.25], "masses": [1]}}'
    assert client.post("/v1/distance", content=codecs.BOM_UTF8 + body).json()["distance"] == pytest.approx(0.25)


def test_a_large_file_is_read_outside_the_server_which_goes_on_answering(server):
    rows = (f"R{region},{age},0.{region:04}\n" for region in range(1, 1500) for age in range(100))
    body = ("Region,Age,Rate\n" + "".join(rows)).encode()
    with ThreadPoolExecutor(1) as thread:
        reading = thread.submit(post, server.client, body, where="Region:R1234")
        answered = 0
        while not reading.done():
            answered += server.client.get("/healthz").status_code == 200
    assert reading.result().json()["table"]["values"] == [0.1234] * 100
    assert answered > 10
